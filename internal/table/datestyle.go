package table

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"
)

// SettleDates prepares a column of dates for Stamp, and returns its style. What the column leaves open
// follows known, the style of the same column in another file.
func (c *Column) SettleDates(known DateStyle) (DateStyle, error) {
	style := DateStyle{Order: c.reader.options.DateOrder, Epoch: known.Epoch}
	if c.Kind == Number {
		style.Layout = known.Layout
		c.dates = dateParser{style: style, layout: known.Layout}
		return style, nil
	}
	if style.Order == "" {
		var err error
		if style.Order, err = c.settleOrder(known.Order); err != nil {
			return style, err
		}
	}
	seen, shapes := 0, map[string]bool{}
	for _, cell := range c.coming {
		if shape := digitShape(cell); !shapes[shape] {
			if _, layout, ok := parseDate(valueText(cell), style.Order); ok {
				style.Layout, shapes[shape] = slices.MaxFunc([]string{layout, style.Layout}, compareLayouts), true
			}
		}
		if seen++; seen == sampleRows {
			break
		}
	}
	if hasShortYear(style.Layout) {
		style.FirstYear = known.FirstYear
		if style.FirstYear == 0 {
			style.FirstYear = c.settleCentury(style.Order)
		}
	}
	c.dates = dateParser{style: style}
	return style, nil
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
		if rows++; rows > sampleRows && open.cells == nil {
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
		if layouts[layout] = true; ok {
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
	return fillsLattice(days) || len(months) == len(days) && fillsLattice(months)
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
func (c *Column) settleCentury(order string) int {
	var present [100]bool
	parser := dateParser{style: DateStyle{Order: order}}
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

var dateLikeName = regexp.MustCompile(`(?i)date|month|period|quarter`)

// NumericDates reports whether a column of numbers holds dates, such as 20240131, and returns the
// style to give to SettleDates. A count of days or seconds is looked for only in the first input.
func (c *Column) NumericDates(firstInput bool) (DateStyle, bool) {
	switch epoch := c.reader.options.NumericDates; {
	case epoch == "none" || c.Kind != Number:
		return DateStyle{}, false
	case epoch == "excel" && firstInput:
		return DateStyle{Layout: isoDate, Epoch: epoch}, true
	case epoch != "" && firstInput:
		return DateStyle{Layout: time.RFC3339, Epoch: epoch}, true
	}
	const compact = "20060102150405"
	layout, digits, serial, monthly := "", true, firstInput && dateLikeName.MatchString(c.Name), true
	var months [13]bool
	seen := 0
	for _, cell := range c.coming {
		if layout == "" {
			layout = compact[:min(len(cell), len(compact))]
			digits = len(layout) >= 6 && len(layout)%2 == 0
		}
		t, err := time.Parse(layout, string(cell))
		digits = digits && err == nil && t.Year() >= 1700 && t.Year() < 2200
		count, _ := parsePlain(cell, '.')
		if serial = serial && count > 10_000 && count < 80_000; serial {
			stamp, _ := stampFromCount(count, "excel")
			t = time.UnixMicro(stamp.Micros).UTC()
			monthly = monthly && (t.Day() == 1 || t.AddDate(0, 0, 1).Day() == 1)
		}
		months[t.Month()] = true
		if seen++; seen == sampleRows || !digits && !serial {
			break
		}
	}
	everyMonth := !slices.Contains(months[1:], false)
	switch {
	case digits && seen > 0 && (len(layout) > 6 || everyMonth || dateLikeName.MatchString(c.Name)):
		if !c.reader.NOAA {
			c.reader.noticef("the numbers in column %s are read as dates, in the form %s; --numeric-dates none keeps them as numbers.", Quote(c.Name), "YYYYMMDDhhmmss"[:len(layout)])
		}
		return DateStyle{Layout: layout}, true
	case serial && monthly && everyMonth:
		c.reader.noticef("the numbers in column %s are read as a spreadsheet's serial dates; --numeric-dates none keeps them as numbers.", Quote(c.Name))
		return DateStyle{Layout: isoDate, Epoch: "excel"}, true
	case serial && seen > 0:
		c.reader.noticef("column %s is read as plain numbers; if they are a spreadsheet's serial dates, use --numeric-dates excel.", Quote(c.Name))
	}
	return DateStyle{}, false
}
