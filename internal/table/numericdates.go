package table

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"time"
)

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
	if style, ok := c.jsonEpoch(); ok {
		c.reader.noticef("the numbers in column %s are read as Unix time, as pandas writes dates in JSON; --numeric-dates none keeps them as numbers.", Quote(c.Name))
		return style, true
	}
	c.pairs = c.findPairLabels()
	if c.pairs.layout != "" && c.pairs.layout != "2006"+monthField {
		c.noticePairs()
		return DateStyle{Layout: c.pairs.layout}, true
	}
	if layout := c.compactLayout(); layout != "" {
		if !c.reader.NOAA {
			c.reader.noticef("the numbers in column %s are read as dates, in the form %s; --numeric-dates none keeps them as numbers.", Quote(c.Name), "YYYYMMDDhhmmss"[:len(layout)])
		}
		return DateStyle{Layout: layout}, true
	}
	if firstInput && (dateLikeName.MatchString(c.Name) || timeLikeName.MatchString(c.Name)) {
		return c.serialDates()
	}
	return DateStyle{}, false
}

// HoldsDates reports whether the column is one of dates, or of numbers that can hardly be anything else.
func (c *Column) HoldsDates() bool {
	if c.Kind != Number || c.reader.options.NumericDates == "none" {
		return c.Kind == Date
	}
	_, counts := c.jsonEpoch()
	return counts || c.findPairLabels().layout != "" || len(c.compactLayout()) > len("200601")
}

// withoutZeroFraction returns 202401.0 as 202401: a column with gaps is often saved as floating point.
func withoutZeroFraction(text string) string {
	if len(text) >= len("20241.0") && isDigit(text[4]) && !strings.Contains(text, ":") {
		return strings.TrimSuffix(text, ".0")
	}
	return text
}

// compactLayout returns the layout of dates that are written as digits alone, or "".
func (c *Column) compactLayout() string {
	const compact = "20060102150405"
	var reader dateParser
	var months [13]bool
	for cell := range c.first(sampleRows) {
		cell = []byte(withoutZeroFraction(valueText(cell)))
		if reader.style.Layout == "" {
			reader.style.Layout = compact[:min(len(cell), len(compact))]
		}
		stamp, ok := reader.scan(compiled(reader.style.Layout), cell)
		t := time.UnixMicro(stamp.Micros).UTC()
		if !ok || len(cell) < 6 || len(cell)%2 != 0 || t.Year() < 1700 || t.Year() >= 2200 {
			return ""
		}
		months[t.Month()] = true
	}
	// Six digits are often just a count, unless they pass through the months.
	if len(reader.style.Layout) > 6 || c.pairs.layout != "" || !slices.Contains(months[1:], false) || dateLikeName.MatchString(c.Name) {
		return reader.style.Layout
	}
	return ""
}

// serialDates takes numbers for a spreadsheet's days if they start or end every month of the year.
func (c *Column) serialDates() (DateStyle, bool) {
	var months [13]bool
	monthly := true
	for cell := range c.first(sampleRows) {
		count, _ := parsePlain(cell, '.')
		if count <= 10_000 || count >= 80_000 {
			return DateStyle{}, false
		}
		stamp, _ := stampFromCount(count, "excel")
		t := time.UnixMicro(stamp.Micros).UTC()
		months[t.Month()], monthly = true, monthly && (t.Day() == 1 || t.AddDate(0, 0, 1).Day() == 1)
	}
	if monthly && !slices.Contains(months[1:], false) {
		c.reader.noticef("the numbers in column %s are read as a spreadsheet's serial dates; --numeric-dates none keeps them as numbers.", Quote(c.Name))
		return DateStyle{Layout: isoDate, Epoch: "excel"}, true
	}
	c.reader.noticef("column %s is read as plain numbers; if they are a spreadsheet's serial dates, use --numeric-dates excel.", Quote(c.Name))
	return DateStyle{}, false
}

var timeLikeName = regexp.MustCompile(`(?i)date|time|^(?:ds|ts|day|week|month|period|modified|created)$|_at$`)

// jsonEpoch recognises the dates of JSON, which has no type for them. Whole milliseconds from 1973 to
// 2096 are dates under a name that says so, or if all are whole minutes; so are the midnights of any year.
// Under such a name, so are seconds, microseconds and nanoseconds.
func (c *Column) jsonEpoch() (DateStyle, bool) {
	if !c.reader.isJSON {
		return DateStyle{}, false
	}
	const earliest, latest = 1e8, 4e9 // seconds
	seconds, millis, minutes, midnights, smallest, largest := true, true, true, true, math.Inf(1), 0.0
	for cell := range c.first(sampleRows) {
		count, whole := parseWhole(cell)
		if !whole {
			return DateStyle{}, false
		}
		seconds, millis = seconds && count > 10*earliest && count < latest, millis && count > 1000*earliest && count < 1000*latest
		minutes, midnights = minutes && math.Mod(count, 60_000) == 0, midnights && math.Mod(count, microsPerDay/1000) == 0
		smallest, largest = min(smallest, count), max(largest, math.Abs(count))
	}
	switch isNamed := timeLikeName.MatchString(c.Name) || !c.reader.Named(c.index); {
	case largest == 0:
	case isNamed && smallest > 1e9*earliest && largest < 1e9*latest:
		return DateStyle{Layout: "2006-01-02T15:04:05", Epoch: "unix-ns"}, true
	case isNamed && smallest > 1e6*earliest && largest < 1e6*latest:
		return DateStyle{Layout: "2006-01-02T15:04:05", Epoch: "unix-us"}, true
	case largest > 1e14:
	case midnights:
		return DateStyle{Layout: isoDate, Epoch: "unix-ms"}, true
	case millis && (isNamed || minutes && c.index == 0):
		return DateStyle{Layout: "2006-01-02T15:04:05", Epoch: "unix-ms"}, true
	case seconds && isNamed:
		return DateStyle{Layout: "2006-01-02T15:04:05", Epoch: "unix"}, true
	}
	return DateStyle{}, false
}
