package dataset

import (
	"maps"
	"math"
	"slices"

	"fkl/internal/table"
)

// dateSurvey gathers what chooses a calendar, in one pass and whatever the order of the rows. It sees
// the rows of every task, so that processes which hold different tasks agree.
type dateSurvey struct {
	style       table.DateStyle
	rows        int
	first, last table.Stamp
	// lattice is the greatest common divisor of the times between the stamps.
	lattice              int64
	minOffset, maxOffset int
	// days holds each date, by its own clock, until two stamps differ in their time of day.
	days      map[int64]bool
	timeOfDay int64
}

func (s *dateSurvey) add(stamp table.Stamp) {
	if s.rows++; s.rows == 1 {
		s.first, s.last, s.minOffset, s.maxOffset = stamp, stamp, stamp.Offset, stamp.Offset
		s.days, s.timeOfDay = map[int64]bool{}, floorMod(stamp.Wall(), day)
	}
	if gap := stamp.Micros - s.last.Micros; gap != s.lattice {
		s.lattice = gcd(max(gap, -gap), s.lattice)
	}
	if stamp.Micros < s.first.Micros || stamp.Micros == s.first.Micros && stamp.Offset < s.first.Offset {
		s.first = stamp
	}
	if stamp.Micros > s.last.Micros || stamp.Micros == s.last.Micros && stamp.Offset > s.last.Offset {
		s.last = stamp
	}
	s.minOffset, s.maxOffset = min(s.minOffset, stamp.Offset), max(s.maxOffset, stamp.Offset)
	if s.days != nil {
		if floorMod(stamp.Wall(), day) == s.timeOfDay {
			s.days[floorDiv(stamp.Wall(), day)] = true
		} else {
			s.days = nil
		}
	}
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// calendar chooses the calendar. longest is the most rows that any task has.
func (s *dateSurvey) calendar(longest int) *Calendar {
	c := &Calendar{Offset: s.last.Offset, Style: s.style}
	c.Origin = s.first.Micros + int64(c.Offset)*second
	const daylightSaving = 2 * 3600
	if len(s.days) < 2 || s.maxOffset-s.minOffset > daylightSaving {
		c.Unit = clockUnit(s.lattice, (s.last.Micros-s.first.Micros)/int64(max(1, longest-1)))
		return c
	}
	days := slices.Sorted(maps.Keys(s.days))
	c.Origin, c.LocalClock = days[0]*day+s.timeOfDay, s.minOffset != s.maxOffset
	step := int64(0)
	for _, d := range days {
		step = gcd(d-days[0], step)
	}
	switch {
	case c.fitMonths(days, step):
	case step%7 == 0:
		c.Unit = "week"
	case areWorkingDays(days):
		c.Unit = workingDay
	default:
		c.Unit = "day"
	}
	return c
}

// fitMonths sets the unit and the anchor if every date is the same day of its month.
func (c *Calendar) fitMonths(days []int64, step int64) bool {
	first, latestDay, months := utc(days[0]*day), 0, int64(0)
	for _, d := range days {
		t := utc(d * day)
		latestDay = max(latestDay, t.Day())
		months = gcd(int64(12*(t.Year()-first.Year()))+int64(t.Month()-first.Month()), months)
	}
	for _, anchor := range []Calendar{{Anchor: 31}, {Anchor: latestDay}, {Anchor: 1, Weekdays: true}, {Anchor: 31, Weekdays: true}} {
		misses := func(d int64) bool {
			t := utc(d * day)
			return anchorDay(t.Year(), t.Month(), anchor.Anchor, anchor.Weekdays) != d
		}
		if anchor.Weekdays && step%7 == 0 || slices.ContainsFunc(days, misses) {
			continue
		}
		c.Unit, c.Anchor, c.Weekdays = "month", anchor.Anchor, anchor.Weekdays
		switch {
		case months%12 == 0:
			c.Unit = "year"
		case months%3 == 0:
			c.Unit = "quarter"
		}
		return true
	}
	return false
}

// areWorkingDays reports whether more than a week of dates skip every weekend and few weekdays.
func areWorkingDays(days []int64) bool {
	weekdays := float64(days[len(days)-1]-days[0]+1) * 5 / 7
	return len(days) > 5 && float64(len(days)) >= 0.65*weekdays &&
		!slices.ContainsFunc(days, func(d int64) bool { return isWeekend(utc(d * day)) })
}

// clockUnit chooses the unit of stamps that have several times of day. If they fill a fair share of
// their lattice, it is the longest of which the lattice's step is a whole number of quarters, which
// floating point holds exactly. Otherwise it is the longest that is near the mean gap.
func clockUnit(lattice, meanGap int64) string {
	regular := meanGap <= 10*lattice
	for _, name := range []string{"day", "hour", "minute", "second", "millisecond"} {
		length := units[name].micros
		switch {
		case regular && name == "day" && lattice%day != 0:
		case regular && lattice%(length/4) == 0, !regular && meanGap >= length/4:
			return name
		}
	}
	return "microsecond"
}

// numberer returns the function from a surveyed stamp's microseconds to its place on the calendar.
func (c *Calendar) numberer() func(micros float64) float64 {
	u := units[c.Unit]
	return func(micros float64) float64 {
		wall := int64(micros) + int64(c.Offset)*second
		if c.LocalClock { // the stamp's own offset is gone, but its time of day is the origin's
			wall = c.Origin + day*int64(math.Round(float64(wall-c.Origin)/day))
		}
		return c.numberOfWall(wall, u)
	}
}
