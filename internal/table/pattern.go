package table

import (
	"bytes"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// A layout is one of package time, in which these also stand for the parts of a period's label.
const (
	quarterField    = "{quarter}"
	halfField       = "{half}"
	weekField       = "{week}"
	bareWeekField   = "{w}" // without a leading zero
	monthField      = "{month}"
	bareMonthField  = "{m}"
	weekdayField    = "{weekday}" // from 1, on the week's first day
	nextYearField   = "{next}"    // the last two digits of the year in which a fiscal year ends
	nextInFullField = "{next year}"
	weekEndField    = "{end}" // the date six days on
)

// dateField is a part of a date.
type dateField uint8

const (
	literal dateField = iota
	yearNumber
	nextYearNumber
	halfNumber
	quarterNumber
	monthNumber
	weekNumber
	weekdayNumber
	dayNumber
	hourNumber
	minuteNumber
	secondNumber
	monthName
	weekdayName
	weekEnd
	meridiem
	zoneOffset
	dateFields
)

// element is one field of a layout, or the text between two.
type element struct {
	text  string
	field dateField
	// A number is written with at least digits digits, and read from fewest to most.
	digits, fewest, most int
}

// elements lists what a layout can hold. A longer text comes before the one that it starts with.
var elements = []element{
	{"2006", yearNumber, 4, 4, 4}, {"06", yearNumber, 2, 2, 2},
	{nextInFullField, nextYearNumber, 4, 4, 4}, {nextYearField, nextYearNumber, 2, 2, 2},
	{halfField, halfNumber, 1, 1, 2}, {quarterField, quarterNumber, 1, 1, 2},
	{weekField, weekNumber, 2, 1, 2}, {bareWeekField, weekNumber, 1, 1, 2}, {weekdayField, weekdayNumber, 1, 1, 1},
	{monthField, monthNumber, 2, 1, 2}, {bareMonthField, monthNumber, 1, 1, 2},
	{"15", hourNumber, 2, 1, 2}, {"03", hourNumber, 2, 1, 2}, {"3", hourNumber, 1, 1, 2},
	{"04", minuteNumber, 2, 2, 2}, {"05", secondNumber, 2, 2, 2},
	{"01", monthNumber, 2, 1, 2}, {"1", monthNumber, 1, 1, 2}, {"02", dayNumber, 2, 1, 2}, {"2", dayNumber, 1, 1, 2},
	{text: "January", field: monthName}, {text: "Jan", field: monthName},
	{text: "Monday", field: weekdayName}, {text: "Mon", field: weekdayName},
	{text: "PM", field: meridiem}, {text: "pm", field: meridiem}, {text: weekEndField, field: weekEnd},
	{text: "Z07:00", field: zoneOffset}, {text: "-07:00", field: zoneOffset}, {text: "-0700", field: zoneOffset}, {text: "-07", field: zoneOffset},
}

// pattern is a layout cut into its elements. It reads a cell without allocating, and it knows the
// labels and the month names that package time does not.
type pattern struct {
	elements []element
	has      [dateFields]bool
	zoned    bool
	// decimals marks a layout such as 2019.01, which loses its last zero when saved as a number.
	decimals bool
}

// patterns keeps the compiled layouts, as each date that is written needs one. A file that has very
// many spellings does not add to it without end.
var (
	patterns     sync.Map
	patternCount atomic.Int32
)

func compiled(layout string) *pattern {
	const mostKept = 1000
	if kept, ok := patterns.Load(layout); ok {
		return kept.(*pattern)
	}
	p := compile(layout)
	if patternCount.Load() < mostKept {
		patternCount.Add(1)
		patterns.Store(layout, p)
	}
	return p
}

func compile(layout string) *pattern {
	p := &pattern{zoned: isZoned(layout)}
	p.decimals = strings.Contains(layout, "."+monthField) || strings.Contains(layout, "."+weekField) ||
		strings.Contains(layout, ","+monthField) || strings.Contains(layout, ","+weekField)
	for layout != "" {
		e := element{text: layout[:1]}
		for _, known := range elements {
			if strings.HasPrefix(layout, known.text) {
				e = known
				break
			}
		}
		layout = layout[len(e.text):]
		if e.field == secondNumber && len(layout) > 1 && (layout[0] == '.' || layout[0] == ',') && layout[1] == '0' {
			layout = strings.TrimLeft(layout[1:], "0") // seconds are read with any fraction
		}
		if last := len(p.elements) - 1; last >= 0 && e.digits > 0 && p.elements[last].digits > 0 {
			// Numbers that touch are told apart only by their widths.
			before := &p.elements[last]
			before.fewest, before.most, e.fewest, e.most = before.digits, before.digits, e.digits, e.digits
		}
		p.elements, p.has[e.field] = append(p.elements, e), true
	}
	return p
}

// dateValues are the fields of one cell.
type dateValues struct {
	numbers        [secondNumber + 1]int
	micros, offset int
	shortYear      bool
	afternoon      bool
	end            Stamp
}

// scan reads a cell that has the pattern, and reports whether it has.
func (p *pattern) scan(cell []byte, v *dateValues) bool {
	for i := range p.elements {
		e, n := &p.elements[i], 0
		switch {
		case len(cell) == 0:
			return false
		case e.field == literal:
			if cell[0] == e.text[0] {
				n = 1
			}
		case e.digits > 0:
			n = p.scanNumber(e, cell, v)
		default:
			n = scanWord(e.field, cell, v)
		}
		if n == 0 {
			return false
		}
		cell = cell[n:]
	}
	return len(cell) == 0 && len(p.elements) > 0
}

// scanNumber and scanWord read an element at the start of text, and return its length or 0.
func (p *pattern) scanNumber(e *element, text []byte, v *dateValues) int {
	value, n := 0, 0
	for ; n < len(text) && n < e.most && isDigit(text[n]); n++ {
		value = 10*value + int(text[n]-'0')
	}
	switch {
	case n < e.fewest:
		return 0
	case e.field == yearNumber:
		v.shortYear = n == 2
	case p.decimals && n == 1:
		value *= 10
	case e.field == secondNumber && len(text) > n+1 && (text[n] == '.' || text[n] == ',') && isDigit(text[n+1]):
		n++
		for worth := 100_000; n < len(text) && isDigit(text[n]); n, worth = n+1, worth/10 {
			v.micros += worth * int(text[n]-'0')
		}
	}
	v.numbers[e.field] = value
	return n
}

func scanWord(field dateField, text []byte, v *dateValues) int {
	switch field {
	case monthName:
		month, n := leadingMonth(text)
		v.numbers[monthNumber] = int(month)
		return n
	case weekdayName:
		if n := wordLength(text); weekdayLayout(string(text[:n])) != "" {
			return n
		}
	case meridiem:
		v.afternoon = text[0]|0x20 == 'p'
		if len(text) > 1 && text[1]|0x20 == 'm' && (v.afternoon || text[0]|0x20 == 'a') {
			return 2
		}
	case weekEnd:
		if end, ok := parseISO(text); ok {
			v.end = end
			return len(text)
		}
	case zoneOffset:
		return scanOffset(text, v)
	}
	return 0
}

// scanOffset reads Z, +01, +0100 or +01:00, which end a cell.
func scanOffset(text []byte, v *dateValues) int {
	if text[0] == 'Z' {
		return 1
	}
	if len(text) < 3 || text[0] != '+' && text[0] != '-' {
		return 0
	}
	hours, minutes := twoDigits(text[1:]), 0
	if len(text) > 3 {
		rest := bytes.TrimPrefix(text[3:], []byte(":"))
		if len(rest) != 2 {
			return 0
		}
		minutes = twoDigits(rest)
	}
	if hours|minutes < 0 || hours > 23 || minutes > 59 {
		return 0
	}
	v.offset = 3600*hours + 60*minutes
	if text[0] == '-' {
		v.offset = -v.offset
	}
	return len(text)
}

// stamp returns the date that the values of a cell stand for, if there is one.
func (p *pattern) stamp(v *dateValues, style *DateStyle) (Stamp, bool) {
	date, ok := p.date(v, style)
	hour, minute, second := v.numbers[hourNumber], v.numbers[minuteNumber], v.numbers[secondNumber]
	if p.has[meridiem] {
		ok, hour = ok && hour <= 12, hour%12
		if v.afternoon {
			hour += 12
		}
	}
	clock := int64(3600*hour+60*minute+second)*1e6 + int64(v.micros)
	ok = ok && minute < 60 && second < 60 && clock <= microsPerDay // 24:00 ends a day
	ok = ok && (!p.has[weekEnd] || v.end.Micros == date+6*microsPerDay)
	return Stamp{Micros: date + clock - int64(v.offset)*1e6, Offset: v.offset, Zoned: p.zoned}, ok
}

// date returns the start of the day or the period, in microseconds since 1970.
func (p *pattern) date(v *dateValues, style *DateStyle) (int64, bool) {
	year, month, day := v.numbers[yearNumber], 1, 1
	if v.shortYear {
		year = style.fullYear(year)
	}
	if next := v.numbers[nextYearNumber]; p.has[nextYearNumber] && next != year+1 && next != (year+1)%100 {
		return 0, false
	}
	switch {
	case p.has[weekNumber]:
		weekday := 1
		if p.has[weekdayNumber] {
			weekday = v.numbers[weekdayNumber]
		}
		start, ok := weekStart(year, v.numbers[weekNumber], style.Weeks)
		return start + int64(weekday-1)*microsPerDay, ok && weekday >= 1 && weekday <= 7
	case p.has[halfNumber]:
		month = 6*v.numbers[halfNumber] - 5
	case p.has[quarterNumber]:
		month = 3*v.numbers[quarterNumber] - 2
	case p.has[monthNumber] || p.has[monthName]:
		month = v.numbers[monthNumber]
	}
	if p.has[dayNumber] {
		day = v.numbers[dayNumber]
	}
	return civilDate(year, month, day)
}

// after returns the start of the period that follows the one at t, or t if the pattern has a time of day.
func (p *pattern) after(t time.Time) time.Time {
	switch {
	case p.has[hourNumber]:
		return t
	case p.has[weekEnd], p.has[weekNumber] && !p.has[weekdayNumber]:
		return t.AddDate(0, 0, 7)
	case p.has[dayNumber], p.has[weekdayNumber]:
		return t.AddDate(0, 0, 1)
	case p.has[monthNumber], p.has[monthName]:
		return t.AddDate(0, 1, 0)
	case p.has[quarterNumber]:
		return t.AddDate(0, 3, 0)
	case p.has[halfNumber]:
		return t.AddDate(0, 6, 0)
	}
	return t.AddDate(1, 0, 0)
}
