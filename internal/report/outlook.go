package report

import (
	"math"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/model"
)

// pointsPerTask bounds each part of what the page predicts for one task.
const pointsPerTask = 1500

// outlook gathers the points that the page predicts.
type outlook struct{ dataset.Points }

func (o *outlook) add(task int, y, knownError float64, x ...float64) {
	o.Task, o.Y, o.Error = append(o.Task, task), append(o.Y, y), append(o.Error, knownError)
	for d, value := range x {
		o.X[d] = append(o.X[d], value)
	}
}

// addRows adds at most so many of the rows, with their truth.
func (o *outlook) addRows(task int, rows dataset.Rows, most int) {
	x := make([]float64, len(o.X))
	for _, n := range evenly(rows.Len(), most) {
		for d := range x {
			x[d] = rows.X[d][n]
		}
		knownError := 0.0
		if rows.Error != nil {
			knownError = rows.Error[n]
		}
		o.add(task, rows.Y[n], knownError, x...)
	}
}

// pagePoints chooses what to predict for the first so many tasks: the held-out rows if there are
// any, and otherwise what comes next; for a series or an image, also what is missing within it.
func pagePoints(m *model.Model, tasks int) (dataset.Points, error) {
	d := m.Data
	o := outlook{dataset.Points{X: make([][]float64, len(d.Inputs))}}
	heldOut := hasHeldOut(d)
	for t, task := range d.Tasks[:tasks] {
		switch {
		case d.Image != nil:
			o.addPixels(d, t, heldOut)
		case len(d.Inputs) == 1:
			o.addWithin(t, task, tasks <= maxPanels, d.Inputs[0].Categories != nil)
			o.addRows(t, task.HeldOut, pointsPerTask)
		case heldOut:
			o.addRows(t, task.HeldOut, pointsPerTask)
		default:
			o.addRows(t, task.Train, pointsPerTask)
		}
	}
	if !heldOut && len(d.Inputs) == 1 && d.Inputs[0].Categories == nil {
		if err := o.addFuture(m, tasks); err != nil {
			return dataset.Points{}, err
		}
	}
	if d.ErrorColumn == "" {
		o.Error = nil
	}
	return o.Points, nil
}

func hasHeldOut(d *dataset.Dataset) bool {
	return slices.ContainsFunc(d.Tasks, func(t dataset.Task) bool { return t.HeldOut.Len() > 0 })
}

// addWithin adds the steps of the training range: all of them, or only those in its gaps. Of a
// series too long to draw step by step it adds none.
func (o *outlook) addWithin(t int, task dataset.Task, all, categories bool) {
	if task.Train.Len() == 0 {
		return
	}
	x, step := task.Train.X[0], task.Step()
	if categories {
		step = 1
	}
	steps := math.Round((x[len(x)-1] - x[0]) / step)
	if !(steps <= pointsPerTask) {
		return
	}
	for i := range int(steps) + 1 {
		at := x[0] + float64(i)*step
		next, _ := slices.BinarySearch(x, at-step/2)
		if all || categories || next < len(x) && x[next] > at+step/2 {
			o.add(t, math.NaN(), 0, at)
		}
	}
}

// addFuture adds the first steps of the trained horizon.
func (o *outlook) addFuture(m *model.Model, tasks int) error {
	future, err := m.Forecast(0)
	if len(m.Data.Regressors) > 0 { // only as far as they are known
		future, err = m.Data.FuturePoints(), nil
	}
	if err != nil {
		return err
	}
	for t, points := range (Forecast{Points: future}).byTask(len(m.Data.Tasks))[:tasks] {
		for _, n := range points[:min(len(points), pointsPerTask)] {
			o.add(t, math.NaN(), 0, future.X[0][n])
		}
	}
	return nil
}

// addPixels adds the pixels that one channel lacks. A whole image is extended by half its width.
func (o *outlook) addPixels(d *dataset.Dataset, channel int, heldOut bool) {
	task, width, height := d.Tasks[channel], d.Image.Width, d.Image.Height
	values := func(rows dataset.Rows) map[[2]float64]float64 {
		byPixel := make(map[[2]float64]float64, rows.Len())
		for n, y := range rows.Y {
			byPixel[[2]float64{rows.X[0][n], rows.X[1][n]}] = y
		}
		return byPixel
	}
	known, truth := values(task.Train), values(task.HeldOut)
	if !heldOut && len(known) == width*height {
		width += width / 2
	}
	stride := strideFor(float64(width), float64(height))
	for column := 0.0; column < float64(width); column += stride {
		for row := 0.0; row < float64(height); row += stride {
			if _, ok := known[[2]float64{column, row}]; ok {
				continue
			}
			y, ok := truth[[2]float64{column, row}]
			if !ok {
				y = math.NaN()
			}
			o.add(channel, y, 0, column, row)
		}
	}
}
