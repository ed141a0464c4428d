package dataset

import (
	"errors"
	"io"
	"math"

	"fkl/internal/fault"
	"fkl/internal/table"
)

// collector deals the rows of the files out to their tasks, in one pass. It counts the rows of all
// tasks, and holds those of the tasks that this process owns.
type collector struct {
	Options
	files []string
	// unfit names the tasks that an earlier pass found to have no training rows.
	unfit map[string]bool

	roles   roles
	fields  []*field
	targets []*target
	groups  labels // the texts of the task column
	classes labels
	// tasks has one entry for each group and target.
	tasks   []*pendingTask
	indexed int // tasks that have been given an index
	// position is each group's last row number, when that is the input.
	position []float64

	rows, held                 int // rows used, and numbers held
	unnamedRows, noiselessRows int
}

type pendingTask struct {
	name   string
	target *target
	owned  bool
	rows   int
	store  rowStore
	// wet marks the days of the year that have a positive value, for a climatology.
	wet *[daysInYear]bool
}

func collect(files []string, o Options, unfit map[string]bool) (*collector, error) {
	c := &collector{Options: o, files: files, unfit: unfit, classes: labels{canonical: canonicalClass}}
	for _, path := range files {
		r, err := table.Open(path, o.Table)
		if err != nil {
			return nil, err
		}
		if err := errors.Join(c.readFile(r), r.Close()); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// binding holds the columns of one file that are neither inputs nor targets. Either may be nil.
type binding struct {
	task, noise *table.Column
}

func (c *collector) readFile(r *table.Reader) error {
	if hasRows, err := r.HasRows(); !hasRows {
		if err == nil && len(c.files) > 1 {
			c.noticef("%s has no rows.", r.Name())
		}
		return err
	}
	if c.targets == nil {
		if err := c.begin(r); err != nil {
			return err
		}
	}
	b, err := c.bind(r)
	if err != nil {
		return err
	}
	row := make([]float64, len(c.fields)+1+len(nonEmpty(c.roles.noise)))
	for line := 0; ; line = r.Line() {
		if err := r.Next(); err != nil {
			if errors.Is(err, io.EOF) {
				return nil
			}
			return err
		}
		steps := 1
		if len(r.Names) == 1 && line > 0 { // in a lone column, a blank line is a missing value
			steps = r.Line() - line
		}
		if err := c.readRow(r, b, row, steps); err != nil {
			return err
		}
	}
}

// rowNumberName is the input of a table that has none.
const rowNumberName = "row"

func (c *collector) begin(r *table.Reader) (err error) {
	if c.roles, err = chooseRoles(r, c.Options); err != nil {
		return err
	}
	if len(c.roles.inputs) > maxInputs {
		return fault.Inputf("%s: there are %d inputs, and the limit is %d; choose some with --x", r.Name(), len(c.roles.inputs), maxInputs)
	}
	for _, name := range c.roles.inputs {
		c.fields = append(c.fields, newField(name))
	}
	if c.fields == nil {
		c.fields = []*field{newField(rowNumberName)}
	}
	for _, name := range c.roles.targets {
		c.targets = append(c.targets, &target{name: name})
	}
	return nil
}

// bind finds the columns in a file. One of several targets may be absent from it.
func (c *collector) bind(r *table.Reader) (b binding, err error) {
	column := func(name string) *table.Column {
		if name == "" || err != nil {
			return nil
		}
		var index int
		if index, err = r.Find(name, "to match the first file"); err != nil {
			return nil
		}
		return r.Column(index)
	}
	b.task, b.noise = column(c.roles.task), column(c.roles.noise)
	for d, name := range c.roles.inputs {
		if found := column(name); found != nil {
			err = c.fields[d].bind(found, d == 0)
		}
	}
	for _, t := range c.targets {
		if index, lookupErr := r.Lookup(t.name); index < 0 && lookupErr == nil && len(c.targets) > 1 {
			t.column = nil
			c.noticef("%s has no column %s.", r.Name(), table.Quote(t.name))
		} else {
			t.bind(column(t.name))
		}
	}
	if err == nil && c.Climatology != 0 && (len(c.fields) != 1 || c.fields[0].kind != table.Date) {
		err = fault.Inputf("%s: --climatology needs one input, of dates, but has %s; name the dates with --x, and the stations with --task", r.Name(), table.List(c.roles.inputs))
	}
	return b, err
}

// readRow adds the current row to the task of each target that it has. row is scratch space.
func (c *collector) readRow(r *table.Reader, b binding, row []float64, steps int) (err error) {
	group := 0
	if b.task != nil {
		if group = c.groups.read(b.task); group < 0 {
			c.unnamedRows++
			return nil
		}
	}
	if group == len(c.position) {
		if err := c.addGroup(r, group); err != nil {
			return err
		}
	}
	c.position[group] += float64(steps)
	row[0] = c.position[group]
	inputs, complete := len(c.fields), true
	for d, f := range c.fields[:len(c.roles.inputs)] {
		if row[d], err = f.read(); err != nil {
			return err
		}
		if math.IsNaN(row[d]) {
			f.missing, complete = f.missing+1, false
		}
	}
	used := false
	for j, t := range c.targets {
		if t.column == nil {
			continue
		}
		var side int8
		row[inputs], side, err = c.readTarget(t)
		if err != nil {
			return err
		}
		if !complete || math.IsNaN(row[inputs]) {
			continue
		}
		if b.noise != nil {
			if row[inputs+1], err = readNoise(b.noise); err != nil {
				return err
			}
			if math.IsNaN(row[inputs+1]) {
				c.noiselessRows++
				return nil
			}
		}
		c.add(c.tasks[group*len(c.targets)+j], row, side)
		if side != 0 {
			t.censored++
		}
		used = true
	}
	if used {
		c.rows++
		for d, f := range c.fields {
			f.keep(row[d])
		}
	}
	if c.held > maxValues {
		return r.Errorf("the data pass the limit of %d million numbers; use fewer rows or columns, or divide the tasks among processes", maxValues/1_000_000)
	}
	return nil
}

func (c *collector) addGroup(r *table.Reader, group int) error {
	if len(c.tasks)+len(c.targets) > maxTasks {
		return r.Errorf("there are more than the limit of %d tasks; check that --task names series, and not rows", maxTasks)
	}
	c.position = append(c.position, 0)
	for _, t := range c.targets {
		task := &pendingTask{target: t}
		switch {
		case c.roles.task != "" && len(c.targets) > 1:
			task.name = c.groups.names[group] + targetSeparator + t.name
		case c.roles.task != "":
			task.name = c.groups.names[group]
		case len(c.targets) > 1:
			task.name = t.name
		}
		if !c.unfit[task.name] {
			task.owned = c.owns(c.indexed)
			c.indexed++
		}
		c.tasks = append(c.tasks, task)
	}
	return nil
}

func (c *collector) add(task *pendingTask, row []float64, side int8) {
	task.rows++
	if c.Climatology != 0 {
		if row = task.byDayOfYear(c.fields[0].stamp, row[1]); row == nil {
			return
		}
	}
	if task.owned {
		task.store.add(row)
		task.store.censorLast(side)
		c.held += len(row)
	}
}
