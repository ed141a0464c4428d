// Package update merges new rows into the data of a stored model, for a fit that carries on from it.
package update

import (
	"math"
	"reflect"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/linalg"
	"fkl/internal/model"
)

// What becomes of a stored row when a new one has the same task and inputs.
const (
	// Replace takes the new row for a correction.
	Replace = "replace"
	// Add keeps both: as two measurements, or in a model of totals as two parts of one period.
	Add = "add"
)

// Changes counts what a merge did.
type Changes struct {
	// Corrected rows replaced others or were added to their total, and Unchanged ones were there already.
	Added, Corrected, Unchanged int
	// Released rows were held out, and are now fitted.
	Released int
	NewTasks []string
	// Regressors says that some have new values, perhaps in the future.
	Regressors bool
	// Far is the input of a series' new row that may be mistyped, or nil.
	Far *float64
}

// Any reports whether the data are other than they were.
func (c Changes) Any() bool { return c.Added+c.Corrected+c.Released > 0 || c.Regressors }

// Begin returns a copy of the model's data, to which tasks may be appended.
func Begin(m *model.Model) (*dataset.Dataset, error) {
	if m.Data.Image != nil {
		return nil, fault.Inputf("an image has no rows to add to; train on the new image")
	}
	if slices.ContainsFunc(m.Fits, func(f model.TaskFit) bool { return f.Summary != nil }) {
		return nil, fault.Inputf("the model holds only a summary of its many rows, which cannot be added to; train on the old and the new files together")
	}
	data := *m.Data
	data.Tasks = slices.Clone(data.Tasks)
	return &data, nil
}

// Merge puts the points into the data's training rows, along with any that were held out. overlap is
// Replace, Add, or empty for Replace wherever that can lose nothing.
func Merge(data *dataset.Dataset, points dataset.Points, overlap string) (Changes, error) {
	var c Changes
	if overlap == Add && data.Aggregate != "" && !data.Totals() {
		return c, fault.Inputf("the model holds means, which cannot be added to; give whole periods, with --overlap replace")
	}
	points = data.Combine(points)
	c.Far = farRow(data, points)
	for i, places := range model.PlacesByTask(points, len(data.Tasks)) {
		task := &data.Tasks[i]
		if points.Regressors != nil && len(places) > 0 {
			known := task.Known.With(data.Regressors, linalg.Pick(points.X[0], places), model.PickColumns(points.Regressors, places))
			task.Known, c.Regressors = known, c.Regressors || !reflect.DeepEqual(known, task.Known)
		}
		places = slices.DeleteFunc(places, func(point int) bool { return math.IsNaN(points.Y[point]) })
		if task.Train.Len() == 0 && len(places) > 0 {
			c.NewTasks = append(c.NewTasks, task.Name)
		}
		c.Released += task.HeldOut.Len()
		stored, fresh := model.JoinRows(task.Train, task.HeldOut), model.JoinRows(dataset.Rows{}, model.RowsAt(points, places))
		task.HeldOut = dataset.Rows{X: make([][]float64, len(data.Inputs))}
		var err error
		task.Train, err = c.merge(data, data.FoldRepeatedTimes(stored), data.FoldRepeatedTimes(fresh), overlap)
		if err != nil {
			return c, err
		}
	}
	data.Tasks = slices.DeleteFunc(data.Tasks, func(task dataset.Task) bool { return task.Train.Len() == 0 })
	for i := range data.Tasks {
		data.Tasks[i].Index = i
	}
	return c, c.fillZeros(data)
}

// farRow returns the input of a new point that a gap longer than the stored rows' span parts from them, or nil.
func farRow(data *dataset.Dataset, points dataset.Points) *float64 {
	if len(data.Inputs) > 1 || data.Inputs[0].Categories != nil {
		return nil
	}
	first, last := math.Inf(1), math.Inf(-1)
	for _, task := range data.Tasks {
		for _, rows := range []dataset.Rows{task.Train, task.HeldOut} {
			if n := rows.Len(); n > 0 {
				first, last = min(first, rows.X[0][0]), max(last, rows.X[0][n-1])
			}
		}
	}
	x := slices.Sorted(slices.Values(append([]float64{first, last}, points.X[0]...)))
	for i := 1; i < len(x) && last > first; i++ {
		if x[i]-x[i-1] <= last-first {
			continue
		}
		if x[i] <= first {
			return &x[i-1]
		}
		return &x[i]
	}
	return nil
}

// merge joins one task's rows, both of which are sorted.
func (c *Changes) merge(data *dataset.Dataset, stored, fresh dataset.Rows, overlap string) (dataset.Rows, error) {
	if overlap == Add && data.Aggregate == "" || stored.Len() == 0 || fresh.Len() == 0 {
		c.Added += fresh.Len()
		return model.JoinRows(stored, fresh), nil
	}
	kept, old := []int{}, 0
	for first, end := 0, 0; first < fresh.Len(); first = end {
		for end < fresh.Len() && model.CompareInputs(fresh.X, end, fresh.X, first) == 0 {
			end++
		}
		for ; old < stored.Len() && model.CompareInputs(stored.X, old, fresh.X, first) < 0; old++ {
			kept = append(kept, old)
		}
		from := old
		for old < stored.Len() && model.CompareInputs(stored.X, old, fresh.X, first) == 0 {
			old++
		}
		was, is := model.PickRows(stored, model.Places(from, old)), model.PickRows(fresh, model.Places(first, end))
		switch {
		case was.Len() == 0:
			c.Added += is.Len()
		case overlap == Add:
			fresh.Y[first] += was.Y[0]
			c.Corrected++
		case sameRows(was, is):
			c.Unchanged += is.Len()
		case overlap == "" && (data.Aggregate != "" && was.Y[0] != 0 || was.Len() > is.Len()):
			return stored, unclearOverlap(data, was)
		default:
			c.Corrected += is.Len()
		}
	}
	return model.JoinRows(model.PickRows(stored, append(kept, model.Places(old, stored.Len())...)), fresh), nil
}

// sameRows compares all that is stored of some rows.
func sameRows(a, b dataset.Rows) bool {
	for _, rows := range []*dataset.Rows{&a, &b} {
		rows.Censored = dataset.AppendCensored(nil, 0, rows.Censored, rows.Len())
	}
	return reflect.DeepEqual(a, b)
}

func unclearOverlap(data *dataset.Dataset, stored dataset.Rows) error {
	in := data.Inputs[0]
	at := in.Name + " " + in.Format(stored.X[0][0])
	if data.Aggregate != "" {
		return fault.Inputf("the model already has the %s %v at %s; give --overlap replace if the new rows are all of that period's, or --overlap add if they are the rest of them",
			data.Aggregate, stored.Y[0], at)
	}
	return fault.Inputf("the model has %d rows at %s, and the new data fewer; give --overlap replace to drop them, or --overlap add to keep them", stored.Len(), at)
}

// maxZeros bounds the periods that are filled, so that a mistyped year is an error.
const maxZeros = 20_000_000

// fillZeros gives a model of totals a 0 for every period without rows, up to the last of any task.
func (c *Changes) fillZeros(data *dataset.Dataset) error {
	if !data.Totals() || data.Every == "" {
		return nil
	}
	const slack = 1e-7 // of a period, for steps that are not exact
	end, filled := math.Inf(-1), 0
	for _, task := range data.Tasks {
		end = max(end, slices.Max(task.Train.X[0]))
	}
	for i := range data.Tasks {
		rows := &data.Tasks[i].Train
		var empty []float64
		for x := range data.StepsAfter(i, rows.X[0][0], 1) {
			if x > end+slack {
				break
			}
			if next, _ := slices.BinarySearch(rows.X[0], x-slack); next == rows.Len() || rows.X[0][next] > x+slack {
				empty = append(empty, x)
			}
			if filled+len(empty) > maxZeros {
				return fault.Inputf("the new rows reach %s, which is over %d periods on; check their dates", data.Inputs[0].Format(end), maxZeros)
			}
		}
		filled += len(empty)
		*rows = model.JoinRows(*rows, dataset.Rows{X: [][]float64{empty}, Y: make([]float64, len(empty))})
	}
	c.Added += filled
	return nil
}
