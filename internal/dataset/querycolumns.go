package dataset

import (
	"errors"
	"slices"
	"strings"

	"fkl/internal/fault"
	"fkl/internal/table"
)

// bind finds the columns of the inputs, the task, the error and, if wanted, the true values.
func (q *QueryReader) bind(withTarget bool) error {
	d := q.data
	if hasRows, err := q.rows.HasRows(); err != nil {
		return err
	} else if !hasRows {
		return fault.Inputf("%s has no rows; at least 1 row is needed", q.rows.Name())
	}
	q.nameBareColumns()
	for i, in := range d.Inputs {
		input, err := q.bindInput(in, i == 0)
		if err != nil {
			return err
		}
		q.inputs = append(q.inputs, input)
	}
	if err := errors.Join(q.bindRegressors(), q.bindTasks()); err != nil {
		return err
	}
	var err error
	q.noise, err = q.optional(d.ErrorColumn)
	if err != nil || !withTarget {
		return err
	}
	return q.bindTargets()
}

// queryInput reads one input: a date from dates, and any other from column.
type queryInput struct {
	column     *table.Column
	dates      dateCells
	categories labels
}

func (q *QueryReader) bindInput(in Input, first bool) (queryInput, error) {
	const purpose = "for the model's input"
	if len(in.Parts) > 0 {
		dates, err := q.rows.SpreadDate(in.Parts, purpose)
		if err == nil || !q.rows.Has("date") {
			return queryInput{dates: dates}, err
		}
		in.Name = "date" // in one piece it is easier to write
	}
	index, err := q.rows.Find(in.Name, purpose)
	if err != nil {
		return queryInput{}, err
	}
	column := q.rows.Column(index)
	if in.Calendar != nil {
		err = column.SettleDatesLike(in.Calendar.Style, first)
	}
	return queryInput{column: column, dates: column, categories: labels{canonical: canonicalCategory}}, err
}

// bindTasks finds the task columns. Without one of them, a row stands for every task that has its
// texts in the others.
func (q *QueryReader) bindTasks() error {
	d := q.data
	var columns []*table.Column
	var places []int
	for place, name := range d.TaskHeader() {
		column, err := q.optional(name)
		if err != nil {
			return err
		}
		if column != nil {
			columns, places = append(columns, column), append(places, place)
		}
	}
	q.groups.bind(columns)
	q.tasksOf = map[string][]int{}
	for i := range d.Tasks {
		cells, keys := d.TaskCells(i), make([]string, len(places))
		for n, place := range places {
			keys[n] = cells[place]
		}
		// A row that does not name one of several targets stands for all.
		whole := strings.Join(keys, keySeparator)
		group := whole
		if len(places) > 0 && places[len(places)-1] == len(cells)-1 {
			group, _ = d.splitName(whole)
		}
		for _, name := range slices.Compact([]string{whole, group}) {
			q.tasksOf[name] = append(q.tasksOf[name], i)
		}
	}
	return nil
}

// nameBareColumns takes a table without a header to hold the inputs in order, and then perhaps the
// targets, if it has just that many columns.
func (q *QueryReader) nameBareColumns() {
	var names []string
	for _, in := range slices.Concat(q.data.Inputs, q.data.Regressors) {
		names = append(names, in.Columns()...)
	}
	inputs := len(names)
	if len(q.rows.Names) > inputs {
		names = append(names, q.data.Targets...)
	}
	for i, name := range q.rows.Names {
		// A model that was itself trained without a header knows its columns by their places.
		if q.rows.Named(i) || len(names) != len(q.rows.Names) || len(q.rows.Names) > inputs && slices.Contains(names, name) {
			return
		}
	}
	copy(q.rows.Names, names)
}

// splitName returns the text of the task column and the target that a task's name stands for.
func (d *Dataset) splitName(name string) (group, target string) {
	if len(d.Targets) == 1 {
		return name, d.Targets[0]
	}
	if strings.Contains(name, targetSeparator) && !slices.Contains(d.Targets, name) {
		for _, target := range d.Targets {
			if group, ok := strings.CutSuffix(name, targetSeparator+target); ok && group != "" {
				return group, target
			}
		}
	}
	return name, name
}

// optional returns the column with a name, or nil if there is none.
func (q *QueryReader) optional(name string) (*table.Column, error) {
	if name == "" {
		return nil, nil
	}
	index, err := q.rows.Lookup(name)
	if index < 0 {
		return nil, err
	}
	return q.rows.Column(index), nil
}

// bindTargets finds each task's true values: in its target's column, or in one with its own name.
func (q *QueryReader) bindTargets() error {
	found := map[string]*table.Column{}
	for _, task := range q.data.Tasks {
		_, target := q.data.splitName(task.Name)
		names := []string{target}
		if len(q.groups.columns) == 0 {
			names = []string{task.Name, target}
		}
		var column *table.Column
		for _, name := range names {
			if _, looked := found[name]; !looked {
				var err error
				found[name], err = q.optional(name)
				if err != nil {
					return err
				}
			}
			column = found[name]
			if column != nil {
				break
			}
		}
		q.targets = append(q.targets, column)
	}
	anyFound := slices.ContainsFunc(q.targets, func(c *table.Column) bool { return c != nil })
	// A column called count already holds the totals.
	q.countsRows = q.data.Aggregate == aggregateCount && (!anyFound || q.data.Targets[0] != aggregateCount)
	if !anyFound && (!q.countsRows || q.data.Targets[0] != aggregateCount) {
		_, err := q.rows.Find(q.data.Targets[0], "for the true values")
		return err
	}
	return nil
}
