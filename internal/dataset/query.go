package dataset

import (
	"errors"
	"io"
	"math"
	"slices"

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
		y, side, err := q.readTarget(q.targets[task])
		if err != nil {
			return err
		}
		if math.IsNaN(y) {
			q.skipped++
			return nil
		}
		p.Y, p.Censored = append(p.Y, y), AppendCensored(p.Censored, p.Len(), []int8{side}, 1)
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

func (q *QueryReader) readTarget(column *table.Column) (y float64, side int8, err error) {
	if len(q.data.Classes) == 0 {
		return readMeasurement(column)
	}
	class := canonicalClass(table.Unescape(column.Text()))
	if class == "" {
		return math.NaN(), 0, nil
	}
	y, err = indexOfLabel(column, class, "classes", q.data.Classes)
	return y, 0, err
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
