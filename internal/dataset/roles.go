package dataset

import (
	"slices"

	"fkl/internal/fault"
	"fkl/internal/table"
)

// roles names the columns that have a part. Without inputs, the row's number is the input.
type roles struct {
	inputs, targets []string
	task, noise     string
}

// chooseRoles gives the first file's columns their parts, by the flags and else by their places.
func chooseRoles(r *table.Reader, o Options) (roles, error) {
	if r.NOAA {
		o = withNOAADefaults(o, r.Element)
	}
	var chosen roles
	var task, noise []string
	flagOf := map[string]string{}
	for _, role := range []struct {
		flag  string
		given []string
		names *[]string
	}{{"--x", o.X, &chosen.inputs}, {"--y", o.Y, &chosen.targets}, {"--task", nonEmpty(o.Task), &task}, {"--error", nonEmpty(o.Error), &noise}} {
		for _, name := range role.given {
			index, err := r.Find(name, "for "+role.flag)
			if err != nil {
				return chosen, err
			}
			name = r.Names[index]
			if other, taken := flagOf[name]; taken {
				return chosen, fault.Inputf("column %s is given to %s and again to %s; give it one part", table.Quote(name), other, role.flag)
			}
			flagOf[name], *role.names = role.flag, append(*role.names, name)
		}
	}
	chosen.task, chosen.noise = append(task, "")[0], append(noise, "")[0]
	if len(chosen.inputs) > 0 && len(chosen.targets) > 0 {
		return chosen, nil
	}
	var free []int
	for i, name := range r.Names {
		if flagOf[name] == "" && (r.Named(i) || r.Column(i).Kind != table.Empty) {
			free = append(free, i)
		}
	}
	if len(chosen.targets) == 0 {
		// Dates are no target; a table's index often comes last.
		last := len(free) - 1
		for last > 0 && (r.Column(free[last]).Kind == table.Date || !r.Named(free[last]) && r.Named(free[0]) && r.Column(free[last]).CountsRows()) {
			last--
		}
		if last < 0 {
			return chosen, fault.Inputf("%s: no column is left to be the target; name it with --y", r.Name())
		}
		chosen.targets = []string{r.Names[free[last]]}
		free = slices.Delete(free, last, last+1)
	}
	if len(chosen.inputs) == 0 {
		chosen.inputs = defaultInputs(r, free, o)
	}
	return chosen, nil
}

// defaultInputs returns the free columns, without the empty ones and an unnamed count of the rows.
func defaultInputs(r *table.Reader, free []int, o Options) []string {
	hasNamed := slices.ContainsFunc(free, r.Named)
	var inputs []string
	for _, i := range free {
		switch column := r.Column(i); {
		case column.Kind == table.Empty && len(free) > 1:
			o.noticef("Column %s is empty, so it is not an input.", table.Quote(column.Name))
		case hasNamed && !r.Named(i) && column.CountsRows():
			o.noticef("Column %d has no name and only counts the rows, so it is not an input.", i+1)
		default:
			inputs = append(inputs, column.Name)
		}
	}
	if len(inputs) == 0 {
		o.noticef("%s has no input column, so the rows are taken as evenly spaced, and numbered from 1.", r.Name())
	}
	return inputs
}

func withNOAADefaults(o Options, element string) Options {
	if len(o.X) == 0 {
		o.X = []string{table.DateColumn}
	}
	if len(o.Y) == 0 {
		o.Y = []string{element}
	}
	if o.Task == "" {
		o.Task = table.StationColumn
	}
	return o
}

func nonEmpty(name string) []string {
	if name == "" {
		return nil
	}
	return []string{name}
}
