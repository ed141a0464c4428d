package dataset

import (
	"slices"

	"fkl/internal/table"
)

// Share returns the tasks that one of some processes keeps, as Options.Rank and Ranks would have.
func (d *Dataset) Share(rank, ranks int) *Dataset {
	o, share := Options{Rank: rank, Ranks: ranks}, *d
	share.Tasks = slices.DeleteFunc(slices.Clone(d.Tasks), func(task Task) bool { return !o.owns(task.Index) })
	return &share
}

// PeriodStart returns the value of a dated input at the start of the hour, day, week, month, quarter or
// year in which x lies. It reports false if x has no date.
func (in Input) PeriodStart(x float64, period string) (float64, bool) {
	if in.Calendar == nil {
		return 0, false
	}
	wall, dated := in.Calendar.wall(x)
	return in.Calendar.number(startOfPeriod(table.Stamp{Micros: wall}, period)), dated
}
