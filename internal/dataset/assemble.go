package dataset

import (
	"fmt"
	"slices"
	"strings"

	"fkl/internal/fault"
	"fkl/internal/table"
)

const (
	// wideTaskColumn heads the tasks' names when they are those of the targets.
	wideTaskColumn = "task"
	// targetSeparator joins the texts of the task columns, and a target's name if there are several.
	targetSeparator = "/"
)

// rowsOf returns the rows that a task will have, with those held out.
func (c *collector) rowsOf(task *pendingTask) int {
	if c.Climatology != 0 {
		return task.climatologyDays(c.window())
	}
	return task.rows
}

// unfitTasks marks the places of the tasks that are left with no training rows.
func (c *collector) unfitTasks() map[int]bool {
	unfit := map[int]bool{}
	for i, task := range c.tasks {
		if c.rowsOf(task) <= c.Holdout {
			unfit[i] = true
		}
	}
	return unfit
}

// dataset turns what was collected into sorted tasks.
func (c *collector) dataset() (*Dataset, error) {
	fit, err := c.fitTasks()
	if err != nil {
		return nil, err
	}
	c.reportCells()
	d := &Dataset{TaskColumn: strings.Join(c.roles.tasks, targetSeparator), Targets: c.roles.targets, ErrorColumn: c.roles.noise, Aggregate: c.Aggregate, Every: c.Every}
	if len(c.roles.tasks) > 1 {
		d.TaskColumns = c.roles.tasks
	}
	if len(c.roles.tasks) == 0 && len(c.targets) > 1 {
		d.TaskColumn, d.Targets = wideTaskColumn, nil
		for _, task := range fit {
			d.Targets = append(d.Targets, task.name)
		}
	}
	// fields lists the stored fields that are kept, and convert says what is still to be done to each.
	fields, convert, err := c.finishInputs(d, fit)
	if err != nil {
		return nil, err
	}
	fields, addTimeline := c.splitRegressors(d, fields, convert)
	fields = append(fields, len(c.fields))
	if c.Classes {
		if len(c.classes.names) < 2 {
			return nil, fault.Inputf("%s: column %s has only the class %s; --likelihood bernoulli needs two", c.source(), table.Quote(d.Targets[0]), table.List(c.classes.names))
		}
		d.Classes, convert[len(c.fields)] = c.classes.sorted()
	}
	if c.roles.noise != "" {
		fields = append(fields, len(c.fields)+1)
	}
	conversions := map[int]*conversion{}
	for field, f := range convert {
		conversions[field] = &conversion{of: f}
	}
	d.Tasks = slices.Grow(d.Tasks, len(fit)/max(1, c.Ranks))
	for index, pending := range fit {
		if !pending.owned {
			continue
		}
		task := Task{Name: pending.name, Keys: pending.keys, Index: index}
		task.Percent = pending.target.percent && (c.Aggregate == "" || c.Aggregate == aggregateMean)
		if c.spills(pending) {
			err = c.finishSpilled(&task, pending, convert[0])
		} else {
			err = c.finishHeld(&task, pending, fields, conversions, d.Inputs)
		}
		if err != nil {
			return nil, err
		}
		task.Train = d.FoldRepeatedTimes(task.Train)
		addTimeline(&task, pending.group)
		d.Tasks, pending.store = append(d.Tasks, task), rowStore{}
	}
	c.learnSchedules(d)
	c.noticeRepeats(d)
	return d, nil
}

func (c *collector) finishHeld(task *Task, pending *pendingTask, fields []int, convert map[int]*conversion, inputs []Input) error {
	if err := c.unspill(pending); err != nil {
		return err
	}
	for field, f := range convert {
		pending.store.convert(field, f)
	}
	task.Train, task.HeldOut = c.split(&pending.store, fields, inputs)
	return nil
}

// split sorts a task's rows and holds out the last: along the first input of a series, and in the
// files' order for a table of several inputs, which has no other end.
func (c *collector) split(store *rowStore, fields []int, inputs []Input) (train, heldOut Rows) {
	switch {
	case c.Climatology != 0:
		means := pooledMeans(store.columns(fields, 0, store.rows).sorted(), c.window())
		n := len(means[0]) - c.Holdout
		return means.rows(1, 0, n), means.rows(1, n, n+c.Holdout)
	case c.Holdout > 0 && len(inputs) > 1 && inputs[0].Calendar == nil:
		n := store.rows - c.Holdout
		train, _ = store.sortedRows(fields, len(inputs), 0, n, 0)
		heldOut, _ = store.sortedRows(fields, len(inputs), n, store.rows, 0)
		return train, heldOut
	}
	return store.sortedRows(fields, len(inputs), 0, store.rows, c.Holdout)
}

// fitTasks returns the tasks that have training rows, and reports the others.
func (c *collector) fitTasks() ([]*pendingTask, error) {
	var fit []*pendingTask
	var empty, heldWhole, short []string
	rows, training := 0, 0
	for _, task := range c.tasks {
		n := c.rowsOf(task)
		rows += n
		switch {
		case n == 0:
			empty = append(empty, task.name)
		case n <= c.Holdout:
			heldWhole = append(heldWhole, task.name)
		default:
			fit, training = append(fit, task), training+n-c.Holdout
			if n-c.Holdout < minRows {
				short = append(short, task.name)
			}
		}
	}
	switch {
	case rows < minRows:
		return nil, fault.Inputf("%s has %s%s; at least %d rows are needed", c.source(), count(rows, "usable row"), c.shortageCause(), minRows)
	case training < minRows:
		return nil, fault.Inputf("%s: --holdout %d leaves %s to train on; at least %d rows are needed, so hold out fewer", c.source(), c.Holdout, count(training, "row"), minRows)
	}
	for _, group := range []struct {
		names []string
		fate  string
	}{
		{empty, "Left out, for having no values"},
		{heldWhole, fmt.Sprintf("Left out, as --holdout %d leaves nothing to train on", c.Holdout)},
		{short, fmt.Sprintf("Fitted to fewer than %d rows, so expect wide bands", minRows)},
	} {
		if len(group.names) > 0 {
			c.noticef("%s: %s, %s.", group.fate, count(len(group.names), "task"), table.List(group.names))
		}
	}
	return fit, nil
}

// shortageCause says why rows that are there cannot be used.
func (c *collector) shortageCause() string {
	if c.Every != "" && c.rows > 0 {
		return ", as --every " + c.Every + " makes one of each " + c.Every
	}
	if missing := c.missingCounts(); missing != "" {
		return " (missing values: " + missing + ")"
	}
	if c.Climatology != 0 && c.rows > 0 {
		return ", as --climatology takes only values above 0"
	}
	return ""
}

// finishInputs sets the dataset's inputs, without those that never vary.
func (c *collector) finishInputs(d *Dataset, fit []*pendingTask) (fields []int, convert map[int]func(float64) float64, err error) {
	convert = map[int]func(float64) float64{}
	longest := slices.MaxFunc(fit, func(a, b *pendingTask) int { return a.rows - b.rows }).rows
	if c.Climatology != 0 {
		d.Inputs = []Input{{Name: dayOfYearName}}
		if in := (Input{Calendar: c.fields[0].dates.calendar(longest, c.Schedule)}); in.Unit() != "day" && in.Unit() != workingDay {
			c.noticef("--climatology is meant for daily values, but column %s is in %ss.", table.Quote(c.fields[0].name), in.Unit())
		}
		return []int{0}, convert, nil
	}
	var constant []string
	for i, f := range c.fields {
		if f.low == f.high {
			constant = append(constant, f.name)
			continue
		}
		in, toValue, err := f.finish(c.rows, longest, c.Options)
		if err != nil {
			return nil, nil, err
		}
		d.Inputs, fields = append(d.Inputs, in), append(fields, i)
		if toValue != nil {
			convert[i] = toValue
		}
	}
	if len(fields) == 0 {
		return nil, nil, fault.Inputf("%s: the input %s never varies, so there is nothing to learn from; choose another with --x", c.source(), table.List(constant))
	}
	for _, name := range constant {
		c.noticef("Column %s never varies, so it is dropped.", table.Quote(name))
	}
	return fields, convert, nil
}

// missingCounts lists how many values each column lacks, or is "" if none does.
func (c *collector) missingCounts() string {
	var counts []string
	note := func(n int, column string) {
		if n > 0 {
			counts = append(counts, fmt.Sprintf("%d in %s", n, table.Quote(column)))
		}
	}
	note(c.unnamedRows, strings.Join(c.roles.tasks, targetSeparator))
	note(c.noiselessRows, c.roles.noise)
	for _, f := range c.fields {
		note(f.missing, f.name)
	}
	for _, t := range c.targets {
		note(t.missing, t.name)
	}
	const most = 8
	if len(counts) > most {
		counts = append(counts[:most], "others in "+count(len(counts)-most, "more column"))
	}
	return strings.Join(counts, ", ")
}

// reportCells tells the user of the cells that were left out, and of those that perhaps should be.
func (c *collector) reportCells() {
	if missing := c.missingCounts(); missing != "" {
		c.noticef("Missing values are left out: %s.", missing)
	}
	negative, censored, warned := 0, 0, false
	for _, t := range c.targets {
		negative, censored = negative+t.negative, censored+t.censored
		// Once among many negative values, -999 is likely a value like them.
		if t.fillers > 0 && (t.fillers > 1 || t.negative == 1) && !warned {
			warned = true
			c.noticef("Column %s holds %v, which is read as a number; if it marks missing values, use --missing=%[2]v.", table.Quote(t.name), t.filler)
		}
	}
	if censored > 0 {
		c.noticef("Read as censored, for being given only as a limit with < or >: %s; --missing leaves out the cells that it names.", count(censored, "value"))
	}
	if c.Climatology != 0 && negative > 0 {
		c.noticef("--climatology averages only values above 0, so it leaves out %s.", count(negative, "negative value"))
	}
	for i := range c.groups.labels {
		warnOfLookalikes(&c.groups.labels[i], c.roles.tasks[i], c.Options)
	}
}

// source names the data in a message.
func (c *collector) source() string {
	switch {
	case len(c.files) > 1:
		return fmt.Sprintf("%s with %s", c.files[0], count(len(c.files)-1, "other file"))
	case c.files[0] == "-":
		return "standard input"
	}
	return c.files[0]
}
