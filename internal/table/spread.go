package table

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// DatePart is one of the columns over which a date is spread, such as its year. It is stored in models.
type DatePart struct {
	Name, Role string
	// Style is that of a whole day, a time of day or a fiscal year. Of other parts it has only the
	// names of months, the kind of week, and whether hours run to 24.
	Style DateStyle
	// A number is written after Prefix, as in Q1, and with at least Digits digits.
	Prefix string `cbor:",omitempty"`
	Digits int    `cbor:",omitempty"`
	// FirstMonth starts the year that the table counts, if that is not January.
	FirstMonth int `cbor:",omitempty"`
}

// The roles of the parts.
const (
	roleYear      = "year"
	roleQuarter   = "quarter"
	roleMonth     = "month"
	roleWeek      = "week"
	roleDay       = "day"
	roleDayOfYear = "day of year"
	roleHour      = "hour"
	roleMinute    = "minute"
	roleSecond    = "second"
	roleDate      = "date"
	roleTime      = "time"
)

// clockDay stands before a time of day, to make of it a date whose microseconds are those of the clock.
const clockDay = "1970-01-01 "

// DateParts are the columns of one date, from the longest to the shortest.
type DateParts []DatePart

// Valid reports whether parts that were read from a file can be used.
func (parts DateParts) Valid() bool {
	return !slices.ContainsFunc(parts, func(p DatePart) bool {
		return !p.Style.Valid() || p.Digits < 0 || p.Digits > 4 || p.FirstMonth < 0 || p.FirstMonth > 12
	})
}

// Names returns the names of the columns.
func (parts DateParts) Names() []string {
	var names []string
	for _, p := range parts {
		names = append(names, p.Name)
	}
	return names
}

// Style returns a style that writes the date in one piece.
func (parts DateParts) Style() DateStyle {
	last, style := parts[len(parts)-1], DateStyle{}
	if parts[0].Role == roleDate {
		style = parts[0].Style.WithoutClock()
	} else {
		style.Layout = isoDate
	}
	switch last.Role {
	case roleQuarter:
		style.Layout = "2006Q" + quarterField
	case roleMonth:
		style.Layout = "2006-01"
	case roleWeek:
		style.Layout, style.Weeks = "2006-W"+weekField, last.Style.Weeks
	case roleHour, roleMinute:
		style.Layout += " 15:04"
	case roleSecond:
		style.Layout += " 15:04:05"
	case roleTime:
		style.Layout += strings.TrimPrefix(last.Style.Layout, isoDate)
	}
	return style
}

// Format returns the cell of each part.
func (parts DateParts) Format(t time.Time) []string {
	hour, minute, second := t.Clock()
	endsDay := hour+minute+second == 0 && slices.ContainsFunc(parts, func(p DatePart) bool { return p.Style.Hour24 })
	day := t
	if endsDay {
		day, hour = t.AddDate(0, 0, -1), 24
	}
	numbers := map[string]int{
		roleYear: day.Year(), roleQuarter: (int(day.Month()) + 2) / 3, roleMonth: int(day.Month()), roleDay: day.Day(),
		roleDayOfYear: day.YearDay(), roleHour: hour, roleMinute: minute, roleSecond: second,
	}
	for _, p := range parts {
		if p.Role == roleWeek {
			numbers[roleYear], numbers[roleWeek] = weekOf(day, p.Style.Weeks)
		}
		if int(day.Month()) < p.FirstMonth {
			numbers[roleYear]--
		}
	}
	cells := make([]string, len(parts))
	for i, p := range parts {
		switch {
		case p.Role == roleDate:
			cells[i] = p.Style.Format(time.Date(day.Year(), day.Month(), day.Day(), 0, 0, 0, 0, time.UTC))
		case p.Role == roleTime:
			_, cells[i], _ = strings.Cut(p.Style.write(t), " ")
		case p.Style.Layout != "":
			cells[i] = p.Style.write(time.Date(numbers[roleYear], 1, 1, 0, 0, 0, 0, time.UTC))
		case p.Style.Months != nil:
			cells[i] = p.Style.Months[day.Month()-1]
		default:
			cells[i] = fmt.Sprintf("%s%0*d", p.Prefix, p.Digits, numbers[p.Role])
		}
	}
	return cells
}

// SpreadDate reads a date from several columns of the Reader's current row.
type SpreadDate struct {
	// Parts gains the style of its days from the file, and notes an hour 24 when one is read.
	Parts   DateParts
	columns []*Column
	clock   []byte
}

// SpreadDate finds the columns of the parts. Its purpose is as for Find.
func (r *Reader) SpreadDate(parts DateParts, purpose string) (*SpreadDate, error) {
	d := &SpreadDate{Parts: slices.Clone(parts)}
	for i, p := range parts {
		index, err := r.Find(p.Name, purpose)
		if err != nil {
			return nil, err
		}
		c := r.Column(index)
		c.dates.style = p.Style
		if p.Role == roleDate || p.Role == roleYear && c.Kind == Date {
			err = c.SettleDatesLike(p.Style, p.Role == roleDate)
		}
		if err != nil {
			return nil, err
		}
		if p.Style.Layout == "" {
			d.Parts[i].Style = c.dates.style
		}
		d.columns = append(d.columns, c)
	}
	return d, nil
}

// Columns returns those of the parts.
func (d *SpreadDate) Columns() []*Column { return d.columns }

// Errorf returns an error about the current date, which it names before the message.
func (d *SpreadDate) Errorf(format string, args ...any) error {
	var cells []string
	for _, c := range d.columns {
		cells = append(cells, cleanText(c.cell()))
	}
	return d.columns[0].reader.Errorf("%s in columns %s %s", Quote(strings.Join(cells, ",")), List(d.Parts.Names()), fmt.Sprintf(format, args...))
}

// Stamp returns the current row's date, and whether it has all the parts of one.
func (d *SpreadDate) Stamp() (Stamp, bool, error) {
	date := partialDate{month: 1, exists: true}
	for i, c := range d.columns {
		cell := c.cell()
		if c.reader.isMissing(cell) {
			return Stamp{}, false, nil
		}
		switch p := &d.Parts[i]; {
		case p.Role == roleTime:
			d.readClock(p, c, &date)
		case c.dates.style.Layout != "":
			stamp, _, err := c.Stamp()
			if err != nil {
				return Stamp{}, false, err
			}
			date.day = stamp.Wall()
			if p.Role == roleYear {
				date.year = time.UnixMicro(date.day).UTC().Year()
			}
		default:
			n, ok := partNumber(cell)
			date.set(p, n)
			date.exists = date.exists && ok
		}
	}
	if !date.exists {
		return Stamp{}, false, d.Errorf("is not a date; correct it, or keep the columns apart with --join-dates none")
	}
	date.clock.Micros += date.day
	return date.clock, true, nil
}

func (d *SpreadDate) readClock(p *DatePart, c *Column, date *partialDate) {
	if cell := c.cell(); len(cell) == len("15:04") && cell[2] == ':' { // the commonest form, which needs no pattern
		if hour, minute := twoDigits(cell), twoDigits(cell[3:]); hour|minute >= 0 && hour < 24 && minute < 60 {
			date.clock.Micros = int64(60*hour+minute) * 60e6
			return
		}
	}
	if share, ok := parsePlain(c.cell(), '.'); ok && c.reader.isSheet && p.Style.Layout != compactClock && share >= 0 && share <= 1 {
		date.clock.Micros = 1000 * int64(math.Round(share*microsPerDay/1000)) // a spreadsheet's time is a share of the day
		return
	}
	d.clock = append(d.clock[:0], clockDay...)
	for n := len(c.cell()); n < len("0930") && p.Style.Layout == compactClock; n++ {
		d.clock = append(d.clock, '0')
	}
	d.clock = append(d.clock, c.cell()...)
	stamp, ok := c.dates.parse(d.clock)
	date.clock, date.exists = stamp, date.exists && ok
	p.Style.Hour24 = p.Style.Hour24 || c.SawHour24()
}

// partialDate is a date while its parts are read, from the longest to the shortest.
type partialDate struct {
	year, month int
	day         int64 // its start, in microseconds since 1970
	clock       Stamp
	exists      bool
}

func (d *partialDate) set(p *DatePart, n int) {
	ok := false
	switch p.Role {
	case roleYear:
		d.year, ok = n, n >= 1 && n <= 9999
	case roleQuarter:
		d.day, ok = civilDate(d.year, 3*n-2, 1)
	case roleMonth:
		d.month = n
		if n < p.FirstMonth {
			d.year++
		}
		d.day, ok = civilDate(d.year, n, 1)
	case roleWeek:
		d.day, ok = weekStart(d.year, n, p.Style.Weeks)
	case roleDay:
		d.day, ok = civilDate(d.year, d.month, n)
	case roleDayOfYear:
		t := time.Date(d.year, 1, n, 0, 0, 0, 0, time.UTC)
		d.day, ok = t.UnixMicro(), t.Year() == d.year
	case roleHour:
		d.clock.Micros, ok = int64(n)*3600e6, n <= 24
		p.Style.Hour24 = p.Style.Hour24 || n == 24
	case roleMinute:
		d.clock.Micros, ok = d.clock.Micros+int64(n)*60e6, n < 60
	case roleSecond:
		d.clock.Micros, ok = d.clock.Micros+int64(n)*1e6, n < 60
	}
	d.exists = d.exists && ok
}

// partNumber reads a whole number, which may follow a word as in Q1, or a month's name.
func partNumber(cell []byte) (int, bool) {
	n, digits := 0, 0
	for ; digits < min(len(cell), 4) && isDigit(cell[digits]); digits++ {
		n = 10*n + int(cell[digits]-'0')
	}
	if digits > 0 && digits == len(cell) {
		return n, true
	}
	if len(cell) > 0 && !isDigit(cell[0]) {
		cell = []byte(valueText(cell))
		if month := monthNamed(cell); month != 0 {
			return int(month), true
		}
	}
	value, ok := parseWhole(cell[len(partPrefix(cell)):])
	if !ok || value < 0 || value > 9999 {
		return 0, false
	}
	return int(value), true
}

// partPrefix returns the word and the space that a cell starts with.
func partPrefix(cell []byte) []byte {
	if len(cell) == 0 || isDigit(cell[0]) {
		return nil
	}
	return cell[:len(cell)-len(bytes.TrimLeft(cell[wordLength(cell):], " "))]
}
