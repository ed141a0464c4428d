package dataset

import (
	"errors"
	"io"
	"math"
	"slices"
	"strings"

	"fkl/internal/fault"
	"fkl/internal/table"
)

// ReadNewRows reads a table of rows to add to the dataset. It appends a task without rows for each
// that the table names and the dataset lacks. check is as in Options. A row with
// regressors but no target is a point whose Y is NaN.
func (d *Dataset) ReadNewRows(path string, o table.Options, check func(y float64) error) (points Points, err error) {
	q, err := d.OpenQuery(path, o, true)
	if err != nil {
		return points, err
	}
	defer func() { err = errors.Join(err, q.Close()) }()
	if err := q.checkWhole(); err != nil {
		return points, err
	}
	points.X = make([][]float64, len(d.Inputs))
	for err == nil {
		err = q.nextRow()
		if n := len(q.tasksOfGroup); err != nil && n > 0 && q.tasksOfGroup[n-1] == nil {
			err = q.addGroup(q.groups.keys[n-1])
		}
		for ; err == nil && len(q.pending) > 0; q.pending = q.pending[1:] {
			err = q.appendChecked(&points, q.pending[0], check)
		}
	}
	if errors.Is(err, io.EOF) {
		err = q.finish()
	}
	if !errors.Is(err, io.EOF) {
		return points, err
	}
	return points, nil
}

// checkWhole refuses a table that lacks a column which a query may leave out, but a row of data needs.
func (q *QueryReader) checkWhole() error {
	d := q.data
	if d.ErrorColumn != "" && q.noise == nil {
		_, err := q.rows.Find(d.ErrorColumn, "for each row's known noise")
		return err
	}
	shared := map[*table.Column]bool{}
	for _, column := range q.targets {
		if len(q.groups.columns) < len(d.TaskHeader()) && (column != nil && shared[column] || q.countsRows) {
			return fault.Inputf("%s does not say which task each row is of; give it the columns %s", q.rows.Name(), table.List(d.TaskHeader()))
		}
		shared[column] = true
	}
	return nil
}

// addGroup makes the tasks of a new combination of the task columns' texts, one for each target, as
// Load would have named them. The current row is theirs.
func (q *QueryReader) addGroup(keys []string) error {
	d := q.data
	if len(keys) < len(d.TaskHeader()) {
		return q.unknownTask(keys)
	}
	if len(d.Tasks)+len(d.Targets) > maxTasks {
		return q.rows.Errorf("there are more than the limit of %d tasks; check the column %s", maxTasks, table.Quote(d.TaskColumn))
	}
	for _, target := range d.Targets {
		own := slices.Clone(keys)
		if len(d.Targets) > 1 {
			own[len(own)-1] += targetSeparator + target
		}
		column, err := q.optional(target)
		if err != nil {
			return err
		}
		q.pending, q.targets = append(q.pending, len(d.Tasks)), append(q.targets, column)
		d.addTask(own, target)
	}
	q.tasksOfGroup[len(q.tasksOfGroup)-1] = q.pending
	return nil
}

// addTask appends a task that keeps the schedule of the others, and the unit of those of its target.
func (d *Dataset) addTask(keys []string, target string) {
	task := Task{Name: strings.Join(keys, targetSeparator), Index: len(d.Tasks), Schedule: d.Tasks[0].Schedule, Percent: percentName.MatchString(target)}
	if d.TaskColumns != nil {
		task.Keys = keys
	}
	for _, other := range d.Tasks[:min(len(d.Tasks), len(d.Targets))] {
		if _, its := d.splitName(other.Name); its == target {
			task.Percent = other.Percent
		}
	}
	d.Tasks = append(d.Tasks, task)
}

// AddTargets appends a task without rows for each of some columns of a wide table that has none yet.
func (d *Dataset) AddTargets(names []string) error {
	for _, name := range names {
		if slices.Contains(d.Targets, name) {
			continue
		}
		if len(d.Tasks) == 1 && d.TaskColumn == "" {
			d.TaskColumn, d.Tasks[0].Name = wideTaskColumn, d.Targets[0]
		}
		if !slices.EqualFunc(d.Tasks, d.Targets, func(task Task, target string) bool { return task.Name == target }) {
			return fault.Inputf("--y adds a column to a model that has a task for each column, and this one's tasks are named by %s; leave it out", table.List(d.TaskHeader()))
		}
		d.addTask([]string{name}, name)
		d.Targets = append(slices.Clip(d.Targets), name)
	}
	return nil
}

func (q *QueryReader) appendChecked(p *Points, task int, check func(y float64) error) error {
	n := p.Len()
	if err := q.appendPoint(p, task); err != nil {
		return err
	}
	if p.Len() == n {
		return q.appendPlanned(p, task)
	}
	if q.combines() || p.Censored != nil && p.Censored[n] != 0 { // a total is checked by the fit
		return nil
	}
	if refusal := check(p.Y[n]); refusal != nil {
		return q.targets[task].Errorf("%v", refusal)
	}
	return nil
}

// appendPlanned adds the current row, which has no target, if it has regressors.
func (q *QueryReader) appendPlanned(p *Points, task int) error {
	if len(q.regressors) == 0 || q.targets[task] == nil {
		return nil
	}
	p.Censored = AppendCensored(p.Censored, p.Len(), nil, 1)
	p.Task, p.X[0], p.Y = append(p.Task, task), append(p.X[0], q.x[0]), append(p.Y, math.NaN())
	if q.noise != nil {
		p.Error = append(p.Error, 0)
	}
	q.skipped, q.given = q.skipped-1, q.given+1
	return q.appendRegressors(p, task)
}

// Combine returns the totals of some points, as the dataset's rows were combined, or else the points.
func (d *Dataset) Combine(p Points) Points {
	if d.Aggregate == "" {
		return p
	}
	sums, all := newTotals(d.Aggregate), Points{X: make([][]float64, 1)}
	for i, task := range p.Task {
		sums.add(totalKey{task, p.X[0][i]}, table.Stamp{}, 1, p.Y[i])
	}
	for key, y := range sums.series(nil) {
		all.Task, all.X[0], all.Y = append(all.Task, key.task), append(all.X[0], key.x), append(all.Y, y)
	}
	return all
}

// Totals reports whether the rows are sums or counts, so that a period without any is 0.
func (d *Dataset) Totals() bool { return d.Aggregate != "" && d.Aggregate != aggregateMean }
