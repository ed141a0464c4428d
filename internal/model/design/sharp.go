package design

import (
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/periods"
)

// SeeksLines reports whether the tasks of some data are searched for sharp lines, if they are uneven.
// Under --cycle every frequency is a multiple of one that is known, and --correlate needs tasks with the same features.
func SeeksLines(data *dataset.Dataset, s model.Settings) bool {
	return s.Periods == "auto" && s.Cycle == 0 && !s.Correlate && len(data.Inputs) == 1 && data.Inputs[0].Categories == nil && data.Classes == nil
}

// isUneven reports whether a task is a series for the period search. A lattice that is mostly full is not.
func isUneven(task dataset.Task, s Spread) bool {
	const sampled = 1 << 14 // a run of so many rows shows the spacing, at a cost that long series do not notice
	if len(task.Train.X) != 1 || s.Lattice && 2*float64(s.Distinct)*s.Step > 1.5*(s.High-s.Low) {
		return false
	}
	for chunk := range task.Chunks() {
		return periods.Uneven(chunk.X[0][:min(chunk.Len(), sampled)])
	}
	return false
}

// LineSeries returns a task as the period search sees it, with its regressors as known columns.
func LineSeries(data *dataset.Dataset, task dataset.Task) periods.Series {
	const mostCategories = 12
	rows := task.Train
	s := periods.Series{X: rows.X[0], Y: rows.Y, Error: rows.Error, Sampled: task.Spill != nil, Keys: task.Keys}.Thinned()
	for r, regressor := range data.Regressors {
		values := make([]float64, len(s.X))
		for i, x := range s.X {
			values[i], _ = task.Known.At(r, x, regressor.Categories != nil)
		}
		if regressor.Categories == nil {
			s.Known = append(s.Known, values)
		}
		for category := range min(len(regressor.Categories), mostCategories) {
			indicator := make([]float64, len(values))
			for i, value := range values {
				if value == float64(category) {
					indicator[i] = 1
				}
			}
			s.Known = append(s.Known, indicator)
		}
	}
	return s
}

// LineOptions returns what the period search should know of the group: the periods that the user or
// the calendar expects, and which of them the grid reaches.
func (g Group) LineOptions() (periods.Options, error) {
	plan := g.plan(0)
	plan.findSeason, plan.longerSeason = func(float64) (float64, float64, error) { return 0, 0, nil }, nil
	axis, err := plan.Adaptive()
	o := periods.Options{MaxFrequency: g.Settings.MaxFrequency, Expected: g.Settings.Seasons}
	o.KernelTop = axis.Design.Grid.Frequency(axis.Design.Grid.Count-1) / plan.span
	if len(o.Expected) == 0 {
		o.Expected = plan.input.Seasons()
		if plan.input.Unit() == "day" { // the dates may have times of day
			o.Expected = append(o.Expected, 1)
		}
	}
	o.Seasons = slices.DeleteFunc(slices.Clone(o.Expected), func(period float64) bool { return !slices.Contains(axis.Design.Seasons, period/plan.span) })
	return o, err
}
