package table

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"
)

// SettleDates prepares a column of dates for Stamp, and returns its style. What the column leaves open
// follows known, the style of the same column in another file.
func (c *Column) SettleDates(known DateStyle) (DateStyle, error) {
	style := DateStyle{Order: c.reader.options.DateOrder, Epoch: known.Epoch, Weeks: known.Weeks}
	switch {
	case c.Kind == Number || c.isLabelledAs(known):
		style.Layout, style.FirstYear = known.Layout, known.FirstYear
	case c.pairs.layout != "":
		style.Layout = c.pairs.layout
		c.noticePairs()
	case c.shortMonths || c.Kind == Text && known.Layout == shortMonthLayout:
		style.Layout = shortMonthLayout
		style = c.withSpelling(style)
	default:
		if style.Order == "" {
			var err error
			style.Order, err = c.settleOrder(known.Order)
			if err != nil {
				return style, err
			}
		}
		style = c.withSpelling(style)
	}
	if hasShortYear(style.Layout) {
		style.FirstYear = known.FirstYear
		if style.FirstYear == 0 {
			style.FirstYear = c.settleCentury(style)
		}
	}
	style.Weeks = c.settleWeeks(style)
	c.dates = dateParser{style: style}
	return style, nil
}

// SettleDatesLike is SettleDates for a column that may write its dates otherwise than known does.
func (c *Column) SettleDatesLike(known DateStyle, firstInput bool) error {
	if known.Epoch == "" && !c.isLabelledAs(known) {
		if own, numeric := c.NumericDates(firstInput); numeric {
			known = own
		}
	}
	_, err := c.SettleDates(known)
	return err
}

// isLabelledAs reports whether the column starts with a period's label in a known style. A few rows
// cannot show whether 2022-03 is a month or a week.
func (c *Column) isLabelledAs(known DateStyle) bool {
	for cell := range c.first(1) {
		return isLabelLayout(known.Layout) && compiled(known.Layout).scan([]byte(valueText(cell)), new(dateValues))
	}
	return false
}

// SawHour24 reports whether any date that was read so far wrote midnight as 24:00.
func (c *Column) SawHour24() bool { return c.dates.sawHour24 }

// withSpelling returns the style with the layout and the months' names of the column's first cells.
func (c *Column) withSpelling(style DateStyle) DateStyle {
	var months monthSpellings
	shapes := map[string]bool{}
	for cell := range c.first(sampleRows) {
		shape := digitShape(cell)
		if shapes[shape] {
			continue
		}
		text := valueText(cell)
		months.add(text)
		if _, layout, ok := parseDate(text, style.Order); ok {
			style.Layout, shapes[shape] = slices.MaxFunc([]string{layout, style.Layout}, compareLayouts), true
		}
	}
	return style.withMonths(months.complete())
}

// digitShape returns a cell with its digits made 1, but for the zeros that pad. Dates of one shape have one layout.
func digitShape(cell []byte) string {
	shape := slices.Clone(cell)
	for i, c := range shape {
		if isDigit(c) && (c != '0' || i > 0 && isDigit(cell[i-1])) {
			shape[i] = '1'
		}
	}
	return string(shape)
}

// compareLayouts ranks the layouts of one column's cells by how well they stand for all: the finest
// time of day, then names in full (May is also short), then numbers without padding (12 is also padded).
func compareLayouts(a, b string) int {
	measure := func(layout string) []int {
		date, clock, _ := strings.Cut(layout, ":")
		return []int{min(1, len(layout)), len(clock), strings.Count(date, "January"), -len(date)}
	}
	return cmp.Or(slices.Compare(measure(a), measure(b)), cmp.Compare(a, b))
}

// settleOrder finds whether the day, the month or the year comes first. It returns "" if no cell
// depends on that.
func (c *Column) settleOrder(known string) (string, error) {
	readings := map[string][]time.Time{"dmy": nil, "mdy": nil, "ymd": nil}
	var open record // the first cell with several readings
	seen, rows := map[string]bool{}, 0
	for line, cell := range c.coming {
		rows++
		if rows > sampleRows && open.cells == nil {
			break
		}
		if seen[string(cell)] {
			continue
		}
		seen[string(cell)] = true
		valid := orderedReadings(cell)
		maps.DeleteFunc(valid, func(order string, _ time.Time) bool { _, possible := readings[order]; return !possible })
		if len(valid) == 0 {
			continue
		}
		for order := range readings {
			if t, ok := valid[order]; ok {
				readings[order] = append(readings[order], t)
			} else {
				delete(readings, order)
			}
		}
		if open.cells == nil {
			open = record{line, [][]byte{cell}}
		}
		if len(readings) <= 1 {
			break
		}
	}
	orders := slices.Sorted(maps.Keys(readings))
	switch {
	case open.cells == nil:
		return known, nil
	case len(orders) == 1:
		return orders[0], nil
	case slices.Contains(orders, known):
		return known, nil
	}
	regular := slices.DeleteFunc(slices.Clone(orders), func(order string) bool { return !evenlySpaced(readings[order]) })
	if len(regular) == 1 {
		c.reader.noticef("the dates in column %s are read as %s, which alone spaces them evenly; --date-order overrules that.", Quote(c.Name), regular[0])
		return regular[0], nil
	}
	if _, layout, _ := parseDate(valueText(open.cells[0]), "dmy"); strings.Contains(layout, "Jan") {
		return "dmy", nil // 05-Jan-21 is how spreadsheets write dates
	}
	return "", c.reader.errorAt(open.line, "%s in column %s can be read in more than one order, and no row settles which; use --date-order %s",
		Quote(cleanText(open.cells[0])), Quote(c.Name), strings.Join(orders, " or "))
}

// orderedReadings returns a cell's date in each order that gives one, or nil if the order does not matter.
func orderedReadings(cell []byte) map[string]time.Time {
	if _, iso := parseISO(cell); iso {
		return nil
	}
	text, valid, layouts := valueText(cell), map[string]time.Time{}, map[string]bool{}
	for _, order := range dateOrders {
		t, layout, ok := parseDate(text, order)
		layouts[layout] = true
		if ok {
			valid[order] = t
		}
	}
	if len(layouts) == 1 {
		return nil
	}
	return valid
}

// evenlySpaced reports whether three or more distinct days fill most of a lattice of days or of months.
// Working days fill five sevenths of theirs.
func evenlySpaced(times []time.Time) bool {
	var days, months []int64
	for _, t := range times {
		days = append(days, time.Date(t.Year(), t.Month(), t.Day(), 0, 0, 0, 0, time.UTC).Unix()/86400)
		months = append(months, int64(12*t.Year())+int64(t.Month()))
	}
	slices.Sort(days)
	slices.Sort(months)
	days, months = slices.Compact(days), slices.Compact(months)
	// A few dates often fall in successive months by chance, but not also on one day of them.
	const convincingMonths = 6
	return fillsLattice(days) || len(months) == len(days) && fillsLattice(months) && (len(days) >= convincingMonths || onOneDayOfMonth(times))
}

// onOneDayOfMonth allows for a date that is moved off a weekend.
func onOneDayOfMonth(times []time.Time) bool {
	byDay := func(a, b time.Time) int { return a.Day() - b.Day() }
	return slices.MaxFunc(times, byDay).Day()-slices.MinFunc(times, byDay).Day() <= 2
}

func fillsLattice(points []int64) bool {
	if len(points) < 3 {
		return false
	}
	span := points[len(points)-1] - points[0]
	step := span
	for i := 1; i < len(points); i++ {
		step = min(step, points[i]-points[i-1])
	}
	onLattice := !slices.ContainsFunc(points, func(p int64) bool { return (p-points[0])%step != 0 })
	return onLattice && 3*int64(len(points)-1) >= 2*span/step
}

// settleCentury places two-digit years so that they span the least time and end by 2049.
// It returns the first of the hundred years, which leave most of their room for forecasts.
func (c *Column) settleCentury(style DateStyle) int {
	var present [100]bool
	parser := dateParser{style: style}
	for _, cell := range c.coming {
		if stamp, ok := parser.parse(cell); ok {
			present[(time.UnixMicro(stamp.Wall()).UTC().Year()+100)%100] = true
		}
	}
	last, widest := 0, 0
	for year := 1950; year < 2050; year++ {
		gap := 1
		for gap < 100 && !present[(year+gap)%100] {
			gap++
		}
		if present[year%100] && gap >= widest {
			last, widest = year, gap
		}
	}
	first := last + widest - 100
	c.reader.noticef("the two-digit years in column %s are read as %d to %d; if that is wrong, write them with four digits.", Quote(c.Name), first, last)
	return first - (widest-1)/4
}
