package report

import (
	"cmp"
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/events"
	"fkl/internal/model"
	"fkl/internal/model/predict"
)

// Forecast is a prediction with its points. Points.Y, if not nil, is the truth.
type Forecast struct {
	Points     dataset.Points
	Prediction *predict.Prediction
	// Level is the probability within the band, such as 0.95.
	Level float64

	// events are those to mark, by task, or nil.
	events [][]events.Event
}

// PlotForecast draws the data and the forecast, as "png" or "svg", with a panel for each of the
// first tasks that have points.
func PlotForecast(w io.Writer, format string, m *model.Model, f Forecast) error {
	f.events = eventsOf(m)
	return forecastFigure(m.Data, f).write(w, format)
}

func forecastFigure(d *dataset.Dataset, f Forecast) figure {
	if d.Image != nil {
		return pictureFigure(pictures(d, f))
	}
	byTask := f.byTask(len(d.Tasks))
	var fig figure
	tasks := 0
	for t, points := range byTask {
		if len(points) == 0 {
			continue
		}
		tasks++
		if tasks <= maxPanels {
			fig.panels = append(fig.panels, taskPanel(d, t, f, points))
		}
	}
	if tasks > maxPanels {
		fig.note = fmt.Sprintf("The first %d of %d tasks.", maxPanels, tasks)
	}
	return fig
}

// byTask lists each task's points.
func (f Forecast) byTask(tasks int) [][]int { return model.PlacesByTask(f.Points, tasks) }

func (f Forecast) bandName() string { return fmt.Sprintf("%.4g%% band", 100*f.Level) }

// pick returns the listed values; of nil, it returns as many NaNs.
func pick(values []float64, list []int) []float64 {
	picked := slices.Repeat([]float64{math.NaN()}, len(list))
	if len(values) > 0 {
		for i, n := range list {
			picked[i] = values[n]
		}
	}
	return picked
}

func targetName(d *dataset.Dataset) string {
	if len(d.Targets) != 1 {
		return "value"
	}
	return label(d.Targets[0])
}

func taskPanel(d *dataset.Dataset, t int, f Forecast, points []int) *panel {
	var p *panel
	switch hasTruth := slices.ContainsFunc(pick(f.Points.Y, points), finite); {
	case len(d.Inputs) == 1:
		p = seriesPanel(d, t, f, points)
	case !hasTruth:
		p = rowPanel(d, f, points)
	case d.Classes != nil:
		p = calibrationPanel(d, f, points)
	default:
		p = agreementPanel(d, f, points)
	}
	if len(d.Tasks) > 1 {
		p.Title.Text = label(d.Tasks[t].Name)
	}
	return p.pad()
}

// spacing returns the median gap of rising values, and whether nearly all gaps are about that.
func spacing(x []float64) (median float64, even bool) {
	var gaps []float64
	for _, n := range evenly(max(0, len(x)-1), 5000) {
		gaps = append(gaps, x[n+1]-x[n])
	}
	if len(gaps) == 0 {
		return 0, false
	}
	slices.Sort(gaps)
	median = gaps[len(gaps)/2]
	return median, gaps[len(gaps)/10] > 0.8*median && gaps[len(gaps)*9/10] < 1.2*median
}

// reachOf is the widest jump in x that a curve is drawn across.
func reachOf(x []float64) float64 {
	median, even := spacing(x)
	if even {
		return max(4*median, (x[len(x)-1]-x[0])/200)
	}
	return max(20*median, (x[len(x)-1]-x[0])/20)
}

// observations draws an evenly spaced series as a line, and anything else as dots.
func observations(x, y []float64, c color.Color, classes bool) layer {
	if _, even := spacing(x); even && len(x) >= 12 && !classes {
		return line{xy{x, y}, c, 0.9, reachOf(x)}
	}
	return dots{xy{x, y}, c}
}

// Of a series of more than longSeries rows, shownHistory times the forecast's length is shown before it.
const longSeries, shownHistory = 1000, 6

func seriesPanel(d *dataset.Dataset, t int, f Forecast, points []int) *panel {
	task, in, classes := d.Tasks[t], d.Inputs[0], d.Classes != nil
	p := newPanel("", label(in.Name), targetName(d))
	p.X.Tick.Marker = inputTicks{in}
	slices.SortStableFunc(points, func(a, b int) int { return cmp.Compare(f.Points.X[0][a], f.Points.X[0][b]) })
	x := pick(f.Points.X[0], points)

	var train xy
	if task.Train.Len() > 0 {
		train = xy{task.Train.X[0], task.Train.Y}
	}
	if first, _ := slices.BinarySearch(train.x, x[0]-shownHistory*(x[len(x)-1]-x[0])); first > longSeries {
		first = min(first, len(train.x)-longSeries/4)
		train = xy{train.x[first:], train.y[first:]}
		p.X.Label.Text += " (earlier data not shown)"
	}

	mean := f.Prediction.Mean
	if classes {
		mean, p.Y.Label.Text = f.Prediction.Probability, probabilityName(d)
	} else {
		p.show(f.bandName(), band{x, pick(f.Prediction.Lower, points), pick(f.Prediction.Upper, points), reachOf(x)})
	}
	p.show("prediction", line{xy{x, pick(mean, points)}, blue, 1.5, reachOf(x)})
	data := observations(train.x, train.y, ink, classes)
	if t < len(f.events) && len(train.x) > 0 {
		off := offScaleFrom(task.Train, f.events[t], train.x[0])
		p.show("training data", off.around(data, train))
		markEvents(p, task.Train, f.events[t], train.x[0], off)
	} else {
		p.show("training data", data)
	}
	var truth xy
	for i, y := range pick(f.Points.Y, points) {
		if finite(y) {
			truth.x, truth.y = append(truth.x, x[i]), append(truth.y, y)
		}
	}
	p.show("held-out data", observations(truth.x, truth.y, orange, classes))
	return p
}

func probabilityName(d *dataset.Dataset) string { return "probability of " + label(d.Classes[1]) }

func diagonal(values []float64) line {
	low, high, _, _ := xy{values, values}.DataRange()
	return line{xy{[]float64{low, high}, []float64{low, high}}, muted, 0.8, 0}
}

// agreementPanel sets the prediction against the truth.
func agreementPanel(d *dataset.Dataset, f Forecast, points []int) *panel {
	p := newPanel("", "observed "+targetName(d), "predicted "+targetName(d))
	truth := pick(f.Points.Y, points)
	p.show(f.bandName(), whiskers{band{x: truth, lower: pick(f.Prediction.Lower, points), upper: pick(f.Prediction.Upper, points)}})
	p.show("perfect agreement", diagonal(truth))
	p.show("prediction", dots{xy{truth, pick(f.Prediction.Mean, points)}, blue})
	return p
}

// rowPanel shows predictions against the row, for want of one input or the truth.
func rowPanel(d *dataset.Dataset, f Forecast, points []int) *panel {
	rows := make([]float64, len(points))
	for i := range rows {
		rows[i] = float64(i + 1)
	}
	if d.Classes != nil {
		p := newPanel("", "row", probabilityName(d))
		p.show("prediction", dots{xy{rows, pick(f.Prediction.Probability, points)}, blue})
		p.Y.Min, p.Y.Max = 0, 1
		return p
	}
	p := newPanel("", "row", targetName(d))
	p.show(f.bandName(), whiskers{band{x: rows, lower: pick(f.Prediction.Lower, points), upper: pick(f.Prediction.Upper, points)}})
	p.show("prediction", dots{xy{rows, pick(f.Prediction.Mean, points)}, blue})
	return p
}

// calibrationPanel shows how often the later class occurs among rows of similar probability.
func calibrationPanel(d *dataset.Dataset, f Forecast, points []int) *panel {
	points = slices.DeleteFunc(points, func(n int) bool { return !finite(f.Points.Y[n]) })
	slices.SortStableFunc(points, func(a, b int) int { return cmp.Compare(f.Prediction.Probability[a], f.Prediction.Probability[b]) })
	rows := xy{pick(f.Prediction.Probability, points), pick(f.Points.Y, points)}
	groups := max(1, min(10, len(points)/15))
	shares := xy{make([]float64, groups), make([]float64, groups)}
	for g := range groups {
		first, end := g*len(points)/groups, (g+1)*len(points)/groups
		for i := first; i < end; i++ {
			shares.x[g] += rows.x[i] / float64(end-first)
			shares.y[g] += rows.y[i] / float64(end-first)
		}
	}
	p := newPanel("", probabilityName(d), "share that are "+label(d.Classes[1]))
	p.show("perfect calibration", diagonal([]float64{0, 1}))
	p.show("rows", dots{rows, orange})
	p.show("groups of similar rows", line{shares, blue, 1.5, 0})
	p.show("", dots{shares, blue})
	return p
}
