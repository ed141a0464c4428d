package model

import (
	"fkl/internal/dataset"
	"fkl/internal/effects"
	"fkl/internal/events"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// Source returns what the effects of a task with this fit are read from.
func (f *TaskFit) Source(data *dataset.Dataset, task dataset.Task) *effects.Source {
	return effects.NewSource(data.Inputs[0], f.Step, data.Regressors, task.Known)
}

// Bind joins the fit's effects to the task's calendar and regressors, which are stored with the data.
func (f *TaskFit) Bind(data *dataset.Dataset, task dataset.Task) {
	if f.Effects != nil && len(data.Inputs) > 0 {
		f.Effects = f.Effects.Bound(f.Source(data, task))
	}
}

// Querier returns the function that gives the Query of some of a task's points, with their own
// regressors. all are the places of all its points, which delayed effects remember.
func (f *TaskFit) Querier(points dataset.Points, all []int) func(places []int) solver.Query {
	given := func(places []int) [][]float64 {
		if points.Regressors == nil {
			return nil
		}
		return PickColumns(points.Regressors, places)
	}
	remembering := f.Effects
	if points.Regressors != nil {
		remembering = f.Effects.Given(linalg.Pick(points.X[0], all), given(all))
	}
	return func(places []int) solver.Query {
		x := PickColumns(points.X, places)
		q := f.Frame.Query(x)
		q.Features = append(q.Features, events.QueryColumns(f.Events, x[0], f.Step)...)
		q.Features = append(q.Features, remembering.Values(x[0], given(places))...)
		return q
	}
}

// ZeroAt returns the probability of a structural zero at a point.
func (t *Treatment) ZeroAt(p dataset.Points, point int) float64 {
	zero := t.Zeros.Probability(p.X[0][point])
	return zero + (1-zero)*t.Effects.ClosedAt(p, point)
}
