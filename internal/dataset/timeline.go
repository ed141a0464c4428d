package dataset

import (
	"math"
	"slices"

	"fkl/internal/fault"
	"fkl/internal/table"
)

// Timeline holds a task's regressors at every time that its file has, with a target or without.
type Timeline struct {
	// X rises strictly.
	X []float64
	// Values has a column for each of Dataset.Regressors, with its gaps filled. It ends before X does
	// if the last rows have neither it nor a target.
	Values [][]float64
}

// At returns regressor r at x, and whether it is known so far. Between rows a number is interpolated,
// and a category, which is stepwise, keeps its last value. Beyond the ends it is the nearest.
func (t *Timeline) At(r int, x float64, stepwise bool) (value float64, known bool) {
	if t == nil {
		return 0, false
	}
	i, _ := slices.BinarySearch(t.X[:len(t.Values[r])], x)
	return t.before(r, i, x, stepwise)
}

// Fill sets dst to regressor r, a delay before each x, as At does. It is quickest if they follow the timeline's own rows.
func (t *Timeline) Fill(dst []float64, r int, x []float64, delay float64, stepwise bool) {
	if t == nil {
		clear(dst)
		return
	}
	times, i := t.X[:len(t.Values[r])], 0
	for n, at := range x {
		at -= delay
		i++
		if !(i < len(times) && times[i-1] < at && at <= times[i]) {
			i, _ = slices.BinarySearch(times, at)
		}
		dst[n], _ = t.before(r, i, at, stepwise)
	}
}

// before is At, given the first row that is not earlier than x.
func (t *Timeline) before(r, i int, x float64, stepwise bool) (value float64, known bool) {
	values := t.Values[r]
	times := t.X[:len(values)]
	const rounding = 1e-12
	switch {
	case i == 0:
		return values[i], true
	case i == len(times):
		return values[i-1], x-times[i-1] <= rounding*math.Abs(x)
	case times[i]-x <= rounding*math.Abs(x):
		return values[i], true
	case stepwise:
		return values[i-1], true
	}
	return values[i-1] + (values[i]-values[i-1])*(x-times[i-1])/(times[i]-times[i-1]), true
}

// With returns the timeline with further rows, which replace those at the same times. values has a
// column for each regressor, in which NaN stands for the timeline's own value.
func (t *Timeline) With(regressors []Input, x []float64, values [][]float64) *Timeline {
	if t == nil { // of a task that is new
		t = &Timeline{Values: make([][]float64, len(values))}
	}
	joined := &Timeline{X: slices.Compact(slices.Sorted(slices.Values(slices.Concat(t.X, x))))}
	for r, own := range t.Values {
		column := slices.Repeat([]float64{math.NaN()}, len(joined.X))
		place := func(x, values []float64) {
			for i, value := range values {
				if at, _ := slices.BinarySearch(joined.X, x[i]); !math.IsNaN(value) {
					column[at] = value
				}
			}
		}
		place(t.X, own)
		place(x, values[r])
		joined.Values = append(joined.Values, filled(joined.X, column, 1, regressors[r].Categories != nil))
	}
	return joined
}

// filled returns a column without its NaN, up to its last value or the least length, whichever is
// further. A column that has no value at all becomes 0.
func filled(x, column []float64, least int, stepwise bool) []float64 {
	present := Timeline{Values: make([][]float64, 1)}
	for i, value := range column {
		if !math.IsNaN(value) {
			present.X, present.Values[0], least = append(present.X, x[i]), append(present.Values[0], value), max(least, i+1)
		}
	}
	if present.X == nil {
		return make([]float64, len(column))
	}
	for i, value := range column[:least] {
		if math.IsNaN(value) {
			column[i], _ = present.At(0, x[i], stepwise)
		}
	}
	return column[:least]
}

func (t *Timeline) valid(regressors []Input) bool {
	valid := len(t.Values) == len(regressors) && within(t.X, -maxMagnitude, maxMagnitude)
	for i := 1; i < len(t.X); i++ {
		valid = valid && t.X[i] > t.X[i-1]
	}
	for r := 0; valid && r < len(regressors); r++ {
		values, categories := t.Values[r], len(regressors[r].Categories)
		valid = len(values) > 0 && len(values) <= len(t.X) && within(values, -maxMagnitude, maxMagnitude) && (categories == 0 || areIndices(values, categories))
	}
	return valid
}

// Regressor returns the value of regressor r at a point: its own, or else that of the training file.
// It is NaN if neither has one.
func (d *Dataset) Regressor(p Points, r, point int) float64 {
	if p.Regressors != nil && !math.IsNaN(p.Regressors[r][point]) {
		return p.Regressors[r][point]
	}
	value, known := d.Tasks[p.Task[point]].Known.At(r, p.X[0][point], d.Regressors[r].Categories != nil)
	if !known {
		return math.NaN()
	}
	return value
}

// WithRegressors returns the points with a value for every regressor, or names the first that is lacking.
func (d *Dataset) WithRegressors(p Points) (Points, error) {
	if len(d.Regressors) == 0 {
		return p, nil
	}
	values := makeColumns(len(d.Regressors), p.Len())
	for point, task := range p.Task {
		for r := range values {
			values[r][point] = d.Regressor(p, r, point)
			if math.IsNaN(values[r][point]) {
				return p, fault.Inputf("%s; give its future values with --at FILE, or in rows without a target at the end of the training file, or train without it",
					d.lacking(r, task, p.X[0][point]))
			}
		}
	}
	p.Regressors = values
	return p, nil
}

// lacking says that a regressor has no value at x.
func (d *Dataset) lacking(r, task int, x float64) string {
	text := "the regressor " + table.Quote(d.Regressors[r].Name) + " has no value at " + d.Inputs[0].Name + " " + d.Inputs[0].Format(x)
	if len(d.Tasks) > 1 {
		text += " in task " + table.Quote(d.Tasks[task].Name)
	}
	return text
}

// FuturePoints returns the rows that end each task with regressors but no target.
func (d *Dataset) FuturePoints() Points {
	p := Points{X: make([][]float64, 1)}
	for i, task := range d.Tasks {
		if task.Known == nil {
			continue
		}
		end := 0
		for _, values := range task.Known.Values {
			end = max(end, len(values))
		}
		for _, x := range task.Known.X[min(task.observed(), end):end] {
			p.Task, p.X[0] = append(p.Task, i), append(p.X[0], x)
		}
	}
	return p
}

// observed counts the times of the timeline up to the last that has a target.
func (t *Task) observed() int {
	rows := t.Train
	if t.HeldOut.Len() > 0 {
		rows = t.HeldOut
	}
	count, found := slices.BinarySearch(t.Known.X, rows.X[0][rows.Len()-1])
	if found {
		count++
	}
	return count
}
