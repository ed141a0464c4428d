package dataset

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"fkl/internal/fault"
	"fkl/internal/table"
)

const auto = "auto"

// namedRegressors returns the columns that --regressors names, or nil for auto and none.
func (o Options) namedRegressors() []string {
	if len(o.Regressors) == 1 && (o.Regressors[0] == auto || o.Regressors[0] == none) {
		return nil
	}
	return o.Regressors
}

// addRegressors puts the named regressors after the one input that they act beside.
func (c *casting) addRegressors(chosenByFlag bool) error {
	if c.regressors == nil {
		return nil
	}
	inputs := slices.DeleteFunc(c.inputs, func(name string) bool { return slices.Contains(c.regressors, name) })
	switch {
	case len(inputs) == 0:
		return fault.Inputf("%s: --regressors act beside time, and no column is left for that; add one, and name it with --x", c.r.Name())
	case len(inputs) > 1 && chosenByFlag:
		return fault.Inputf("--regressors act beside one input, and --x gives %s; move all but the time to --regressors", table.List(inputs))
	}
	time := max(0, slices.IndexFunc(inputs, func(name string) bool {
		index, _ := c.r.Lookup(name)
		return index < 0 || c.isDate(index) // a date in several columns has no index
	}))
	c.inputs = append([]string{inputs[time]}, c.regressors...)
	if len(inputs) > 1 {
		c.noticef("Passed over, as --regressors does not name them: %s.", table.List(slices.Delete(inputs, time, time+1)))
	}
	return nil
}

// findRegressors finds the columns that --regressors names, which --x may name too.
func (c *casting) findRegressors() error {
	for _, name := range c.namedRegressors() {
		index, err := c.r.Find(name, "for --regressors")
		if err != nil {
			return err
		}
		name = c.r.Names[index]
		if slices.Contains(slices.Concat(c.targets, c.tasks, c.regressors, []string{c.noise}), name) {
			return fault.Inputf("column %s is given to --regressors, and has a part already; give it one part", table.Quote(name))
		}
		c.regressors = append(c.regressors, name)
		c.free = slices.DeleteFunc(c.free, func(i int) bool { return i == index })
	}
	return nil
}

// regressorRows holds what is needed if the inputs after the first prove to be regressors, which
// only the last row can settle.
type regressorRows struct {
	// groups has the inputs of each group's rows, with a target or without: only the time, if
	// another process owns the group.
	groups []rowStore
	// waiting are the rows that have a target but lack a regressor.
	waiting []waitingRow
}

type waitingRow struct {
	task *pendingTask
	row  []float64
	side int8
}

// mayHaveRegressors reports whether the flags and the kinds of the columns allow them.
func (c *collector) mayHaveRegressors() bool {
	if c.roles.regressors != nil {
		return true
	}
	first := c.fields[0].kind
	return len(c.fields) > 1 && slices.Equal(c.Regressors, []string{auto}) && (first == table.Date || c.Seasonal && first == table.Number) &&
		c.Aggregate == "" && c.Climatology == 0 && !c.Classes
}

// keepRegressors notes the inputs of a row of a group, if it has a time.
func (c *collector) keepRegressors(group int, inputs []float64) {
	if !c.mayHaveRegressors() || math.IsNaN(inputs[0]) {
		return
	}
	for len(c.known.groups) <= group {
		c.known.groups = append(c.known.groups, rowStore{})
	}
	if !slices.ContainsFunc(c.tasks[group*len(c.targets):][:len(c.targets)], func(t *pendingTask) bool { return t.owned }) {
		inputs = inputs[:1]
	}
	c.known.groups[group].add(inputs)
	c.held += len(inputs)
}

// settleRegressors decides whether there are any, and if so takes in the rows that waited for that.
func (c *collector) settleRegressors() error {
	if c.known.groups == nil {
		return nil
	}
	time := c.fields[0]
	repeats := slices.ContainsFunc(c.known.groups, func(s rowStore) bool {
		return len(slices.Compact(slices.Sorted(slices.Values(s.columns([]int{0}, 0, s.rows)[0])))) < s.rows
	})
	switch suits := !repeats && time.low != time.high && time.kind != table.Text; {
	case !suits && c.roles.regressors != nil:
		return fault.Inputf("%s: --regressors need one row for each time, and column %s is text or repeats; name the time with --x, and separate series with --task", c.source(), table.Quote(time.name))
	case !suits:
		c.known = regressorRows{}
		return nil
	}
	for _, w := range c.known.waiting {
		c.add(w.task, w.row, w.side)
		c.rows++
		for d, f := range c.fields[1:] {
			f.keep(w.row[1+d])
		}
	}
	c.known.waiting = nil
	var gaps []string
	for _, f := range c.fields[1:] {
		if f.missing > 0 {
			gaps = append(gaps, fmt.Sprintf("%d in %s", f.missing, table.Quote(f.name)))
		}
		f.missing = 0
	}
	if gaps != nil {
		c.noticef("Gaps in the regressors are filled from the rows around them: %s.", strings.Join(gaps, ", "))
	}
	return nil
}

// timelineMaker makes a task's timeline, given the group of rows that it is of.
type timelineMaker func(task *Task, group int)

// splitRegressors moves the inputs after the first to the dataset's regressors, if that is what they
// are, and returns the fields that are left.
func (c *collector) splitRegressors(d *Dataset, fields []int, convert map[int]func(float64) float64) ([]int, timelineMaker) {
	if c.known.groups == nil || len(fields) == 1 {
		return fields, func(*Task, int) {}
	}
	d.Inputs, d.Regressors = d.Inputs[:1:1], d.Inputs[1:]
	if c.roles.regressors == nil {
		var names []string
		for _, in := range d.Regressors {
			names = append(names, in.Name)
		}
		c.noticef("Taken as regressors, which must be known in advance: %s; --regressors none makes them inputs of the kernel.", table.List(names))
	}
	conversions := make([]func(float64) float64, len(fields))
	for i, field := range fields {
		conversions[i] = convert[field]
		if i > 0 {
			delete(convert, field)
		}
	}
	return []int{0}, func(task *Task, group int) {
		store := &c.known.groups[group]
		task.setTimeline(store.columns(fields, 0, store.rows), conversions, d.Regressors)
	}
}

// setTimeline takes the time and the regressors as they were read.
func (t *Task) setTimeline(read columns, conversions []func(float64) float64, regressors []Input) {
	for i, column := range read {
		for n, value := range column {
			if conversions[i] != nil && !math.IsNaN(value) {
				column[n] = conversions[i](value)
			}
		}
	}
	order := make([]int, len(read[0]))
	for n := range order {
		order[n] = n
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(read[0][a], read[0][b]) })
	order = slices.CompactFunc(order, func(a, b int) bool { return read[0][a] == read[0][b] })
	sorted := read.picked(order)
	t.Known = &Timeline{X: sorted[0]}
	for r, in := range regressors {
		t.Known.Values = append(t.Known.Values, filled(sorted[0], sorted[1+r], t.observed(), in.Categories != nil))
	}
}
