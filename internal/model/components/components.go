// Package components divides a series' prediction into its trend, seasons, cycles, events, holidays,
// regressors and a remainder. The kernel is a sum over frequencies, so a component is a share of each
// frequency's mass, with some of the features.
package components

import (
	"math"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/features"
	"fkl/internal/model"
	"fkl/internal/model/predict"
)

// The names of the components that are not named after a period, a holiday or a regressor.
const (
	Trend     = features.Trend
	Event     = "event"
	Remainder = "remainder"
)

// trend is the place of the trend among the components. The remainder is the last.
const trend = 0

// Scale is that on which components are given.
type Scale int

const (
	// Units are those of y. The components add up to the predictive mean.
	Units Scale = iota
	// Logarithms suit a model that was fitted to log y. They add up to the predictive mean of that.
	Logarithms
	// Percentages are of the trend, which itself stays in the units of y.
	Percentages
)

// Fitted returns the scale on which a model is additive. A fit that averages over powers of y has none
// of its own, and gets Units.
func Fitted(m *model.Model) Scale {
	if m.Settings.Transform == "log" {
		return Logarithms
	}
	return Units
}

// Component is one part of a task's prediction, at each of some points.
type Component struct {
	Name     string
	Mean, SD []float64
}

// Check refuses a model that has no components.
func Check(m *model.Model) error {
	switch {
	case !m.IsSeries():
		return fault.Inputf("only a series along one ordered input has components; fkl inspect ranks the inputs of a table")
	case m.Data.Classes != nil:
		return fault.Inputf("classes have no components; fkl predict gives their probability")
	case slices.ContainsFunc(m.Fits, func(f model.TaskFit) bool { return f.Baseline != nil }):
		return fault.Inputf("the baseline --kernel %s has no learned spectrum to divide into components; train without --kernel", m.Settings.Kernel)
	}
	return nil
}

// Of returns the components at some points, all of one task of a model that passes Check: the trend
// first, and the remainder last.
func Of(m *model.Model, p *predict.Predictor, points dataset.Points, scale Scale) ([]Component, error) {
	task, n := points.Task[0], points.Len()
	fit := &m.Fits[task]
	if fit.Constant() {
		level := fit.Scaling.Mean
		if scale == Logarithms {
			level = math.Log(level)
		}
		return []Component{{Trend, slices.Repeat([]float64{level}, n), make([]float64, n)}, {Remainder, make([]float64, n), make([]float64, n)}}, nil
	}
	d := newDecomposition(m, points, scale)
	if err := d.predict(p); err != nil {
		return nil, err
	}
	parts, err := d.average(p.Threads())
	if err != nil {
		return nil, err
	}
	d.reconcile(parts)
	if scale == Percentages {
		for _, part := range parts[trend+1:] {
			for i, level := range parts[trend].Mean {
				part.Mean[i], part.SD[i] = 100*part.Mean[i]/math.Abs(level), 100*part.SD[i]/math.Abs(level)
			}
		}
	}
	return parts, nil
}

// AfterPast returns a point for each value of the input among a task's training rows, and then some later ones.
func AfterPast(m *model.Model, task int, later dataset.Points) dataset.Points {
	rows := m.Data.Tasks[task].Train
	distinct := slices.DeleteFunc(model.Places(0, rows.Len()), func(row int) bool { return row > 0 && rows.X[0][row] == rows.X[0][row-1] })
	past := model.PickRows(rows, distinct)
	return dataset.Points{Task: slices.Repeat([]int{task}, past.Len()+later.Len()), X: [][]float64{append(past.X[0], later.X[0]...)}}
}
