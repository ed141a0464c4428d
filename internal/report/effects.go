package report

import (
	"fmt"

	"fkl/internal/model/inspect"
)

// The page lists at most listedEffects, and draws at most drawnCurves.
const listedEffects, drawnCurves = 200, 6

type effectRow struct{ Task, Subject, Size string }

// addEffects lists the effects of the regressors and the calendar, and draws those that are curved.
func (a author) addEffects(content *page) error {
	list := a.inspection.Effects
	if len(list) > listedEffects {
		content.EffectsNote = fmt.Sprintf("These are the first %d of %d; fkl inspect --format json lists all.", listedEffects, len(list))
		list = list[:listedEffects]
	}
	curves := figure{columns: 2, panelHeight: 200}
	for _, e := range list {
		row := effectRow{Subject: e.Subject(), Size: e.Size()}
		if len(a.data.Tasks) > 1 {
			row.Task = e.Task
		}
		content.Effects = append(content.Effects, row)
		if e.Curve != nil && len(curves.panels) < drawnCurves {
			curves.panels = append(curves.panels, effectPanel(row.Task, e))
		}
	}
	if curves.panels != nil {
		curves.columns = min(curves.columns, len(curves.panels))
		content.EffectCurves = curves.html()
	}
	return nil
}

func effectPanel(title string, e inspect.Effect) *panel {
	var curve xy
	var interval band
	for _, point := range e.Curve {
		curve.x, curve.y = append(curve.x, point.At), append(curve.y, point.Change.Value)
		interval.lower, interval.upper = append(interval.lower, point.Change.Lower), append(interval.upper, point.Change.Upper)
	}
	interval.x = curve.x
	p := newPanel(label(title), label(e.Name), "change from its median")
	p.show("95% interval", interval)
	p.show("effect", line{curve, blue, 1.4, 0})
	return p.pad()
}
