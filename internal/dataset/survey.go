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
	days      *daySet
	timeOfDay int64
	// offsets has the zone's offset on each day, counted in UTC.
	offsets map[int64]int
	// stretches has the instants of each day with each of its offsets. latest is that of the last stamp.
	stretches map[dayOffset]*stretch
	latest    *stretch
}

func (s *dateSurvey) add(stamp table.Stamp) {
	s.rows++
	if s.rows == 1 {
		s.first, s.last, s.minOffset, s.maxOffset = stamp, stamp, stamp.Offset, stamp.Offset
		s.days, s.timeOfDay = new(daySet), floorMod(stamp.Wall(), day)
	}
	if gap := stamp.Micros - s.last.Micros; gap != s.lattice && (s.lattice == 0 || gap%s.lattice != 0) {
		s.lattice = gcd(max(gap, -gap), s.lattice)
	}
	if stamp.Micros < s.first.Micros || stamp.Micros == s.first.Micros && stamp.Offset < s.first.Offset {
		s.first = stamp
	}
	if stamp.Micros > s.last.Micros || stamp.Micros == s.last.Micros && stamp.Offset > s.last.Offset {
		s.last = stamp
	}
	s.minOffset, s.maxOffset = min(s.minOffset, stamp.Offset), max(s.maxOffset, stamp.Offset)
	if stamp.Zoned {
		s.addOffset(stamp)
	}
	if s.days != nil {
		if floorMod(stamp.Wall(), day) == s.timeOfDay {
			s.days.add(floorDiv(stamp.Wall(), day))
		} else {
			s.days = nil
		}
	}
}

func (s *dateSurvey) addOffset(stamp table.Stamp) {
	key := dayOffset{floorDiv(stamp.Micros, day), stamp.Offset}
	if s.offsets == nil {
		s.offsets, s.stretches = map[int64]int{}, map[dayOffset]*stretch{}
	}
	if s.latest == nil || s.latest.dayOffset != key {
		if s.stretches[key] == nil {
			s.stretches[key] = &stretch{key, stamp.Micros, stamp.Micros}
		}
		s.latest = s.stretches[key]
		if offset, seen := s.offsets[key.day]; !seen || stamp.Offset > offset {
			s.offsets[key.day] = stamp.Offset
		}
	}
	s.latest.first, s.latest.last = min(s.latest.first, stamp.Micros), max(s.latest.last, stamp.Micros)
}

// ownWall turns a time on the latest clock into what the clock of that day showed.
func (s *dateSurvey) ownWall(wall int64) int64 {
	instant := wall - int64(s.last.Offset)*second
	if offset, seen := s.offsets[floorDiv(instant, day)]; seen && s.days == nil {
		return instant + int64(offset)*second
	}
	return wall
}

// isRegular reports whether so many stamps are whole days apart, or fill a fair share of their lattice.
func (s *dateSurvey) isRegular(stamps int) bool {
	return s.days != nil || (s.last.Micros-s.first.Micros)/int64(max(1, stamps-1)) <= 10*s.lattice
}

// daySet is a set of days, counted from 1970. Most rows' days share a page with the last one's.
type daySet struct {
	pages      map[int64]*[daysInPage]bool
	last       *[daysInPage]bool
	lastNumber int64
}

const daysInPage = 1024

func (s *daySet) add(d int64) {
	if number := floorDiv(d, daysInPage); s.last == nil || number != s.lastNumber {
		if s.pages == nil {
			s.pages = map[int64]*[daysInPage]bool{}
		}
		if s.pages[number] == nil {
			s.pages[number] = new([daysInPage]bool)
		}
		s.last, s.lastNumber = s.pages[number], number
	}
	s.last[d-s.lastNumber*daysInPage] = true
}

// sorted returns the days, of which a nil set has none.
func (s *daySet) sorted() []int64 {
	if s == nil {
		return nil
	}
	var days []int64
	for _, number := range slices.Sorted(maps.Keys(s.pages)) {
		for d, has := range s.pages[number] {
			if has {
				days = append(days, number*daysInPage+int64(d))
			}
		}
	}
	return days
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// calendar chooses the calendar. longest is the most rows that any task has, and schedule is the option.
func (s *dateSurvey) calendar(longest int, schedule string) *Calendar {
	c := &Calendar{Offset: s.last.Offset, Style: s.style}
	c.Origin = s.first.Micros + int64(c.Offset)*second
	days := s.days.sorted()
	if len(days) < 2 || s.maxOffset-s.minOffset > daylightSaving {
		c.Unit = clockUnit(s.lattice, (s.last.Micros-s.first.Micros)/int64(max(1, longest-1)))
		return c
	}
	c.Origin, c.LocalClock = days[0]*day+s.timeOfDay, s.minOffset != s.maxOffset
	step := int64(0)
	for _, d := range days {
		step = gcd(d-days[0], step)
	}
	switch {
	case c.fitMonths(days, oneDayOfMonth(days, step)):
	case schedule != none && c.fitMonths(days, monthlySchedules(days, step)):
	case step%7 == 0:
		c.Unit = "week"
	case schedule != none && areWorkingDays(days):
		c.Unit = workingDay
	default:
		c.Unit = "day"
	}
	return c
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
func (c *Calendar) numberer(zoned bool) func(micros float64) float64 {
	u := units[c.Unit]
	// Finding a month's step is slow, and tasks share their dates.
	known := map[int64]float64{}
	return func(micros float64) float64 {
		wall := int64(micros) + int64(c.Offset)*second
		if zoned && len(c.Shifts) > 0 {
			wall = c.wallAt(int64(micros))
		}
		if c.LocalClock { // the stamp's own offset is gone, but its time of day is the origin's
			wall = c.Origin + day*int64(math.Round(float64(wall-c.Origin)/day))
		}
		if u.months == 0 {
			return c.numberOfWall(wall, u)
		}
		x, seen := known[wall]
		if !seen {
			x = c.numberOfWall(wall, u)
			known[wall] = x
		}
		return x
	}
}
