package cli

import (
	"cmp"

	"github.com/spf13/pflag"

	"fkl/internal/dataset"
)

func (t *training) addDataFlags(flags *pflag.FlagSet) {
	d := &t.data
	flags.Var(words(&d.X, "A,B"), "x", "input columns (default: all that have no other role)")
	flags.Var(words(&d.Y, "C,D"), "y", "target columns; several are tasks (default: the last column)")
	flags.Var(words(&d.Task, "A,B"), "task", "the columns that name each row's series: a task for each combination")
	flags.Var(word(&d.Error, "COLUMN"), "error", "the column with each row's known noise sd")
	flags.Var(count(&d.Holdout, 0, unbounded), "holdout", "keep each task's last N rows out of the fit, for predict and evaluate")
	flags.Var(unsetChoice(&d.Aggregate, dataset.Aggregates...), "aggregate", "combine the rows of each date, or of each --every")
	flags.Var(unsetChoice(&d.Every, dataset.Periods...), "every", "hour, day, week, month, quarter or year: the period to aggregate by")
	flags.Var(automatic(&d.Schedule, "none"), "schedule", "none: forecasts step evenly, also where the data never have rows")
	flags.Var(window(&d.Climatology), "climatology", "fit the mean positive value by day of the year, pooled over ±N days")
}

// window is the value of --climatology, for which 0 is a window too.
func window(target *int) value[int] {
	flag := count(target, 0, unbounded)
	parseDays := flag.parse
	flag.parse = func(text string) (int, error) {
		days, err := parseDays(text)
		return cmp.Or(days, dataset.Unpooled), err
	}
	return flag
}
