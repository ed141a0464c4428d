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

// QueryReader streams the points of a table that has a dataset's inputs.
type QueryReader struct {
	data   *Dataset
	rows   *table.Reader
	notice func(string)

	inputs      []*table.Column
	categories  []labels
	task, noise *table.Column // either may be nil
	// targets holds each task's column of true values, or nil for a task that the file has none for.
	// It is nil itself if they are not wanted.
	targets []*table.Column
	groups  labels
	// tasksOf lists the tasks that a text of the task column stands for, and under "" all of them.
	tasksOf map[string][]int

	x       []float64 // the current row's inputs
	pending []int     // the tasks that it is still to be given for
	given   int
	skipped int
}

// OpenQuery opens a table of points, and with withTarget of their true values, where a row that lacks
// one is passed over. Other columns are ignored. Without a task column, each row stands for every task.
func (d *Dataset) OpenQuery(path string, o table.Options, withTarget bool) (*QueryReader, error) {
	if o.Element == "" {
		o.Element = d.Targets[0]
	}
	rows, err := table.Open(path, o)
	if err != nil {
		return nil, err
	}
	q := &QueryReader{data: d, rows: rows, notice: o.Notice, x: make([]float64, len(d.Inputs)), categories: make([]labels, len(d.Inputs))}
	if err := q.bind(withTarget); err != nil {
		return nil, errors.Join(err, rows.Close())
	}
	return q, nil
}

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

// Next returns up to limit points, in the file's order, and after the last io.EOF with none.
func (q *QueryReader) Next(limit int) (Points, error) {
	p := Points{X: make([][]float64, len(q.x))}
	for p.Len() < max(1, limit) {
		var err error
		if len(q.pending) == 0 {
			err = q.nextRow()
		} else {
			err = q.appendPoint(&p, q.pending[0])
			q.pending = q.pending[1:]
		}
		switch {
		case errors.Is(err, io.EOF) && p.Len() > 0:
			return p, nil
		case errors.Is(err, io.EOF):
			return Points{}, q.finish()
		case err != nil:
			return Points{}, err
		}
	}
	return p, nil
}

func (q *QueryReader) finish() error {
	if q.given == 0 {
		return fault.Inputf("%s has no row with a true value; at least 1 row is needed", q.rows.Name())
	}
	if q.skipped > 0 && q.notice != nil {
		q.notice(q.rows.Name() + ": " + count(q.skipped, "point") + " with a missing value left out.")
	}
	q.skipped = 0
	return io.EOF
}

// nextRow reads a row's inputs, and the tasks that it is for.
func (q *QueryReader) nextRow() (err error) {
	if err := q.rows.Next(); err != nil {
		return err
	}
	var lacking *table.Column
	for i, column := range q.inputs {
		if q.x[i], err = q.readInput(i); err != nil {
			return err
		}
		if math.IsNaN(q.x[i]) {
			lacking = column
		}
	}
	name := ""
	if q.task != nil {
		if group := q.groups.read(q.task); group >= 0 {
			name = q.groups.names[group]
		} else {
			lacking = q.task
		}
	}
	switch {
	case lacking != nil && q.targets != nil:
		q.skipped++
		return nil
	case lacking != nil:
		return q.rows.Errorf("column %s has no value; fill it in, or remove the row", table.Quote(lacking.Name))
	}
	if q.pending = q.tasksOf[name]; q.pending == nil {
		q.pending = q.tasksOf[table.Unescape(name)]
	}
	if q.pending == nil {
		var names []string
		for _, task := range q.data.Tasks {
			names = append(names, task.Name)
		}
		return unknownLabel(q.task, "tasks", names)
	}
	return nil
}

// readInput returns the current value of input i, or NaN if it is missing.
func (q *QueryReader) readInput(i int) (float64, error) {
	in, column := q.data.Inputs[i], q.inputs[i]
	switch {
	case in.Calendar != nil:
		stamp, ok, err := column.Stamp()
		if !ok {
			return math.NaN(), err
		}
		return in.Calendar.number(stamp), nil
	case len(in.Categories) > 0:
		seen := q.categories[i].read(column)
		if seen < 0 {
			return math.NaN(), nil
		}
		return indexOfLabel(column, q.categories[i].names[seen], "categories", in.Categories)
	}
	return readNumber(column)
}

func (q *QueryReader) appendPoint(p *Points, task int) error {
	if q.targets != nil {
		if q.targets[task] == nil {
			return nil
		}
		y, err := q.readTarget(q.targets[task])
		if err != nil {
			return err
		}
		if math.IsNaN(y) {
			q.skipped++
			return nil
		}
		p.Y = append(p.Y, y)
	}
	if q.noise != nil {
		sd, err := readNoise(q.noise)
		if err != nil {
			return err
		}
		if math.IsNaN(sd) {
			sd = 0
		}
		p.Error = append(p.Error, sd)
	}
	p.Task = append(p.Task, task)
	for i, x := range q.x {
		p.X[i] = append(p.X[i], x)
	}
	q.given++
	return nil
}

func (q *QueryReader) readTarget(column *table.Column) (float64, error) {
	if len(q.data.Classes) == 0 {
		return readNumber(column)
	}
	class := canonicalClass(table.Unescape(column.Text()))
	if class == "" {
		return math.NaN(), nil
	}
	return indexOfLabel(column, class, "classes", q.data.Classes)
}

func indexOfLabel(column *table.Column, text, things string, names []string) (float64, error) {
	index := slices.Index(names, text)
	if index < 0 {
		index = slices.Index(names, table.Unescape(text))
	}
	if index < 0 {
		return 0, unknownLabel(column, things, names)
	}
	return float64(index), nil
}

func unknownLabel(column *table.Column, things string, names []string) error {
	if nearest := table.Nearest(column.Text(), names); nearest != "" {
		return column.Errorf("is not among the %s that the model was trained on; did you mean %s?", things, table.Quote(nearest))
	}
	return column.Errorf("is not among the %s that the model was trained on; use one of %s", things, table.List(names))
}

// Close releases the file.
func (q *QueryReader) Close() error { return q.rows.Close() }
