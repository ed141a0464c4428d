package dataset

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"time"

	"fkl/internal/table"
)

// The ways in which rows of one period are combined.
const (
	aggregateSum   = "sum"
	aggregateMean  = "mean"
	aggregateCount = "count"
)

// Aggregates and Periods are the values that Options.Aggregate and Options.Every can have.
var (
	Aggregates = []string{aggregateSum, aggregateMean, aggregateCount}
	Periods    = []string{"hour", "day", "week", "month", "quarter", "year"}
)

// startOfPeriod returns the start of the period in which a stamp lies, by the stamp's own clock. A
// week starts on Monday. Only an hour keeps its zone: a day is the same one at any offset.
func startOfPeriod(s table.Stamp, period string) table.Stamp {
	wall := s.Wall()
	switch period {
	case "":
		return s
	case "hour":
		s.Micros -= floorMod(wall, hour)
		return s
	case "day":
		wall -= floorMod(wall, day)
	case "week":
		wall -= intoWeek(wall)
	default:
		year, month, _ := utc(wall).Date()
		wall = time.Date(year, month-(month-1)%time.Month(units[period].months), 1, 0, 0, 0, 0, time.UTC).UnixMicro()
	}
	return table.Stamp{Micros: wall}
}

// total gathers the rows of one task at one value of the input.
type total struct {
	totalKey
	stamp table.Stamp // if the input is a date
	rows  int
	// sum + lost is exact to the last digit, so the order of the rows all but never shows.
	sum, lost float64
}

type totalKey struct {
	task int
	x    float64
}

// totals combines rows as they are read, so that only the result is held.
type totals struct {
	aggregate string
	all       []total
	places    map[totalKey]int
	last      int
}

func newTotals(aggregate string) *totals {
	return &totals{aggregate: aggregate, places: map[totalKey]int{}}
}

// add takes the sum of some rows.
func (t *totals) add(key totalKey, stamp table.Stamp, rows int, y float64) {
	if len(t.all) == 0 || t.all[t.last].totalKey != key {
		place, known := t.places[key]
		if !known {
			place = len(t.all)
			t.places[key], t.all = place, append(t.all, total{totalKey: key, stamp: stamp})
		}
		t.last = place
	}
	own := &t.all[t.last]
	sum := own.sum + y
	if math.Abs(own.sum) >= math.Abs(y) { // Neumaier's summation
		own.lost += own.sum - sum + y
	} else {
		own.lost += y - sum + own.sum
	}
	own.sum, own.rows = sum, own.rows+rows
}

// series yields each task's values in order. Where there is no row there was no sale, so a sum or a
// count is 0 at each of stepsAfter, from the task's first row to the last of any task.
func (t *totals) series(stepsAfter func(task int, x float64) iter.Seq[float64]) iter.Seq2[totalKey, float64] {
	slices.SortFunc(t.all, func(a, b total) int { return cmp.Or(a.task-b.task, cmp.Compare(a.x, b.x)) })
	return func(yield func(totalKey, float64) bool) {
		const slack = 1e-7 // of a unit, for steps that are not exact
		end := math.Inf(-1)
		for _, own := range t.all {
			end = max(end, own.x)
		}
		for i, own := range t.all {
			y := tidy(own.sum + own.lost)
			if t.aggregate == aggregateMean {
				y /= float64(own.rows)
			}
			if !yield(own.totalKey, y) {
				return
			}
			if t.aggregate == aggregateMean || stepsAfter == nil {
				continue
			}
			next := end + slack
			if i+1 < len(t.all) && t.all[i+1].task == own.task {
				next = t.all[i+1].x - slack
			}
			for x := range stepsAfter(own.task, own.x) {
				if x > next {
					break
				}
				if !yield(totalKey{own.task, x}, 0) {
					return
				}
			}
		}
	}
}
