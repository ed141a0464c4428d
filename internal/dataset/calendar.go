package dataset

import (
	"math"
	"time"

	"fkl/internal/table"
)

// Lengths of time, in microseconds.
const (
	second = 1_000_000
	minute = 60 * second
	hour   = 60 * minute
	day    = 24 * hour
	week   = 7 * day
)

const workingDay = "working day"

// unit is a calendar's step: a fixed length, a number of months, or with neither a working day.
type unit struct {
	micros  int64
	months  int
	seasons []float64
}

var units = map[string]unit{
	"microsecond": fixedUnit(1),
	"millisecond": fixedUnit(1000),
	"second":      fixedUnit(second),
	"minute":      fixedUnit(minute),
	"hour":        fixedUnit(hour),
	"day":         {micros: day, seasons: []float64{7, 365.25}},
	workingDay:    {seasons: []float64{5, 260.9}},
	"week":        {micros: week, seasons: []float64{52.18}},
	"month":       {months: 1, seasons: []float64{12}},
	"quarter":     {months: 3, seasons: []float64{4}},
	"year":        {months: 12},
}

func fixedUnit(micros int64) unit {
	perDay := float64(day / micros)
	return unit{micros: micros, seasons: []float64{perDay, 7 * perDay, 365.25 * perDay}}
}

// Calendar maps dates to numbers, so that the data's evenly spaced dates are evenly spaced numbers.
// A date between two steps lies between their numbers in proportion.
type Calendar struct {
	// Unit is the length of 1: a year, quarter, month, week, working day, day, hour, minute, second,
	// millisecond or microsecond.
	Unit string
	// Origin is the date of 0, as the data's clock shows it, in microseconds since 1970.
	Origin int64
	// Anchor is the day of the month on which months, quarters and years step; a shorter month steps
	// on its last day. With Weekdays, a step on a weekend moves to a weekday of its month.
	Anchor   int
	Weekdays bool
	// Later moves it to the Monday after, and not to the Friday before.
	Later bool `cbor:",omitempty"`
	// Days stands for Anchor if a month has several steps, which divide it evenly.
	Days []int `cbor:",omitempty"`
	// Week, from 1 to lastWeek, stands for Anchor if a month steps on that one of its days that have
	// the origin's weekday.
	Week int `cbor:",omitempty"`
	// Offset is the data's latest zone, in seconds east of UTC. With LocalClock the data keep their
	// time of day when the offset changes, so each date is read by its own clock.
	Offset     int
	LocalClock bool
	Style      table.DateStyle
	// Shifts, if any, are those of the local clock. The numbers then count what that shows, so that a
	// season keeps its time of day.
	Shifts []Shift `cbor:",omitempty"`
}

// number returns the place of a date on the calendar.
func (c *Calendar) number(s table.Stamp) float64 {
	if s.Zoned && len(c.Shifts) > 0 {
		return c.numberOfWall(c.wallAt(s.Micros), units[c.Unit])
	}
	if s.Zoned && !c.LocalClock {
		s.Offset = c.Offset
	}
	return c.numberOfWall(s.Wall(), units[c.Unit])
}

func (c *Calendar) numberOfWall(wall int64, u unit) float64 {
	if u.micros != 0 {
		return float64(wall-c.Origin) / float64(u.micros)
	}
	// Start from the mean length of a step, and walk to the step at or before the date.
	steps := float64(c.stepsInUnit())
	n := int64(steps * float64(wall-c.Origin) / u.meanMicros())
	for c.step(n, u) > wall {
		n--
	}
	for c.step(n+1, u) <= wall {
		n++
	}
	start := c.step(n, u)
	if start == wall {
		return float64(n) / steps
	}
	return (float64(n) + float64(wall-start)/float64(c.step(n+1, u)-start)) / steps
}

func (u unit) meanMicros() float64 {
	switch {
	case u.micros != 0:
		return float64(u.micros)
	case u.months != 0:
		return float64(u.months) * 365.2425 / 12 * day
	}
	return week / 5
}

// step returns the date of step n, for a unit that has no fixed length.
func (c *Calendar) step(n int64, u unit) int64 {
	origin := utc(c.Origin)
	if u.months == 0 {
		sinceMonday := int64(origin.Weekday()+6) % 7
		n += sinceMonday
		return c.Origin + (floorDiv(n, 5)*7+floorMod(n, 5)-sinceMonday)*day
	}
	month := origin.Month() + time.Month(floorDiv(n, c.stepsInUnit())*int64(u.months))
	return c.dayOfMonth(origin.Year(), month, int(floorMod(n, c.stepsInUnit())))*day + floorMod(c.Origin, day)
}

// wall returns what the data's clock shows at a number, if that lies within some thousands of years.
func (c *Calendar) wall(x float64) (int64, bool) {
	u := units[c.Unit]
	if !(math.Abs(x*u.meanMicros()) < maxMicros) {
		return 0, false
	}
	if len(c.Days) > 0 {
		// A third of a month is not exact, and nor are sums of it.
		x *= float64(len(c.Days))
		if math.Abs(x-math.Round(x)) < 1e-9 {
			x = math.Round(x)
		}
	}
	n := int64(math.Floor(x))
	start, length := c.Origin+n*u.micros, u.micros
	if u.micros == 0 {
		start = c.step(n, u)
		length = c.step(n+1, u) - start
	}
	// Round to the power of ten that x can still resolve, so that a date comes back as it went in.
	grain := 1.0
	for grain < 0x1p-50*math.Abs(x)*float64(length) {
		grain *= 10
	}
	return start + int64(grain*math.Round((x-math.Floor(x))*float64(length)/grain)), true
}

// time returns the date of a number, if it has one.
func (c *Calendar) time(x float64) (time.Time, bool) {
	wall, ok := c.wall(x)
	if !ok {
		return time.Time{}, false
	}
	wall, offset := c.readClock(wall)
	t := utc(wall - int64(offset)*second)
	if offset != 0 {
		t = t.In(time.FixedZone("", offset))
	}
	return t, true
}

// maxMicros is about 12,000 years.
const maxMicros = 4e17

func utc(micros int64) time.Time { return time.UnixMicro(micros).UTC() }

func isWeekend(t time.Time) bool { return t.Weekday() == time.Saturday || t.Weekday() == time.Sunday }

func floorDiv(a, b int64) int64 { return (a - floorMod(a, b)) / b }

func floorMod(a, b int64) int64 {
	rest := a % b
	if rest < 0 {
		rest += b
	}
	return rest
}
