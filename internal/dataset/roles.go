package dataset

import (
	"slices"
	"strings"

	"fkl/internal/fault"
	"fkl/internal/table"
)

// roles names the columns that have a part. Without inputs, the row's number is the input.
type roles struct {
	// inputs has the name of each, and for a date in several columns the names of these, joined.
	inputs, targets, tasks []string
	noise                  string
	// regressors are the inputs that --regressors names.
	regressors []string
	dateParts  table.DateParts
	// countsRows says that the target is no column, but the number of rows.
	countsRows bool
}

// casting gives the first file's columns their parts, by the flags and else by their places.
type casting struct {
	Options
	roles
	r *table.Reader
	// free lists the columns that have no part yet.
	free []int
}

func chooseRoles(r *table.Reader, o Options) (roles, error) {
	c := &casting{Options: withRolesOf(r, o), r: r}
	if err := c.followFlags(); err != nil {
		return roles{}, err
	}
	if err := c.findRegressors(); err != nil {
		return roles{}, err
	}
	c.countsRows = c.Aggregate == aggregateCount && len(c.targets) == 0
	if len(c.inputs) == 0 {
		c.findDateParts()
	}
	if c.countsRows {
		c.targets = []string{aggregateCount}
	}
	if len(c.targets) == 0 {
		if err := c.chooseTarget(); err != nil {
			return roles{}, err
		}
	}
	if len(c.inputs) == 0 {
		c.chooseInputs()
	}
	c.joinDateParts()
	err := c.addRegressors(len(o.X) > 0)
	return c.roles, err
}

// withRolesOf completes the flags from what the table's form settles.
func withRolesOf(r *table.Reader, o Options) Options {
	if whole := strings.Join(o.Task, ","); len(o.Task) > 1 && r.Has(whole) {
		o.Task = []string{whole} // one name, with a comma in it
	}
	notAmong := func(names, taken []string) []string {
		return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
			return slices.ContainsFunc(taken, func(other string) bool { return table.Fold(other) == table.Fold(name) })
		})
	}
	if len(o.X) == 0 {
		o.X = notAmong(r.Roles.Inputs, o.Task)
	}
	if len(o.Y) == 0 {
		o.Y = nonEmpty(r.Roles.Target)
	}
	if len(o.Task) == 0 {
		o.Task = notAmong(r.Roles.Tasks, o.X)
	}
	return o
}

func (c *casting) followFlags() error {
	flagOf := map[string]string{}
	var noise []string
	var inputs []int
	for _, role := range []struct {
		flag  string
		given []string
		names *[]string
	}{{"--x", c.X, &c.inputs}, {"--y", c.Y, &c.targets}, {"--task", c.Task, &c.tasks}, {"--error", nonEmpty(c.Error), &noise}} {
		for _, name := range role.given {
			index, err := c.r.Find(name, "for "+role.flag)
			if err != nil {
				return err
			}
			name = c.r.Names[index]
			if other, taken := flagOf[name]; taken {
				return fault.Inputf("column %s is given to %s and again to %s; give it one part", table.Quote(name), other, role.flag)
			}
			flagOf[name], *role.names = role.flag, append(*role.names, name)
			if role.flag == "--x" {
				inputs = append(inputs, index)
			}
		}
	}
	c.noise, c.dateParts = append(noise, "")[0], c.r.FindDateParts(inputs)
	for i, name := range c.r.Names {
		if flagOf[name] == "" && (c.r.Named(i) || c.r.Column(i).Kind != table.Empty) {
			c.free = append(c.free, i)
		}
	}
	return nil
}

// findDateParts looks among the free columns for a date in several, unless none would be left as the target.
func (c *casting) findDateParts() {
	columns := c.free
	if slices.ContainsFunc(c.free, c.isOwnDate) {
		columns = slices.DeleteFunc(slices.Clone(c.free), c.r.FromPath)
	}
	if len(columns) > maxInputs+1 {
		return
	}
	if parts := c.r.FindDateParts(columns); len(parts) < len(c.free) || len(c.targets) > 0 || c.countsRows {
		c.dateParts = parts
	}
}

func (c *casting) isDatePart(i int) bool { return slices.Contains(c.dateParts.Names(), c.r.Names[i]) }

// isOwnDate reports whether a column is one of dates, in the file itself.
func (c *casting) isOwnDate(i int) bool { return !c.r.FromPath(i) && c.isDate(i) }

func (c *casting) isDate(i int) bool { return c.r.Column(i).HoldsDates() }

// joinDateParts puts one input in the place of the columns of a date.
func (c *casting) joinDateParts() {
	names := c.dateParts.Names()
	if names == nil {
		return
	}
	isPart := func(name string) bool { return slices.Contains(names, name) }
	first := slices.IndexFunc(c.inputs, isPart)
	c.inputs = slices.Insert(slices.DeleteFunc(c.inputs, isPart), first, joinedName(c.dateParts))
	c.noticef("Columns %s are read as one date; --join-dates none keeps them apart.", table.List(names))
}

func joinedName(parts table.DateParts) string { return strings.Join(parts.Names(), "+") }

// chooseTarget takes the last column that could be one.
func (c *casting) chooseTarget() error {
	if len(c.free) == 0 {
		return fault.Inputf("%s: no column is left to be the target; name it with --y", c.r.Name())
	}
	last := len(c.free) - 1
	for ; last > 0; last-- {
		i := c.free[last]
		isIndex := !c.r.Named(i) && c.r.Named(c.free[0]) && c.r.Column(i).CountsRows()
		if isIndex || c.isDate(i) || c.isDatePart(i) || c.r.FromPath(i) {
			continue
		}
		if !c.passesOver(last) {
			break
		}
		c.free = slices.Delete(c.free, last, last+1)
	}
	if c.isDatePart(c.free[last]) {
		c.dateParts = nil
	}
	c.targets = []string{c.r.Names[c.free[last]]}
	c.free = slices.Delete(c.free, last, last+1)
	return nil
}

// chooseInputs takes the free columns, without those that plainly explain nothing.
func (c *casting) chooseInputs() {
	hasDate := c.dateParts != nil || slices.ContainsFunc(c.free, c.isOwnDate)
	var others []string
	for _, i := range c.free {
		switch name := c.r.Names[i]; {
		case c.isDatePart(i):
			c.inputs = append(c.inputs, name)
		case c.isSpare(i, hasDate):
		case c.Aggregate != "" && hasDate && (c.dateParts != nil || len(c.inputs) > 0 || !c.isDate(i)),
			c.Aggregate != "" && !hasDate && len(c.inputs) > 0:
			others = append(others, name)
		default:
			c.inputs = append(c.inputs, name)
			if c.r.FromPath(i) && c.r.Column(i).Kind == table.Number {
				c.noticef("Column %s comes from the folders' names, and is an input; if it names separate series, make it the --task, or else choose the inputs with --x.", table.Quote(name))
			}
		}
	}
	if others != nil {
		c.noticef("--aggregate combines the rows whatever they have in %s; --task keeps series apart.", table.List(others))
	}
	if len(c.inputs) == 0 {
		c.noticef("%s has no input column, so the rows are taken as evenly spaced, and numbered from 1.", c.r.Name())
	}
}

func nonEmpty(name string) []string {
	if name == "" {
		return nil
	}
	return []string{name}
}
