package dataset

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"
)

const (
	// The week is learned from the latest rows, as opening hours change.
	recentWeeks = 26
	recentRows  = 1 << 18
	// chanceGap is how unlikely random gaps must be to leave a time without rows, for it to count as closed.
	chanceGap = 0.05
)

// learnSchedule returns the schedule of a task's sorted dates, or nil if they show none.
// ownWall gives the time that a date's own clock showed.
func learnSchedule(c *Calendar, x []float64, ownWall func(wall int64) int64) *Schedule {
	if evenlySpaced(x) {
		return nil
	}
	s := &Schedule{ClosedMonths: closedMonths(c, x)}
	if u := units[c.Unit]; u.months == 0 && u.micros != week {
		walls := recentWalls(c, x)
		own := make([]int64, len(walls))
		for i, wall := range walls {
			own[i] = ownWall(wall)
		}
		// Opening hours follow daylight saving, and a logger's do not. The wrong clock blurs the times.
		if len(timesOfDay(own)) < len(timesOfDay(walls)) {
			walls = slices.Compact(slices.Sorted(slices.Values(own)))
		}
		s.Week = weeklyTimes(walls)
	}
	if c.Unit == workingDay && len(s.Week) == 5 { // the unit already steps so
		s.Week = nil
	}
	if s.Week == nil && s.ClosedMonths == nil {
		return nil
	}
	return s
}

func evenlySpaced(x []float64) bool {
	first := 0.0
	for i := 1; i < len(x); i++ {
		switch gap := x[i] - x[i-1]; {
		case first == 0:
			first = gap
		case gap != 0 && math.Abs(gap-first) > 1e-6*first:
			return false
		}
	}
	return true
}

// recentWalls returns the distinct latest dates, rising.
func recentWalls(c *Calendar, x []float64) []int64 {
	var walls []int64
	for i := len(x) - 1; i >= 0 && len(walls) < recentRows; i-- {
		if i+1 < len(x) && x[i] == x[i+1] {
			continue
		}
		wall, _ := c.wall(x[i])
		if len(walls) > 0 && wall <= walls[0]-recentWeeks*week {
			break
		}
		walls = append(walls, wall)
	}
	slices.Reverse(walls)
	return walls
}

func timesOfDay(walls []int64) map[int64]int {
	counts := map[int64]int{}
	for _, wall := range walls {
		counts[floorMod(wall, day)]++
	}
	return counts
}

// tally counts how often a recurring time came round within the data, and how often it had a row.
type tally struct{ passed, seen int }

func (t tally) plus(other tally) tally { return tally{t.passed + other.passed, t.seen + other.seen} }

// isRare reports whether the time has no rows but for strays, such as one Sunday's stocktaking.
func (t tally) isRare(usualShare float64) bool {
	return float64(t.seen) <= 0.15*usualShare*float64(t.passed)
}

// rareAmong marks the rare times, and returns the chance that one of the others is missed.
func rareAmong(tallies []tally) (rare []bool, missed float64) {
	usual, others := 0.0, tally{}
	for _, t := range tallies {
		usual = max(usual, float64(t.seen)/float64(max(1, t.passed)))
	}
	for _, t := range tallies {
		rare = append(rare, t.isRare(usual))
		if !t.isRare(usual) {
			others = others.plus(t)
		}
	}
	return rare, (float64(others.passed-others.seen) + 0.5) / float64(others.passed+1)
}

// closedAmong marks the runs of rare times that chance does not explain. An outage can take any time
// once, so each must have come round twice.
func closedAmong(tallies []tally) []bool {
	rare, missed := rareAmong(tallies)
	closed := make([]bool, len(tallies))
	for from := 0; from < len(tallies); from++ {
		to, misses := from, 0
		for ; to < len(tallies) && rare[to] && tallies[to].passed >= 2; to++ {
			misses += tallies[to].passed - 3*tallies[to].seen
		}
		unlikely := float64(len(tallies))*math.Pow(missed, float64(misses)) < chanceGap
		for ; from < to; from++ {
			closed[from] = unlikely
		}
	}
	return closed
}

// closedMonths returns the months that a series of monthly or finer dates never has.
func closedMonths(c *Calendar, x []float64) []time.Month {
	var tallies [12]tally
	first, _ := c.time(x[0])
	u := units[c.Unit]
	for month := first.Month(); len(x) > 0; month++ {
		end := time.Date(first.Year(), month+1, 1, 0, 0, 0, 0, time.UTC).UnixMicro()
		rows, _ := slices.BinarySearch(x, c.numberOfWall(end, u))
		t := &tallies[(month-1)%12]
		t.passed, t.seen, x = t.passed+1, t.seen+min(1, rows), x[rows:]
	}
	var months []time.Month
	closed, adjacent := closedAmong(tallies[:]), false
	for i := range closed {
		adjacent = adjacent || !closed[i] && !closed[(i+1)%12]
		if closed[i] {
			months = append(months, time.Month(i+1))
		}
	}
	if !adjacent || u.months > 1 { // longer steps skip months by themselves
		return nil
	}
	return months
}

// weekCensus counts the rows at each time of the week.
type weekCensus struct {
	first, last int64
	days        [7]tally // from Monday
	rows        map[int64]int
}

func newWeekCensus(walls []int64) weekCensus {
	w := weekCensus{first: walls[0], last: walls[len(walls)-1], rows: map[int64]int{}}
	for d := floorDiv(w.first, day); d <= floorDiv(w.last, day); d++ {
		w.days[intoWeek(d*day)/day].passed++
	}
	for i, wall := range walls {
		if i == 0 || floorDiv(wall, day) != floorDiv(walls[i-1], day) {
			w.days[intoWeek(wall)/day].seen++
		}
		w.rows[intoWeek(wall)]++
	}
	return w
}

// at returns the tally of a time of the week, over the days that have any rows.
func (w *weekCensus) at(t int64) tally {
	own, first, last := tally{w.days[t/day].seen, w.rows[t]}, intoWeek(w.first), intoWeek(w.last)
	if t/day == first/day && t < first {
		own.passed--
	}
	if t/day == last/day && t > last {
		own.passed--
	}
	return own
}

// ofDay returns the tally of a time of day: over the week, unless it plainly belongs to some days.
func (w *weekCensus) ofDay(t int64) tally {
	var all, regular tally
	for weekday := range int64(7) {
		own := w.at(weekday*day + t)
		all = all.plus(own)
		if own.seen >= 2 && 3*own.seen >= 2*own.passed {
			regular = regular.plus(own)
		}
	}
	if regular.seen > 0 && regular.seen == all.seen {
		return regular
	}
	return all
}

// usualTimes returns those of some times of day that recur, or nil if the days are too few or too
// patchy to be sure that all have been seen.
func (w *weekCensus) usualTimes(times []int64) []int64 {
	const fewestDays = 3
	days, tallies := 0, make([]tally, len(times))
	for _, weekday := range w.days {
		days += weekday.seen
	}
	for i, t := range times {
		tallies[i] = w.ofDay(t)
	}
	rare, missed := rareAmong(tallies)
	if days < fewestDays || len(times) > 1 && float64(len(times))*math.Pow(missed, float64(days-1)) > chanceGap {
		return nil
	}
	var usual []int64
	for i, t := range times {
		if !rare[i] {
			usual = append(usual, t)
		}
	}
	return usual
}

// weeklyTimes returns the times of the week at which distinct, rising dates lie, unless these are
// evenly spaced or the dates keep to none.
func weeklyTimes(walls []int64) []int64 {
	census := newWeekCensus(walls)
	times := census.usualTimes(slices.Sorted(maps.Keys(timesOfDay(walls))))
	var candidates []int64
	var tallies []tally
	for weekday, closed := range closedDays(census.days) {
		for i := 0; i < len(times) && !closed; i++ {
			t := int64(weekday)*day + times[i]
			candidates, tallies = append(candidates, t), append(tallies, census.at(t))
		}
	}
	var open []int64
	for i, closed := range closedAmong(tallies) {
		if !closed {
			open = append(open, candidates[i])
		}
	}
	if len(open) == 0 || isEvenCycle(open) || !mostlyFollow(walls, open) {
		return nil
	}
	return open
}

// closedDays is closedAmong for the days from Monday, but one weekend is enough to show that those are.
func closedDays(days [7]tally) []bool {
	const saturday, sunday = 5, 6
	closed := closedAmong(days[:])
	isSkipped := func(t tally) bool { return t.passed > 0 && t.seen == 0 }
	if isSkipped(days[saturday]) && isSkipped(days[sunday]) && !slices.ContainsFunc(days[:saturday], func(t tally) bool { return t.seen < t.passed }) {
		closed[saturday], closed[sunday] = true, true
	}
	return closed
}

func isEvenCycle(times []int64) bool {
	gap := times[0] + week - times[len(times)-1]
	for i := 1; i < len(times); i++ {
		if times[i]-times[i-1] != gap {
			return false
		}
	}
	return true
}

// mostlyFollow reports whether the dates often come one after another on the schedule. Those of a
// weekly series that moved from Mondays to Tuesdays never do.
func mostlyFollow(walls, times []int64) bool {
	following := 0
	for i := 1; i < len(walls); i++ {
		if nextInWeek(times, walls[i-1]) == walls[i] {
			following++
		}
	}
	return 10*following >= 3*(len(walls)-1)
}

// learnSchedules gives each task of a dated series its schedule, and tells the user.
func (c *collector) learnSchedules(d *Dataset) {
	calendar := d.Inputs[0].Calendar
	if calendar == nil || len(d.Inputs) > 1 || c.Schedule == none {
		return
	}
	ownWall := c.fields[0].dates.ownWall
	if len(calendar.Shifts) > 0 { // the calendar is on that clock already
		ownWall = func(wall int64) int64 { return wall }
	}
	var example *Task
	for i := range d.Tasks {
		task := &d.Tasks[i]
		x := task.latest(recentRows)
		if task.HeldOut.Len() > 0 {
			x = slices.Concat(x[max(0, len(x)-recentRows):], task.HeldOut.X[0])
		}
		task.Schedule = learnSchedule(calendar, x, ownWall)
		if example == nil && task.Schedule != nil {
			example = task
		}
	}
	const remedy = "so forecasts step along those; --schedule none spaces them evenly."
	switch {
	case example != nil && len(d.Tasks) > 1:
		c.noticef("Each task has its own dates, such as %s in %q, %s", example.Schedule.describe(), example.Name, remedy)
	case example != nil:
		c.noticef("The dates keep to %s, %s", example.Schedule.describe(), remedy)
	case calendar.describeSchedule() != "":
		c.noticef("The dates keep to %s, %s", calendar.describeSchedule(), remedy)
	}
}

// describeSchedule words the dates to which a calendar keeps, or is "" for one of even steps.
func (c *Calendar) describeSchedule() string {
	switch {
	case c.Unit == workingDay:
		return "Monday to Friday"
	case c.Week != 0:
		return fmt.Sprintf("the %s %s of the month", []string{"first", "second", "third", "fourth", "last"}[c.Week-1], utc(c.Origin).Weekday())
	case len(c.Days) > 0:
		return count(len(c.Days), "set day") + " of the month"
	case c.Weekdays && c.Anchor != 1 && c.Anchor != lastDay:
		return fmt.Sprintf("day %d of the month, or a weekday beside it", c.Anchor)
	}
	return ""
}
