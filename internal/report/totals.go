package report

import (
	"fmt"
	"io"

	"fkl/internal/dataset"
)

// PlotTotals draws predicted totals with their bands, as "png" or "svg". Each point is the start of a period.
func PlotTotals(w io.Writer, format string, d *dataset.Dataset, f Forecast) error {
	var fig figure
	for task, points := range f.byTask(len(d.Tasks)) {
		if len(points) == 0 {
			continue
		}
		if len(fig.panels) == maxPanels {
			fig.note = fmt.Sprintf("The first %d tasks.", maxPanels)
			break
		}
		p, x := newPanel(label(d.Tasks[task].Name), label(d.Inputs[0].Name), "total of "+targetName(d)), pick(f.Points.X[0], points)
		p.X.Tick.Marker = inputTicks{d.Inputs[0]}
		p.show(f.bandName(), whiskers{band{x: x, lower: pick(f.Prediction.Lower, points), upper: pick(f.Prediction.Upper, points)}})
		p.show("total", dots{xy{x, pick(f.Prediction.Mean, points)}, blue})
		fig.panels = append(fig.panels, p.pad())
	}
	return fig.write(w, format)
}
