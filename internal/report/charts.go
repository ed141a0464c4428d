package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"fkl/internal/dataset"
	"fkl/internal/linalg"
	"fkl/internal/model"
)

// chart is what the page's script draws in place of a static figure; script/chart.js describes its fields.
type chart struct {
	Title      string       `json:"title"`
	Unit       string       `json:"unit"`
	DateLength int          `json:"dateLength"`
	Height     int          `json:"height"`
	Layers     []chartLayer `json:"layers"`
	Shown      []float64    `json:"shown,omitempty"`
	OffScale   []float64    `json:"offScale,omitempty"`

	input dataset.Input
}

type chartLayer struct {
	Name  string    `json:"name"`
	Mark  string    `json:"mark"`
	Style string    `json:"style"`
	X     []float64 `json:"x"`
	Y     []float64 `json:"y"`
	Lower []float64 `json:"lower,omitempty"`
	Upper []float64 `json:"upper,omitempty"`
	Reach float64   `json:"reach,omitempty"`
}

// The heights of charts, in pixels.
const tallChart, shortChart = 300, 170

func newChart(in dataset.Input, title, unit string, height int) *chart {
	c := &chart{Title: title, Unit: unit, Height: height, input: in}
	if in.Calendar != nil {
		lengths := map[string]int{"year": 4, "quarter": 7, "month": 7, "hour": 16, "minute": 16, "second": 19, "millisecond": 23, "microsecond": 23}
		c.DateLength = lengths[in.Unit()]
		if c.DateLength == 0 || len(in.Calendar.Days) > 0 {
			c.DateLength = len("2006-01-02")
		}
	}
	return c
}

// place returns x as the script takes it: a date as the seconds since 1970 that its own clock shows.
func (c *chart) place(x float64) float64 {
	t, dated := c.input.Time(x)
	if !dated {
		return significant(x, 12)
	}
	_, offset := t.Zone()
	return float64(t.UnixMilli())/1000 + float64(offset)
}

func significant(v float64, digits int) float64 {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64) // it reads what it wrote
	return short
}

// add takes a layer in the data's units, in any order, without the points that are not finite.
func (c *chart) add(l chartLayer) {
	kept := slices.DeleteFunc(model.Places(0, len(l.X)), func(i int) bool {
		return !finite(l.Y[i]) || l.Lower != nil && !finite(l.Upper[i]-l.Lower[i])
	})
	if len(kept) == 0 {
		return
	}
	slices.SortStableFunc(kept, func(a, b int) int { return cmp.Compare(l.X[a], l.X[b]) })
	l.X, l.Y, l.Lower, l.Upper = linalg.Pick(l.X, kept), linalg.Pick(l.Y, kept), linalg.Pick(l.Lower, kept), linalg.Pick(l.Upper, kept)
	for i, x := range l.X {
		l.X[i] = c.place(x)
	}
	if len(kept) > 1 {
		l.Reach = reachOf(l.X)
	} else if l.Mark == "line" {
		l.Mark = "dots"
	}
	// Values keep a ten-thousandth of the layer's range, which is finer than any screen.
	const resolved, mostDigits = 4, 15
	onScale := slices.DeleteFunc(model.Places(0, len(l.X)), func(i int) bool { return slices.Contains(c.OffScale, l.X[i]) })
	low, high := slices.Min(l.Y), slices.Max(l.Y)
	if len(onScale) > 0 {
		low, high = slices.Min(linalg.Pick(l.Y, onScale)), slices.Max(linalg.Pick(l.Y, onScale))
	}
	lastDigit := math.Floor(math.Log10(cmp.Or(high-low, math.Abs(high), 1))) - resolved + 1
	for _, values := range [][]float64{l.Y, l.Lower, l.Upper} {
		for i, v := range values {
			values[i] = 0
			if digits := math.Floor(math.Log10(math.Abs(v))) - lastDigit + 1; digits >= 1 {
				values[i] = significant(v, int(min(digits, mostDigits)))
			}
		}
	}
	c.Layers = append(c.Layers, l)
}

// addRows adds observations, as observations draws them.
func (c *chart) addRows(name, style string, rows xy) {
	mark := "dots"
	if _, isLine := observations(rows.x, rows.y, ink, false).(line); isLine {
		mark = "line"
	}
	c.add(chartLayer{Name: name, Mark: mark, Style: style, X: rows.x, Y: rows.y})
}

// hasCharts reports whether the model's tasks are series of numbers, which the script can draw.
func (a author) hasCharts() bool { return a.model.IsSeries() && a.data.Classes == nil }

// seriesChart has a task's last history rows, its anomalies among them, and at most ahead later points.
func (a author) seriesChart(task int, points []int, history, ahead, height int) *chart {
	train, f := a.data.Tasks[task].Train, a.forecast
	c := newChart(a.data.Inputs[0], "", targetName(a.data), height)
	first := max(0, train.Len()-history)
	rows := xy{train.X[0][first:], train.Y[first:]}
	if first > 0 {
		c.Unit += ", the last " + count(history, "row")
	}
	slices.SortStableFunc(points, func(i, j int) int { return cmp.Compare(f.Points.X[0][i], f.Points.X[0][j]) })
	x, end := pick(f.Points.X[0], points), rows.x[len(rows.x)-1]
	from, _ := slices.BinarySearch(x, rows.x[0])
	future, _ := slices.BinarySearch(x, end)
	points = points[from:min(len(points), future+ahead)]
	x = pick(f.Points.X[0], points)

	for _, x := range offScaleFrom(train, a.model.Fits[task].Events, rows.x[0]).x {
		c.OffScale = append(c.OffScale, c.place(x))
	}
	c.add(chartLayer{
		Name: "prediction", Mark: "line", Style: "predicted", X: x,
		Y: pick(f.Prediction.Mean, points), Lower: pick(f.Prediction.Lower, points), Upper: pick(f.Prediction.Upper, points),
	})
	c.addRows("data", "observed", rows)
	c.addRows("held out", "held", xy{x, pick(f.Points.Y, points)})
	var odd xy
	for _, found := range a.anomalies[task] {
		if found.X[0] >= rows.x[0] && (found.X[0] <= end || len(x) > 0 && found.X[0] <= x[len(x)-1]) {
			odd.x, odd.y = append(odd.x, found.X[0]), append(odd.y, found.Observed)
		}
	}
	c.add(chartLayer{Name: "anomaly", Mark: "rings", Style: "odd", X: odd.x, Y: odd.y})
	if len(rows.x) > longSeries && len(x) > 0 && x[len(x)-1] > end {
		last := x[len(x)-1]
		c.Shown = []float64{c.place(max(rows.x[0], min(end-shownHistory*(last-end), rows.x[len(rows.x)-longSeries/4]))), c.place(last)}
	}
	return c
}

// componentCharts has the last so many points of each component.
func componentCharts(d *dataset.Dataset, c Components, most int) []*chart {
	train := d.Tasks[c.Points.Task[0]].Train.X[0]
	var charts []*chart
	for _, own := range c.curves(d) {
		drawn, first := newChart(d.Inputs[0], own.title, own.unit, shortChart), max(0, len(own.x)-most)
		drawn.add(chartLayer{Name: "mean", Mark: "line", Style: "predicted", X: own.x[first:], Y: own.mean[first:], Lower: own.lower[first:], Upper: own.upper[first:]})
		if first > 0 {
			drawn.Unit += ", the last " + count(most, "step")
		}
		if from, to, cut := own.shownRange(train[len(train)-1]); cut {
			drawn.Shown = []float64{drawn.place(from), drawn.place(to)}
		}
		if drawn.Layers != nil {
			charts = append(charts, drawn)
		}
	}
	return charts
}
