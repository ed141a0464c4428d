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

	inputs, regressors []queryInput
	noise              *table.Column // may be nil
	// targets holds each task's column of true values, or nil for a task that the file has none for.
	// It is nil itself if they are not wanted. With countsRows, each row's true value is 1.
	targets    []*table.Column
	countsRows bool
	// groups reads those of the task columns that the file has, and tasksOf lists the tasks that
	// their joined texts stand for. tasksOfGroup has the same by the number of the texts.
	groups       taskKeys
	tasksOf      map[string][]int
	tasksOfGroup [][]int
	totals       *Points // still to be given, if rows are combined

	x       []float64 // the current row's inputs
	pending []int     // the tasks that it is still to be given for
	gaps    []gap
	given   int
	skipped int
}

// OpenQuery opens a table of points, and with withTarget of their true values, where a row that lacks
// one is passed over. Other columns are ignored. Without a task column, each row stands for every task.
func (d *Dataset) OpenQuery(path string, o table.Options, withTarget bool) (*QueryReader, error) {
	if o.Element == "" {
		o.Element = d.Targets[0]
	}
	named := slices.Clone(d.TaskHeader())
	o.Wanted = slices.Clone(d.Targets)
	for _, in := range slices.Concat(d.Inputs, d.Regressors) {
		named = append(named, in.Columns()...)
		if in.Calendar == nil {
			o.Wanted = append(o.Wanted, in.Name)
		}
	}
	o.Partitions = partitionsOf([]string{path}, named)[0]
	rows, err := table.Open(path, o)
	if err != nil {
		return nil, err
	}
	q := &QueryReader{data: d, rows: rows, notice: o.Notice, x: make([]float64, len(d.Inputs))}
	if err := q.bind(withTarget); err != nil {
		return nil, errors.Join(err, rows.Close())
	}
	return q, nil
}

// Next returns up to limit points, in the file's order, and after the last io.EOF with none.
func (q *QueryReader) Next(limit int) (Points, error) {
	if q.combines() {
		return q.nextTotals(limit)
	}
	if len(q.regressors) > 0 { // a delayed effect needs the points before each one
		limit = maxValues
	}
	return q.nextRows(limit)
}

// combines reports whether the rows are true values for a model of totals.
func (q *QueryReader) combines() bool { return q.targets != nil && q.data.Aggregate != "" }

func (q *QueryReader) nextRows(limit int) (Points, error) {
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
			return p, q.fillGaps(p)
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
	lacking := ""
	for i := range q.inputs {
		q.x[i], err = q.readInput(&q.data.Inputs[i], &q.inputs[i])
		if err != nil {
			return err
		}
		if math.IsNaN(q.x[i]) {
			lacking = q.data.Inputs[i].Name
		}
	}
	group := q.groups.read()
	if group < 0 {
		lacking = q.groups.columns[0].Name
	}
	switch {
	case lacking != "" && q.targets != nil:
		q.skipped++
		return nil
	case lacking != "":
		return q.rows.Errorf("column %s has no value; fill it in, or remove the row", table.Quote(lacking))
	}
	for _, keys := range q.groups.keys[len(q.tasksOfGroup):] {
		q.tasksOfGroup = append(q.tasksOfGroup, q.tasksNamed(keys))
	}
	q.pending = q.tasksOfGroup[group]
	if q.pending == nil {
		return q.unknownTask(q.groups.keys[group])
	}
	return nil
}

// keySeparator joins texts to look them up.
const keySeparator = "\x00"

func (q *QueryReader) tasksNamed(keys []string) []int {
	if tasks := q.tasksOf[strings.Join(keys, keySeparator)]; tasks != nil {
		return tasks
	}
	plain := make([]string, len(keys))
	for i, key := range keys {
		plain[i] = table.Unescape(key)
	}
	return q.tasksOf[strings.Join(plain, keySeparator)]
}

func (q *QueryReader) unknownTask(keys []string) error {
	var names []string
	for _, task := range q.data.Tasks {
		names = append(names, task.Name)
	}
	if len(keys) == 1 && q.data.TaskColumns == nil {
		return unknownLabel(q.groups.columns[0], "tasks", names)
	}
	return q.rows.Errorf("%s is not among the tasks that the model was trained on; use one of %s", table.Quote(strings.Join(keys, targetSeparator)), table.List(names))
}

// readInput returns the current value of an input, or NaN if it is missing.
func (q *QueryReader) readInput(in *Input, own *queryInput) (float64, error) {
	switch {
	case in.Calendar != nil:
		stamp, ok, err := own.dates.Stamp()
		if !ok {
			return math.NaN(), err
		}
		if q.combines() {
			if stamp.Zoned && len(in.Calendar.Shifts) > 0 {
				stamp.Offset, _ = in.Calendar.offsetAt(stamp.Micros)
			}
			stamp = startOfPeriod(stamp, q.data.Every)
		}
		return in.Calendar.number(stamp), nil
	case len(in.Categories) > 0:
		seen := own.categories.read(own.column)
		if seen < 0 {
			return math.NaN(), nil
		}
		return indexOfLabel(own.column, own.categories.names[seen], "categories", in.Categories)
	}
	return readNumber(own.column)
}

func (q *QueryReader) appendPoint(p *Points, task int) error {
	if q.targets != nil {
		if q.targets[task] == nil && !q.countsRows {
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
	return q.appendRegressors(p, task)
}

func (q *QueryReader) readTarget(column *table.Column) (y float64, side int8, err error) {
	switch {
	case q.countsRows:
		return (&target{column: column}).countCell(), 0, nil
	case len(q.data.Classes) == 0:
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
