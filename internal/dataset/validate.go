package dataset

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"fkl/internal/holidays"
)

// Validate checks a dataset that was read from a file, so that its methods and its users can rely on
// the shapes, the order and the ranges that Load gives. A task may have no rows.
func (d *Dataset) Validate() error {
	switch {
	case d == nil || len(d.Tasks) == 0 || len(d.Tasks) > maxTasks:
		return errors.New("the data have no tasks, or too many")
	case len(d.Inputs) == 0 || len(d.Inputs) > maxInputs:
		return fmt.Errorf("the data have %d inputs", len(d.Inputs))
	case len(d.Targets) == 0:
		return errors.New("the data have no target")
	case d.Aggregate != "" && (len(d.Inputs) > 1 || !slices.Contains(Aggregates, d.Aggregate)), d.Every != "" && !slices.Contains(Periods, d.Every):
		return errors.New("the data are combined in an unknown way")
	case len(d.Classes) != 0 && len(d.Classes) != 2:
		return fmt.Errorf("the data have %d classes", len(d.Classes))
	}
	if picture := d.Image; picture != nil {
		fits := picture.Width > 0 && picture.Height > 0 && picture.Width <= maxPixels/picture.Height
		if !fits || len(d.Inputs) != 2 || len(d.Tasks) > len(colourNames) {
			return errors.New("the image's size, inputs or channels are impossible")
		}
	}
	if len(d.Regressors) > 0 && len(d.Inputs) > 1 || slices.ContainsFunc(d.Holidays, func(r holidays.Rule) bool { return !r.Valid() }) {
		return errors.New("the regressors or the holidays are impossible")
	}
	for _, in := range slices.Concat(d.Inputs, d.Regressors) {
		if in.Calendar != nil && (!in.Calendar.valid() || len(in.Categories) > 0) || len(in.Parts) > 0 && (in.Calendar == nil || !in.Parts.Valid()) {
			return fmt.Errorf("the calendar of input %q is impossible", in.Name)
		}
	}
	for i, task := range d.Tasks {
		if task.Index < 0 || task.Index >= maxTasks || i > 0 && task.Index <= d.Tasks[i-1].Index {
			return fmt.Errorf("task %q is out of order", task.Name)
		}
		if len(task.Keys) != len(d.TaskColumns) || task.Schedule != nil && (d.Inputs[0].Calendar == nil || !task.Schedule.valid()) {
			return fmt.Errorf("the keys or the schedule of task %q are impossible", task.Name)
		}
		if (task.Known != nil) != (len(d.Regressors) > 0) || task.Known != nil && !task.Known.valid(d.Regressors) {
			return fmt.Errorf("the regressors of task %q are impossible", task.Name)
		}
		for _, rows := range []Rows{task.Train, task.HeldOut} {
			if err := d.validateRows(rows); err != nil {
				return fmt.Errorf("task %q: %w", task.Name, err)
			}
		}
	}
	return nil
}

func (c *Calendar) valid() bool {
	u, known := units[c.Unit]
	monthly := c.Week >= 0 && c.Week <= lastWeek && c.daysAreApart() && (len(c.Days) == 0 || c.Unit == "month" && c.Week == 0)
	return known && math.Abs(float64(c.Origin)) < maxMicros && c.Offset >= -90000 && c.Offset <= 90000 && monthly &&
		(u.months == 0 || c.Anchor >= 1 && c.Anchor <= lastDay) && (c.Unit != workingDay || !isWeekend(utc(c.Origin))) && c.Style.Valid() && validShifts(c.Shifts)
}

func (d *Dataset) validateRows(r Rows) error {
	if len(r.X) != len(d.Inputs) && (len(r.X) > 0 || r.Len() > 0) {
		return fmt.Errorf("%d columns for %d inputs", len(r.X), len(d.Inputs))
	}
	if r.Error != nil && len(r.Error) != r.Len() || r.Len() > 0 && (r.Error != nil) != (d.ErrorColumn != "") || !within(r.Error, 0, maxMagnitude) {
		return errors.New("the errors do not match the rows, or are out of range")
	}
	if !within(r.Y, -maxMagnitude, maxMagnitude) || len(d.Classes) > 0 && !areIndices(r.Y, len(d.Classes)) {
		return errors.New("a target is out of range")
	}
	if r.Censored != nil && len(r.Censored) != r.Len() || slices.ContainsFunc(r.Censored, func(side int8) bool { return side < -1 || side > 1 }) {
		return errors.New("the censoring does not match the rows")
	}
	for i, x := range r.X {
		in := d.Inputs[i]
		if len(x) != r.Len() || !within(x, -maxMagnitude, maxMagnitude) || len(in.Categories) > 0 && !areIndices(x, len(in.Categories)) {
			return fmt.Errorf("input %q does not match the rows, or is out of range", in.Name)
		}
	}
	if len(r.X) > 0 && !slices.IsSorted(r.X[0]) {
		return errors.New("the rows are not sorted")
	}
	return nil
}

func within(values []float64, low, high float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return !(v >= low && v <= high) })
}

func areIndices(values []float64, n int) bool {
	return within(values, 0, float64(n-1)) && !slices.ContainsFunc(values, func(v float64) bool { return v != math.Floor(v) })
}
