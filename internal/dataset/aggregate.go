package dataset

import (
	"iter"
	"math"
	"slices"

	"fkl/internal/fault"
	"fkl/internal/table"
)

// checkAggregation refuses inputs along which rows cannot be combined.
func (c *collector) checkAggregation(r *table.Reader) error {
	switch kind := c.fields[0].kind; {
	case len(c.roles.inputs) != 1 || kind == table.Text:
		return fault.Inputf("%s: --aggregate needs one input, of dates or numbers, but has %s; name it with --x, and the series with --task", r.Name(), count(len(c.roles.inputs), "input")+describeList(c.roles.inputs))
	case c.Every != "" && kind != table.Date:
		return fault.Inputf("%s: --every needs dates, and column %s has none; name them with --x, or leave out --every", r.Name(), table.Quote(c.fields[0].name))
	}
	return nil
}

func describeList(names []string) string {
	if len(names) == 0 {
		return ""
	}
	return " (" + table.List(names) + ")"
}

// addToTotal counts a row, whose input has just been read, towards its period.
func (c *collector) addToTotal(task int, x, y float64) {
	f := c.fields[0]
	stamp := startOfPeriod(f.stamp, c.Every)
	if f.kind == table.Date {
		x = float64(stamp.Micros)
		c.earliest, c.latest = min(c.earliest, f.stamp.Wall()), max(c.latest, f.stamp.Wall())
	}
	c.totals.add(totalKey{task, x}, stamp, 1, y)
}

// finishTotals gives the tasks their rows, once all the files are read.
func (c *collector) finishTotals() error {
	f, transactions := c.fields[0], c.rows
	var stepsAfter func(int, float64) iter.Seq[float64]
	if f.kind == table.Date && len(c.totals.all) > 0 {
		stepsAfter = c.placeTotals()
	}
	c.rows = 0
	for key, y := range c.totals.series(stepsAfter) {
		switch {
		case c.Positive && y <= 0:
			return fault.Inputf("%s: a period's %s is %v, which has no logarithm; use --transform none, or a longer --every", c.source(), c.Aggregate, y)
		case math.Abs(y) > maxMagnitude:
			return fault.Inputf("%s: a period's sum is beyond the limit of %g; rescale the column", c.source(), maxMagnitude)
		}
		if err := c.check(y); err != nil {
			return fault.Inputf("%s: a period's %s, %v, %w", c.source(), c.Aggregate, y, err)
		}
		c.add(c.tasks[key.task], []float64{key.x, y}, 0)
		c.rows, f.low, f.high = c.rows+1, min(f.low, key.x), max(f.high, key.x)
		if err := c.checkSize(); err != nil {
			return err
		}
	}
	if empty := c.rows - len(c.totals.all); empty > 0 {
		c.noticef("%s combined into %s. Taken as 0, for having no rows: %s; --aggregate mean leaves gaps.", count(transactions, "row"), count(c.rows, "value"), count(empty, "period"))
	}
	c.totals = nil
	return nil
}

// placeTotals chooses the calendar, puts the totals on it, and returns its steps.
func (c *collector) placeTotals() func(int, float64) iter.Seq[float64] {
	f := c.fields[0]
	f.dates = c.surveyTotals()
	if c.Every == "" && !f.dates.isRegular(len(c.totals.all)) {
		c.noticef("The times are irregular, so the rows are combined by day; --every chooses another period.")
		exact := c.totals
		c.Every, c.totals = "day", newTotals(c.Aggregate)
		for _, t := range exact.all {
			stamp := startOfPeriod(t.stamp, c.Every)
			c.totals.add(totalKey{t.task, float64(stamp.Micros)}, stamp, t.rows, t.sum+t.lost)
		}
		f.dates = c.surveyTotals()
	}
	f.calendar = f.dates.calendarOfPeriods(c.Every, len(c.totals.all), c.Schedule)
	var places []float64
	for i := range c.totals.all {
		t := &c.totals.all[i]
		t.x = f.calendar.number(t.stamp)
		places = append(places, t.x)
	}
	slices.Sort(places)
	places = slices.Compact(places)
	step := 1.0
	if c.Every == "" && len(places) > 1 {
		step = Task{Train: Rows{X: [][]float64{places}, Y: places}}.sortedGaps()[0]
	}
	// A day on which no task ever has a row is closed, and not one without sales.
	var schedule *Schedule
	if c.Schedule != none {
		schedule = learnSchedule(f.calendar, places, f.dates.ownWall)
	}
	c.noticePartialPeriods()
	return func(_ int, x float64) iter.Seq[float64] { return schedule.stepsAfter(f.calendar, x, step) }
}

func (c *collector) surveyTotals() dateSurvey {
	s := dateSurvey{style: c.fields[0].dates.style}
	for _, t := range c.totals.all {
		s.add(t.stamp)
	}
	return s
}

// noticePartialPeriods warns of a sum that is short because the data start or end within its period.
func (c *collector) noticePartialPeriods() {
	length := units[c.Every].meanMicros()
	if c.Every == "" || length <= day || c.Aggregate == aggregateMean {
		return
	}
	into := func(wall int64) float64 {
		return float64(wall - startOfPeriod(table.Stamp{Micros: wall}, c.Every).Micros)
	}
	// A weekend is no shortfall, and nor is the rest of a month that is dated by its first day.
	slack := 3.0 * day
	if utc(c.earliest).Day() == 1 && utc(c.latest).Day() == 1 && length > 32*day {
		slack += 31 * day
	}
	for _, end := range []struct {
		name, verb string
		wall       int64
		lacking    float64
	}{{"first", "start", c.earliest, into(c.earliest)}, {"last", "end", c.latest, length - day - into(c.latest)}} {
		if end.lacking > slack {
			c.noticef("The rows %s on %s, so the %s %s may be incomplete; if it is, remove its rows.", end.verb, utc(end.wall).Format("2006-01-02"), end.name, c.Every)
		}
	}
}

// calendarOfPeriods is calendar for the starts of periods, which are its steps however few of them occur.
func (s *dateSurvey) calendarOfPeriods(period string, rows int, schedule string) *Calendar {
	c := s.calendar(rows, schedule)
	if period == "" {
		return c
	}
	periods := &Calendar{Unit: period, Origin: c.Origin, Offset: c.Offset, Style: c.Style}
	if period == "hour" {
		return periods
	}
	periods.Origin, periods.LocalClock, periods.Style = s.first.Micros, true, c.Style.WithoutClock()
	switch {
	case period == "day" && c.Unit == workingDay:
		periods.Unit = workingDay
	case units[period].months > 0:
		periods.Anchor = 1
	}
	return periods
}

// noticeRepeats tells of a series that has several rows for a date, which is seldom meant.
func (c *collector) noticeRepeats(d *Dataset) {
	if len(d.Inputs) > 1 || d.Inputs[0].Calendar == nil || d.Classes != nil {
		return
	}
	for _, task := range d.Tasks {
		x := task.latest(chunkRows)
		for i := 1; i < len(x); i++ {
			if x[i] == x[i-1] {
				c.noticef("Dates repeat, such as %s, so their rows are fitted as measurements of one value; for totals use --aggregate sum, and for separate series --task.", d.Inputs[0].Format(x[i]))
				return
			}
		}
	}
}
