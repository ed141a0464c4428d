package dataset

import (
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"
)

// Schedule says when a task has rows, if that is not at every step: in opening hours, on the days of
// a working week, or in a season. Its rows keep their true distances; only forecasts follow it.
type Schedule struct {
	// Week has the times that occur, in microseconds from the start of Monday, rising. If it is empty,
	// the steps are even.
	Week []int64 `cbor:",omitempty"`
	// ClosedMonths has the months that never occur.
	ClosedMonths []time.Month `cbor:",omitempty"`
}

func (s *Schedule) valid() bool {
	outside := func(t int64) bool { return t < 0 || t >= week }
	return slices.IsSorted(s.Week) && !slices.ContainsFunc(s.Week, outside) && len(s.ClosedMonths) < 12 &&
		!slices.ContainsFunc(s.ClosedMonths, func(m time.Month) bool { return m < time.January || m > time.December })
}

// intoWeek returns how long after the start of a Monday a time is. 1970 began on a Thursday.
func intoWeek(wall int64) int64 { return floorMod(wall+3*day, week) }

// nextInWeek returns the first of the week's times after wall.
func nextInWeek(times []int64, wall int64) int64 {
	at := intoWeek(wall)
	i, _ := slices.BinarySearch(times, at+1)
	if i == len(times) {
		return wall - at + week + times[0]
	}
	return wall - at + times[i]
}

// StepsAfter yields, without end, the values of the first input that follow x for a task: step apart,
// or along the task's schedule if it has one.
func (d *Dataset) StepsAfter(task int, x, step float64) iter.Seq[float64] {
	if d.Every != "" {
		step = 1 // however many periods had no rows
	}
	return d.Tasks[task].Schedule.stepsAfter(d.Inputs[0].Calendar, x, step)
}

func (s *Schedule) stepsAfter(c *Calendar, start, step float64) iter.Seq[float64] {
	return func(yield func(float64) bool) {
		x, skipped := start, 0
		yield = c.onClock(yield)
		for n := 1.0; ; n++ {
			even := start + n*step
			if s == nil {
				if !yield(even) {
					return
				}
				continue
			}
			wall, dated := c.wall(x)
			switch {
			case len(s.Week) == 0:
				x = even
			case dated:
				x = c.numberOfWall(nextInWeek(s.Week, wall), units[c.Unit])
			default:
				x += step
			}
			// Steps of a year could land in a closed month for ever.
			const mostSkipped = 1 << 25
			if t, _ := c.time(x); slices.Contains(s.ClosedMonths, t.Month()) && skipped < mostSkipped {
				skipped++
				continue
			}
			if !yield(x) {
				return
			}
			if skipped < mostSkipped {
				skipped = 0
			}
		}
	}
}

// describe words the schedule, as in "Monday to Friday, 09:00 to 16:00".
func (s *Schedule) describe() string {
	var parts []string
	if len(s.Week) > 0 {
		var open [7]bool
		earliest, latest := int64(day), int64(0)
		for _, t := range s.Week {
			open[t/day], earliest, latest = true, min(earliest, t%day), max(latest, t%day)
		}
		if slices.Contains(open[:], false) {
			parts = append(parts, describeCycle(open[:], func(i int) string { return time.Weekday((i + 1) % 7).String() }))
		}
		if earliest < latest {
			parts = append(parts, fmt.Sprintf("set times from %s to %s", utc(earliest).Format("15:04"), utc(latest).Format("15:04")))
		}
	}
	if len(s.ClosedMonths) > 0 {
		open := make([]bool, 12)
		for i := range open {
			open[i] = !slices.Contains(s.ClosedMonths, time.Month(i+1))
		}
		parts = append(parts, describeCycle(open, func(i int) string { return time.Month(i + 1).String() }))
	}
	return strings.Join(parts, ", ")
}

// describeCycle names the runs of open places in a cycle that has a closed one.
func describeCycle(open []bool, name func(int) string) string {
	var runs []string
	n := len(open)
	for first := range open {
		if !open[first] || open[(first+n-1)%n] {
			continue
		}
		last := first
		for open[(last+1)%n] {
			last++
		}
		if last == first {
			runs = append(runs, name(first))
		} else {
			runs = append(runs, name(first)+" to "+name(last%n))
		}
	}
	return strings.Join(runs, " and ")
}
