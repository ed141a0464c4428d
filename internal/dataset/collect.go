package dataset

import (
	"errors"
	"io"
	"math"
	"slices"
	"strings"

	"fkl/internal/fault"
	"fkl/internal/memory"
	"fkl/internal/table"
)

// collector deals the rows of the files out to their tasks, in one pass. It counts the rows of all
// tasks, and holds those of the tasks that this process owns.
type collector struct {
	Options
	files []string
	// unfit marks the places of the tasks that an earlier pass found to have no training rows.
	unfit map[int]bool

	roles   roles
	fields  []*field
	targets []*target
	noise   *table.Column // of the current file, or nil
	groups  taskKeys
	classes labels
	// tasks has one entry for each group and target.
	tasks   []*pendingTask
	indexed int // tasks that have been given an index
	// position is each group's last row number, when that is the input.
	position []float64
	known    regressorRows
	wide     *wideRows    // of the current file, or nil
	scratch  *scratchFile // nil until rows are spilled

	// totals takes the rows in place of the tasks, if they are to be combined. earliest and latest
	// are then their dates.
	totals           *totals
	earliest, latest int64

	rows                       int // used
	held, sizeAtCheck          int // numbers, now and when the memory was last looked at
	unnamedRows, noiselessRows int
}

type pendingTask struct {
	name   string
	keys   []string // if there are several task columns
	group  int
	target *target
	owned  bool
	rows   int
	store  rowStore
	runs   []run // its rows in the scratch file
	// wet marks the days of the year that have a positive value, for a climatology.
	wet *[daysInYear]bool
}

func collect(files []string, o Options, unfit map[int]bool) (*collector, error) {
	c := &collector{Options: o, files: files, unfit: unfit, classes: labels{canonical: canonicalClass}}
	if o.Aggregate != "" {
		c.totals, c.earliest, c.latest = newTotals(o.Aggregate), math.MaxInt64, math.MinInt64
	}
	partitions := partitionsOf(files, slices.Concat(o.X, o.Task))
	for i, path := range files {
		o.Table.Partitions = partitions[i]
		r, err := table.Open(path, o.Table)
		if err != nil {
			return nil, err
		}
		if err := errors.Join(c.readFile(r), r.Close()); err != nil {
			return nil, err
		}
	}
	if c.totals != nil && c.fields != nil {
		return c, c.finishTotals()
	}
	return c, c.settleRegressors()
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
	if err := c.bind(r); err != nil {
		return err
	}
	row := make([]float64, len(c.fields)+1+len(nonEmpty(c.roles.noise)))
	c.wide = c.newWideRows(r)
	for line := 0; ; line = r.Line() {
		if err := r.Next(); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		steps := 1
		if len(r.Names) == 1 && line > 0 { // in a lone column, a blank line is a missing value
			steps = r.Line() - line
		}
		if err := c.readRow(r, row, steps); err != nil {
			return err
		}
	}
	for _, f := range c.fields {
		f.endFile()
	}
	return nil
}

// rowNumberName is the input of a table that has none.
const rowNumberName = "row"

func (c *collector) begin(r *table.Reader) (err error) {
	c.roles, err = chooseRoles(r, c.Options)
	if err != nil {
		return err
	}
	if len(c.roles.inputs) > maxInputs {
		return fault.Inputf("%s: there are %d inputs, and the limit is %d; choose some with --x", r.Name(), len(c.roles.inputs), maxInputs)
	}
	zone, err := loadZone(c.Timezone)
	if err != nil {
		return err
	}
	for _, name := range c.roles.inputs {
		f := newField(name)
		f.zone = zone
		if name == joinedName(c.roles.dateParts) {
			f.parts = c.roles.dateParts
		}
		c.fields = append(c.fields, f)
	}
	if c.fields == nil {
		c.fields = []*field{newField(rowNumberName)}
	}
	for _, name := range c.roles.targets {
		c.targets = append(c.targets, &target{name: name})
	}
	return nil
}

const matchingFirstFile = "to match the first file"

// findColumn returns a column that the file must have.
func findColumn(r *table.Reader, name string) (*table.Column, error) {
	index, err := r.Find(name, matchingFirstFile)
	if err != nil {
		return nil, err
	}
	column := r.Column(index)
	return column, column.CheckSaved()
}

// bind finds the columns in a file.
func (c *collector) bind(r *table.Reader) error {
	var columns []*table.Column
	for _, name := range slices.Concat(c.roles.tasks, nonEmpty(c.roles.noise)) {
		column, err := findColumn(r, name)
		if err != nil {
			return err
		}
		columns = append(columns, column)
	}
	c.groups.bind(columns[:len(c.roles.tasks)])
	if c.roles.noise != "" {
		c.noise = columns[len(columns)-1]
	}
	for d := range c.roles.inputs {
		if err := c.fields[d].bind(r, d == 0); err != nil {
			return err
		}
	}
	if err := c.bindTargets(r); err != nil {
		return err
	}
	switch {
	case c.Aggregate != "":
		return c.checkAggregation(r)
	case c.Climatology != 0 && (len(c.fields) != 1 || c.fields[0].kind != table.Date):
		return fault.Inputf("%s: --climatology needs one input, of dates, but has %s; name the dates with --x, and the stations with --task", r.Name(), table.List(c.roles.inputs))
	}
	return nil
}

// bindTargets finds the targets, of which one of several may be absent from a file.
func (c *collector) bindTargets(r *table.Reader) error {
	if c.roles.countsRows {
		return nil
	}
	for _, t := range c.targets {
		if len(c.targets) > 1 && !r.Has(t.name) {
			t.column = nil
			c.noticef("%s has no column %s.", r.Name(), table.Quote(t.name))
			continue
		}
		column, err := findColumn(r, t.name)
		if err != nil {
			return err
		}
		t.bind(column)
	}
	return nil
}

// readRow adds the current row to the task of each target that it has. row is scratch space.
func (c *collector) readRow(r *table.Reader, row []float64, steps int) (err error) {
	group := c.groups.read()
	if group < 0 {
		c.unnamedRows++
		return nil
	}
	if group == len(c.position) {
		if err := c.addGroup(r, c.groups.keys[group]); err != nil {
			return err
		}
	}
	c.position[group] += float64(steps)
	row[0] = c.position[group]
	complete := true
	for d, f := range c.fields[:len(c.roles.inputs)] {
		row[d], err = f.read()
		if err != nil {
			return err
		}
		if math.IsNaN(row[d]) {
			f.missing, complete = f.missing+1, false
		}
	}
	c.keepRegressors(group, row[:len(c.fields)])
	used, err := c.readTargets(group, row, complete)
	if err != nil || !used {
		return err
	}
	c.rows++
	if c.totals == nil {
		for d, f := range c.fields {
			f.keep(row[d])
		}
	}
	if c.wide != nil {
		c.wide.readOn(group, row)
	}
	return c.checkSize()
}

// readTargets completes the row with each target in turn, and reports whether any task took it.
func (c *collector) readTargets(group int, row []float64, hasInputs bool) (used bool, err error) {
	inputs := len(c.fields)
	for j, t := range c.targets {
		if t.column == nil && !c.roles.countsRows {
			continue
		}
		var side int8
		row[inputs], side, err = c.readTarget(t)
		if err != nil {
			return false, err
		}
		waits := !hasInputs && !math.IsNaN(row[0]) && c.mayHaveRegressors()
		if !hasInputs && !waits || math.IsNaN(row[inputs]) {
			continue
		}
		if c.noise != nil {
			row[inputs+1], err = readNoise(c.noise)
			if err != nil {
				return false, err
			}
			if math.IsNaN(row[inputs+1]) {
				c.noiselessRows++
				return false, nil
			}
		}
		task := group*len(c.targets) + j
		if waits {
			c.known.waiting = append(c.known.waiting, waitingRow{c.tasks[task], slices.Clone(row), side})
			c.fields[0].keep(row[0])
			continue
		}
		if c.totals != nil {
			c.addToTotal(task, row[0], row[1])
		} else {
			c.add(c.tasks[task], row, side)
		}
		used = true
	}
	return used, nil
}

func (c *collector) addGroup(r *table.Reader, keys []string) error {
	if len(c.tasks)+len(c.targets) > maxTasks {
		return r.Errorf("there are more than the limit of %d tasks; check that --task names series, and not rows", maxTasks)
	}
	c.position = append(c.position, 0)
	for _, t := range c.targets {
		own := slices.Clone(keys)
		switch {
		case len(c.targets) > 1 && len(keys) > 0:
			own[len(own)-1] += targetSeparator + t.name
		case len(c.targets) > 1:
			own = []string{t.name}
		}
		task := &pendingTask{name: strings.Join(own, targetSeparator), group: len(c.position) - 1, target: t}
		if len(keys) > 1 {
			task.keys = own
		}
		if !c.unfit[len(c.tasks)] {
			task.owned = c.owns(c.indexed)
			c.indexed++
		}
		c.tasks = append(c.tasks, task)
	}
	return nil
}

func (c *collector) add(task *pendingTask, row []float64, side int8) {
	task.rows++
	if side != 0 {
		task.target.censored++
	}
	if c.Climatology != 0 {
		row = task.byDayOfYear(c.fields[0].stamp, row[1])
	}
	if task.owned && row != nil {
		task.store.add(row)
		task.store.censorLast(side)
		c.held += len(row)
	}
}

// checkSize now and then spills what it can, and checks that the rest can be held.
func (c *collector) checkSize() error {
	const checkEvery = 1 << 18 // numbers
	if c.size() < c.sizeAtCheck+checkEvery {
		return nil
	}
	if err := c.spillLongTasks(); err != nil {
		return err
	}
	c.sizeAtCheck = c.size()
	return c.checkMemory()
}

// size returns how many numbers' worth of memory the rows take.
func (c *collector) size() int {
	const numbersInTotal = 12 // with its place in the map, and room to grow
	if c.totals != nil {
		return c.held + numbersInTotal*len(c.totals.all)
	}
	return c.held
}

// checkMemory refuses the data as soon as it is clear that they cannot be fitted.
func (c *collector) checkMemory() error {
	// Each number will be copied to be sorted, and again to be scaled.
	const bytesToCome = 2 * 8
	const remedy = "use fewer rows or columns, or divide the tasks among processes"
	if c.held > maxValues {
		return fault.Inputf("%s: the data pass the limit of %d million numbers; %s", c.source(), maxValues/1_000_000, remedy)
	}
	if err := memory.Check(bytesToCome * int64(c.size())); err != nil {
		return fault.Inputf("%s is too large: its first %d rows %w; raise that limit, %s", c.source(), c.rows, err, remedy)
	}
	return nil
}
