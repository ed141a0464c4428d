package dataset

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"fkl/internal/fault"
	"fkl/internal/table"
)

// Options say which columns make the tasks, and what is done to them.
type Options struct {
	// X and Y name the inputs and the targets. By default the last column is the target, and those
	// that have no other part are the inputs.
	X, Y []string
	// Task names the columns whose texts, together, name each row's series.
	Task  []string
	Error string
	// Regressors names the columns that act beside the one input. With "auto" they are the inputs after
	// the first, if that never repeats in a task and is a date, or a number that is Seasonal.
	Regressors []string
	Seasonal   bool
	// Timezone names the clock that dates follow, or is empty for their own.
	Timezone string
	// Aggregate, if not "", combines a task's rows that share a date, or with Every one of Periods.
	Aggregate, Every string
	// Schedule is "none" to have forecasts step evenly, whichever dates the data keep to.
	Schedule string
	// Holdout keeps the last rows of each task, or the last columns of an image, out of the fit.
	Holdout int
	// Climatology, if not 0, reduces dated values to their mean positive value by day of the year,
	// pooled over this many days on each side. Unpooled stands for a window of no days.
	Climatology int
	// Classes reads the target as one of two labels, and Positive refuses a target that is not above 0.
	Classes, Positive bool
	// Check, if not nil, refuses a value of a target. Its error follows the cell in a message, as in
	// "is not whole; …". It sees each row, or each total of combined rows, but no limit such as <5.
	Check func(y float64) error
	// SpillAbove, if not 0, lets a series of more rows than that stay on disk, when the data are large.
	// The caller must then heed Task.Spill.
	SpillAbove int
	// With Ranks above 0, only the tasks with Index % Ranks == Rank are kept.
	Rank, Ranks int
	Table       table.Options
	// Notice, if not nil, hears each thing that the user should know, as a sentence.
	Notice func(sentence string)
}

// Unpooled is the Climatology that takes each day of the year alone, as --climatology 0 asks.
const Unpooled = -1

const none = "none"

// Limits on what is loaded.
const (
	minRows       = 3
	maxValues     = 200_000_000 // numbers held by one process
	maxInputs     = 1000
	maxTasks      = 200_000
	maxCategories = 200
	maxPixels     = 4096 * 4096
)

func (o Options) validate() error {
	switch {
	case o.Holdout < 0:
		return fault.Inputf("--holdout is %d; use 0 or more rows", o.Holdout)
	case o.Climatology < Unpooled || o.Climatology > daysInYear/2:
		return fault.Inputf("--climatology is %d; use 0 to %d days", o.Climatology, daysInYear/2)
	case o.Climatology != 0 && (o.Classes || o.Error != ""):
		return fault.Inputf("--climatology averages numbers, so it cannot go with --error or --likelihood bernoulli; leave one out")
	case o.Aggregate != "" && !slices.Contains(Aggregates, o.Aggregate), o.Every != "" && !slices.Contains(Periods, o.Every):
		return fault.Inputf("--aggregate takes %s, and --every %s", strings.Join(Aggregates, ", "), strings.Join(Periods, ", "))
	case o.Aggregate+o.Every != "" && (o.Classes || o.Error != "" || o.Climatology != 0):
		return fault.Inputf("--aggregate and --every combine numbers, so they cannot go with --error, --climatology or --likelihood bernoulli; leave one out")
	case o.namedRegressors() != nil && (o.Aggregate+o.Every != "" || o.Climatology != 0):
		return fault.Inputf("--aggregate, --every and --climatology combine rows, so they cannot go with --regressors; combine the table first")
	case o.Ranks < 0 || o.Rank < 0 || o.Rank >= max(1, o.Ranks):
		return fmt.Errorf("dataset: rank %d of %d", o.Rank, o.Ranks)
	}
	return nil
}

// check applies Check to a value that is fitted as it stands, which a climatology's are not.
func (o *Options) check(y float64) error {
	if o.Check == nil || o.Climatology != 0 || math.IsNaN(y) {
		return nil
	}
	return o.Check(y)
}

// owns reports whether this process keeps the task with an index.
func (o Options) owns(index int) bool { return o.Ranks == 0 || index%o.Ranks == o.Rank }

func (o Options) noticef(format string, args ...any) {
	if o.Notice != nil {
		o.Notice(fmt.Sprintf(format, args...))
	}
}

// count writes a number of things, such as "1 row" or "3 rows".
func count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}
