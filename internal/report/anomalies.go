package report

import (
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/model/anomaly"
)

// PlotAnomalies draws the series that have the most surprising rows, or the first if none has any, as "png" or
// "svg". judged are the rows that were looked at besides the training rows.
func PlotAnomalies(w io.Writer, format string, d *dataset.Dataset, judged dataset.Points, found []anomaly.Anomaly) error {
	var fig figure
	tasks := anomalousTasks(found)
	if len(tasks) > maxPanels {
		fig.note, tasks = fmt.Sprintf("The %d tasks with the most surprising rows, of %d that have any.", maxPanels, len(tasks)), tasks[:maxPanels]
	}
	if tasks == nil {
		fig.note, tasks = "No row is surprising.", []int{0}
	}
	byTask := model.PlacesByTask(judged, len(d.Tasks))
	for _, task := range tasks {
		p := newPanel(label(d.Tasks[task].Name), label(d.Inputs[0].Name), targetName(d))
		p.X.Tick.Marker = inputTicks{d.Inputs[0]}
		train, later := d.Tasks[task].Train, model.JoinRows(dataset.Rows{X: [][]float64{nil}}, model.RowsAt(judged, byTask[task]))
		p.show("training data", observations(train.X[0], train.Y, ink, false))
		p.show("later data", observations(later.X[0], later.Y, orange, false))
		observed, expected := anomaliesOf(found, task)
		p.show("expected", dots{expected, blue})
		p.show("anomaly", rings{observed})
		fig.panels = append(fig.panels, p.pad())
	}
	return fig.write(w, format)
}

// anomalousTasks lists the tasks in the order of their first anomalies.
func anomalousTasks(found []anomaly.Anomaly) (tasks []int) {
	seen := map[int]bool{}
	for _, a := range found {
		if !seen[a.Task] {
			seen[a.Task], tasks = true, append(tasks, a.Task)
		}
	}
	return tasks
}

func anomaliesOf(found []anomaly.Anomaly, task int) (observed, expected xy) {
	for _, a := range found {
		if a.Task == task {
			observed.x, observed.y, expected.y = append(observed.x, a.X[0]), append(observed.y, a.Observed), append(expected.y, a.Expected)
		}
	}
	expected.x = slices.Clone(observed.x)
	return observed, expected
}

// rings circle some points.
type rings struct{ xy }

var ringStyle = draw.GlyphStyle{Color: crimson, Radius: 4, Shape: draw.RingGlyph{}}

func (r rings) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	for _, i := range evenly(len(r.x), maxDots/3) {
		c.DrawGlyph(ringStyle, vg.Point{X: toX(r.x[i]), Y: toY(r.y[i])})
	}
}

func (rings) Thumbnail(c *draw.Canvas) { c.DrawGlyph(ringStyle, c.Center()) }
