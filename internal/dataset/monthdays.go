package dataset

import (
	"slices"
	"time"
)

// lastDay is the Anchor of a month's last day, and lastWeek the Week of its last Friday, say.
const (
	lastDay  = 31
	lastWeek = 5
)

// stepsInUnit counts the dates that the calendar has in one unit.
func (c *Calendar) stepsInUnit() int64 { return int64(max(1, len(c.Days))) }

// dayOfMonth returns the day, counted from 1970, of one of a month's steps.
func (c *Calendar) dayOfMonth(year int, month time.Month, step int) int64 {
	last := time.Date(year, month+1, 0, 0, 0, 0, 0, time.UTC)
	if c.Week != 0 {
		// It is the latest such weekday among the month's first 7, 14, 21 or 28 days, or among all.
		end := last.AddDate(0, 0, min(0, 7*c.Week-last.Day()))
		return floorDiv(end.UnixMicro(), day) - int64(end.Weekday()-utc(c.Origin).Weekday()+7)%7
	}
	anchor := c.Anchor
	if len(c.Days) > 0 {
		anchor = c.Days[step]
	}
	// A step stays within its month.
	direction := -1
	if anchor <= 2 || c.Later && anchor <= 26 {
		direction = 1
	}
	date := last.AddDate(0, 0, min(0, anchor-last.Day()))
	for c.Weekdays && isWeekend(date) {
		date = date.AddDate(0, 0, direction)
	}
	return floorDiv(date.UnixMicro(), day)
}

// holds reports whether each of the days is one on which its month steps.
func (c *Calendar) holds(days []int64) bool {
	return !slices.ContainsFunc(days, func(d int64) bool {
		t := utc(d * day)
		for step := range c.stepsInUnit() {
			if c.dayOfMonth(t.Year(), t.Month(), int(step)) == d {
				return false
			}
		}
		return true
	})
}

// daysAreApart reports whether the steps of every month are distinct and in order.
func (c *Calendar) daysAreApart() bool {
	least := 1
	if c.Weekdays {
		least = 5 // each may move by two days
	}
	for i, d := range c.Days {
		if d < 1 || d > lastDay || i > 0 && min(d, 28)-c.Days[i-1] < least {
			return false
		}
	}
	return true
}

func monthNumber(t time.Time) int64 { return 12*int64(t.Year()) + int64(t.Month()) }

// fitMonths makes the calendar the first of the candidates that holds all the days, if any does.
func (c *Calendar) fitMonths(days []int64, candidates []Calendar) bool {
	first, months := utc(days[0]*day), int64(0)
	for _, candidate := range candidates {
		fitted := *c
		fitted.Anchor, fitted.Days, fitted.Week, fitted.Weekdays, fitted.Later = candidate.Anchor, candidate.Days, candidate.Week, candidate.Weekdays, candidate.Later
		if !fitted.daysAreApart() || !fitted.holds(days) {
			continue
		}
		for _, d := range days {
			months = gcd(monthNumber(utc(d*day))-monthNumber(first), months)
		}
		switch {
		case len(fitted.Days) > 0:
			fitted.Unit, fitted.Origin = "month", fitted.dayOfMonth(first.Year(), first.Month(), 0)*day+floorMod(c.Origin, day)
		case months%12 == 0:
			fitted.Unit = "year"
		case months%3 == 0:
			fitted.Unit = "quarter"
		default:
			fitted.Unit = "month"
		}
		*c = fitted
		return true
	}
	return false
}

// oneDayOfMonth lists the usual ways of dating a month. step is the days' greatest common gap.
func oneDayOfMonth(days []int64, step int64) []Calendar {
	latest := 0
	for _, d := range days {
		latest = max(latest, utc(d*day).Day())
	}
	candidates := []Calendar{{Anchor: lastDay}, {Anchor: latest}}
	if step%7 != 0 {
		candidates = append(candidates, Calendar{Anchor: 1, Weekdays: true}, Calendar{Anchor: lastDay, Weekdays: true})
	}
	return candidates
}

// monthlySchedules lists the other schedules that the days may follow: the third Friday of each month,
// or the days of it that most months have, perhaps moved off weekends.
func monthlySchedules(days []int64, step int64) []Calendar {
	const fewestMonths, fewestDates, mostDays = 3, 5, 15
	months := map[int64]bool{}
	var asWritten, withLast [lastDay + 1]int
	for _, d := range days {
		t := utc(d * day)
		months[monthNumber(t)] = true
		asWritten[t.Day()]++
		if t.AddDate(0, 0, 1).Day() == 1 {
			withLast[lastDay]++
		} else {
			withLast[t.Day()]++
		}
	}
	if len(months) < fewestMonths || len(days) < fewestDates || len(days) > mostDays*len(months) {
		return nil
	}
	var candidates []Calendar
	if step%7 == 0 {
		// Dates that are all as far apart are no monthly ones, though four weeks often look like them.
		for n := 1; n <= lastWeek && days[len(days)-1]-days[0] != step*int64(len(days)-1); n++ {
			candidates = append(candidates, Calendar{Anchor: 1, Week: n})
		}
		return candidates
	}
	for _, counts := range [][]int{withLast[:], asWritten[:]} {
		var common []int
		for d, n := range counts {
			if n >= 2 && 2*n > len(months) {
				common = append(common, d)
			}
		}
		if len(common) == 0 {
			continue
		}
		for _, c := range []Calendar{{}, {Weekdays: true}, {Weekdays: true, Later: true}} {
			c.Anchor = common[0]
			if len(common) > 1 {
				c.Days = common
			}
			candidates = append(candidates, c)
		}
	}
	return candidates
}
