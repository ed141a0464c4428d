package dataset

import (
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
		index, err := q.rows.Find(in.Name, "for the model's input")
		if err != nil {
			return err
		}
		q.inputs, q.categories[i].canonical = append(q.inputs, q.rows.Column(index)), canonicalCategory
		if in.Calendar != nil {
			style := in.Calendar.Style
			if own, numeric := q.inputs[i].NumericDates(i == 0); numeric && style.Epoch == "" {
				style = own
			}
			if _, err := q.inputs[i].SettleDates(style); err != nil {
				return err
			}
		}
	}
	var err error
	if q.task, err = q.optional(d.TaskColumn); err != nil {
		return err
	}
	if q.noise, err = q.optional(d.ErrorColumn); err != nil {
		return err
	}
	q.tasksOf = map[string][]int{}
	for i, task := range d.Tasks {
		group, _ := d.splitName(task.Name)
		for _, name := range slices.Compact([]string{"", task.Name, group}) {
			q.tasksOf[name] = append(q.tasksOf[name], i)
		}
	}
	if withTarget {
		return q.bindTargets()
	}
	return nil
}

// nameBareColumns takes a table without a header to hold the inputs in order, and then perhaps the
// targets, if it has just that many columns.
func (q *QueryReader) nameBareColumns() {
	var names []string
	for _, in := range q.data.Inputs {
		names = append(names, in.Name)
	}
	if len(q.rows.Names) > len(names) {
		names = append(names, q.data.Targets...)
	}
	for i, name := range q.rows.Names {
		// A model that was itself trained without a header knows its columns by their places.
		if q.rows.Named(i) || len(names) != len(q.rows.Names) || len(q.rows.Names) > len(q.data.Inputs) && slices.Contains(names, name) {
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
		if q.task == nil {
			names = []string{task.Name, target}
		}
		var column *table.Column
		for _, name := range names {
			if _, looked := found[name]; !looked {
				var err error
				if found[name], err = q.optional(name); err != nil {
					return err
				}
			}
			if column = found[name]; column != nil {
				break
			}
		}
		q.targets = append(q.targets, column)
	}
	if !slices.ContainsFunc(q.targets, func(c *table.Column) bool { return c != nil }) {
		_, err := q.rows.Find(q.data.Targets[0], "for the true values")
		return err
	}
	return nil
}
