package dataset

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sort"
	"time"

	"fkl/internal/fault"
	"fkl/internal/table"
)

// Shift is a change of a clock's offset from UTC.
type Shift struct {
	// At is its instant, in microseconds since 1970. The offsets are in seconds east of UTC.
	At       int64
	From, To int
}

const (
	// secondPass is added to the times that a clock shows for the second time, after it is put back. It
	// keeps them apart from the first, and is nothing beside the step of data that follow a clock.
	secondPass = 100
	// A zone's shifts are listed for shiftYears on either side of the data.
	shiftYears = 40
	// daylightSaving is the most by which a clock is put forward, in seconds.
	daylightSaving = 2 * 3600
)

// commonZones keep the rules of daylight saving that are in wide use. If the data's offsets follow one
// of them, so will the forecast's.
var commonZones = []string{
	"Europe/London", "Europe/Berlin", "Europe/Helsinki", "Atlantic/Azores", "America/New_York", "America/Chicago", "America/Denver",
	"America/Los_Angeles", "America/Halifax", "America/St_Johns", "America/Anchorage", "America/Mexico_City", "America/Santiago",
	"America/Sao_Paulo", "Australia/Sydney", "Australia/Adelaide", "Pacific/Auckland", "Asia/Jerusalem", "Africa/Cairo", "Asia/Tehran",
}

// loadZone returns nil for no name.
func loadZone(name string) (*time.Location, error) {
	if name == "" {
		return nil, nil
	}
	zone, err := time.LoadLocation(name)
	if err != nil || name == "Local" { // a model must not depend on the machine
		return nil, fault.Inputf("--timezone is %q, which is not known; give a name such as Europe/Berlin, America/New_York or UTC", name)
	}
	return zone, nil
}

func offsetIn(zone *time.Location, instant int64) int {
	_, offset := time.UnixMicro(instant).In(zone).Zone()
	return offset
}

// shiftsOf lists a zone's shifts around some instants.
func shiftsOf(zone *time.Location, first, last int64) []Shift {
	var shifts []Shift
	end := utc(last).AddDate(shiftYears, 0, 0)
	for t := utc(first).AddDate(-shiftYears, 0, 0).In(zone); ; {
		_, next := t.ZoneBounds()
		if next.IsZero() || next.After(end) {
			return shifts
		}
		if !next.After(t) { // past a zone's table, a bound can fall short at the end of a leap year
			next = t.Add(24 * time.Hour)
		}
		shift := Shift{At: next.UnixMicro(), From: offsetIn(zone, t.UnixMicro()), To: offsetIn(zone, next.UnixMicro())}
		if shift.From != shift.To {
			shifts = append(shifts, shift)
		}
		t = next
	}
}

// zone returns the common zone that explains every offset, or nil.
func (s *dateSurvey) zone() *time.Location {
	for _, name := range commonZones {
		zone, err := time.LoadLocation(name)
		explains := err == nil
		for _, seen := range s.stretches {
			explains = explains && seen.offset == offsetIn(zone, seen.first) && seen.offset == offsetIn(zone, seen.last)
		}
		if explains {
			return zone
		}
	}
	return nil
}

// seenShifts returns the shifts between the stamps, or nil if they come too often for one clock.
func (s *dateSurvey) seenShifts() []Shift {
	const shortestSeason = 14 * day
	var shifts []Shift
	offset := s.first.Offset
	byStart := func(a, b *stretch) int { return cmp.Or(cmp.Compare(a.first, b.first), a.offset-b.offset) }
	for _, seen := range slices.SortedFunc(maps.Values(s.stretches), byStart) {
		if seen.offset == offset {
			continue
		}
		if n := len(shifts); n > 0 && seen.first-shifts[n-1].At < shortestSeason {
			return nil
		}
		shifts, offset = append(shifts, Shift{seen.first, offset, seen.offset}), seen.offset
	}
	return shifts
}

// stretch is the first and the last instant of the stamps that share a day and an offset.
type stretch struct {
	dayOffset
	first, last int64
}

// dayOffset is a day, counted in UTC, with an offset that some of its stamps have.
type dayOffset struct {
	day    int64
	offset int
}

// followClock makes a calendar follow --timezone, or else the stamps' own offsets, through daylight saving.
func (f *field) followClock(c *Calendar, rows int, o Options) {
	s := &f.dates
	spread := s.maxOffset - s.minOffset
	zone := f.zone
	hasDailySeason := s.days == nil && s.last.Micros-s.first.Micros >= 2*day
	if zone == nil && (spread == 0 || spread > daylightSaving || !hasDailySeason || rows > spillRows) {
		return
	}
	// Steps that do not divide the shift would no longer be even on the local clock.
	if shift := int64(cmp.Or(spread, hour/second)) * second; s.days == nil && s.isRegular(s.rows) && shift%max(s.lattice, 1) != 0 {
		if zone != nil {
			o.noticef("The times are evenly spaced in UTC and not on the clock of %s, so the seasons do not follow its daylight saving.", zone)
		}
		return
	}
	if zone == nil {
		zone = s.zone()
	}
	const remedy = "--timezone names another, or UTC for none."
	if zone == nil {
		c.Shifts = s.seenShifts()
	} else {
		c.Shifts = shiftsOf(zone, s.first.Micros, s.last.Micros)
	}
	switch {
	case c.Shifts == nil:
		return
	case zone == nil:
		o.noticef("Seasons follow the clock that the times' offsets show, which is taken not to change again; %s", remedy)
	case f.zone == nil:
		o.noticef("Seasons follow the local clock, whose offsets are those of %s; %s", zone, remedy)
	}
	if s.days == nil && f.zoned {
		c.Origin = s.first.Wall()
	}
}

// offsetAt returns the clock's offset at an instant, and the shift that last changed it.
func (c *Calendar) offsetAt(instant int64) (offset int, last Shift) {
	n := sort.Search(len(c.Shifts), func(i int) bool { return c.Shifts[i].At > instant })
	if n == 0 {
		return c.Shifts[0].From, Shift{}
	}
	return c.Shifts[n-1].To, c.Shifts[n-1]
}

// wallAt returns what a clock that has shifts shows at an instant.
func (c *Calendar) wallAt(instant int64) int64 {
	offset, last := c.offsetAt(instant)
	wall := instant + int64(offset)*second
	if last.repeats(wall) {
		wall += secondPass
	}
	return wall
}

// repeats reports whether the shift makes the clock show a time twice, and skips whether it makes it never do so.
func (s Shift) repeats(wall int64) bool {
	return wall >= s.At+int64(s.To)*second && wall < s.At+int64(s.From)*second
}

func (s Shift) skips(wall int64) bool { return Shift{s.At, s.To, s.From}.repeats(wall) }

// shiftAround returns the first shift that is not over by the time that the clock shows, or else the last.
func (c *Calendar) shiftAround(wall int64) Shift {
	n := sort.Search(len(c.Shifts)-1, func(i int) bool { return wall < c.Shifts[i].At+int64(max(c.Shifts[i].From, c.Shifts[i].To))*second })
	return c.Shifts[n]
}

// readClock undoes wallAt: it returns the time without the mark of a second pass, and its offset.
func (c *Calendar) readClock(wall int64) (plain int64, offset int) {
	if len(c.Shifts) == 0 {
		return wall, c.Offset
	}
	switch shift := c.shiftAround(wall); {
	case shift.repeats(wall) && floorMod(wall, 1000) == secondPass:
		return wall - secondPass, shift.To
	case wall < shift.At+int64(max(shift.From, shift.To))*second:
		return wall, shift.From
	default:
		return wall, shift.To
	}
}

// onClock passes on steps without the times that the clock skips, and with those that it repeats twice.
func (c *Calendar) onClock(yield func(float64) bool) func(float64) bool {
	if c == nil || len(c.Shifts) == 0 || units[c.Unit].micros == 0 || units[c.Unit].micros >= day {
		return yield
	}
	var again []float64
	return func(x float64) bool {
		wall, _ := c.wall(x)
		shift := c.shiftAround(wall)
		if shift.repeats(wall) {
			again = append(again, c.numberOfWall(wall+secondPass, units[c.Unit]))
			return yield(x)
		}
		for ; len(again) > 0; again = again[1:] {
			if !yield(again[0]) {
				return false
			}
		}
		return shift.skips(wall) || yield(x)
	}
}

// FoldRepeatedTimes returns rows in which the two at a time that the clock showed twice are one, with
// their mean. The rows then lie on a lattice again, which the fast solvers need.
func (d *Dataset) FoldRepeatedTimes(rows Rows) Rows {
	c := d.Inputs[0].Calendar
	if c == nil || len(c.Shifts) == 0 || len(d.Inputs) > 1 || d.Classes != nil || rows.Len() == 0 {
		return rows
	}
	folded := Rows{X: make([][]float64, 1)}
	for n, x := range rows.X[0] {
		wall, _ := c.wall(x)
		if plain, _ := c.readClock(wall); plain != wall {
			x = c.numberOfWall(plain, units[c.Unit])
		}
		if last := folded.Len() - 1; last >= 0 && folded.X[0][last] == x && c.shiftAround(wall).repeats(wall) {
			folded.Y[last] = meanOfTwo(folded.Y[last], rows.Y[n])
			continue
		}
		folded.X[0], folded.Y = append(folded.X[0], x), append(folded.Y, rows.Y[n])
		if rows.Error != nil {
			folded.Error = append(folded.Error, rows.Error[n])
		}
		if rows.Censored != nil {
			folded.Censored = append(folded.Censored, rows.Censored[n])
		}
	}
	return folded
}

// meanOfTwo keeps whole numbers whole, as they may be counts.
func meanOfTwo(a, b float64) float64 {
	if a == math.Floor(a) && b == math.Floor(b) {
		return math.RoundToEven((a + b) / 2)
	}
	return (a + b) / 2
}

// inZone gives a stamp the offset of a zone, which may be nil. One without an offset is on that clock already.
func inZone(stamp table.Stamp, zone *time.Location) table.Stamp {
	if zone != nil && stamp.Zoned {
		stamp.Offset = offsetIn(zone, stamp.Micros)
	}
	return stamp
}

func validShifts(shifts []Shift) bool {
	const largestOffset = 90000
	return slices.IsSortedFunc(shifts, func(a, b Shift) int { return cmp.Compare(a.At, b.At) }) && !slices.ContainsFunc(shifts, func(s Shift) bool {
		return max(s.From, -s.From, s.To, -s.To) > largestOffset || s.At < -maxMicros || s.At > maxMicros
	})
}
