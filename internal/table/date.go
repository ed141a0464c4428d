package table

import (
	"math"
)

const microsPerDay = 86_400_000_000

// Stamp is a date, or a date and time.
type Stamp struct {
	// Micros counts microseconds since 1970 in UTC. A stamp without a zone is taken to be in UTC.
	Micros int64
	// Offset is that of the stamp's zone, in seconds east of UTC.
	Offset int
	Zoned  bool
}

// Wall returns what the stamp's own clock shows, in microseconds since 1970.
func (s Stamp) Wall() int64 { return s.Micros + int64(s.Offset)*1e6 }

// dateParser reads the dates of one column.
type dateParser struct {
	style DateStyle
	// own is the pattern of the style, and last that of the last cell in another spelling.
	own, last *pattern
	sawHour24 bool
}

func (p *dateParser) parse(cell []byte) (Stamp, bool) {
	if stamp, ok := parseISO(cell); ok {
		return stamp, true
	}
	if stamp, ok := p.parseCount(cell); ok {
		return stamp, true
	}
	stamp, _, ok := p.parseWritten(cell)
	return stamp, ok
}

func (p *dateParser) parseCount(cell []byte) (Stamp, bool) {
	if p.style.Epoch != "" {
		if count, ok := parsePlain(cell, '.'); ok {
			return stampFromCount(count, p.style.Epoch)
		}
	}
	return Stamp{}, false
}

// parseWritten reads a date in any spelling, and also returns that.
func (p *dateParser) parseWritten(cell []byte) (Stamp, *pattern, bool) {
	if p.own == nil {
		p.own = compiled(p.style.Layout)
		p.last = p.own
	}
	if stamp, ok := p.scan(p.own, cell); ok {
		return stamp, p.own, true
	}
	if stamp, ok := p.scan(p.last, cell); ok {
		return stamp, p.last, true
	}
	text := withoutZeroFraction(valueText(cell))
	if stamp, ok := p.scan(p.own, []byte(text)); ok {
		return stamp, p.own, true
	}
	if p.own.scan([]byte(text), new(dateValues)) && isLabelLayout(p.style.Layout) {
		return Stamp{}, nil, false // among fiscal years, 2003-05 is a slip and not a month
	}
	if layout := labelLayout(text); layout != "" {
		p.last = compiled(layout)
		stamp, ok := p.scan(p.last, []byte(text))
		return stamp, p.last, ok
	}
	t, layout, ok := parseDate(text, p.style.Order)
	if !ok {
		return Stamp{}, nil, false
	}
	p.last = compiled(layout)
	if stamp, ok := p.scan(p.last, []byte(text)); ok {
		return stamp, p.last, true
	}
	if hasShortYear(layout) {
		t = t.AddDate(p.style.fullYear(t.Year())-t.Year(), 0, 0)
	}
	_, offset := t.Zone()
	return Stamp{Micros: t.UnixMicro(), Offset: offset, Zoned: isZoned(layout)}, p.last, true
}

// scan reads a cell that has the given pattern.
func (p *dateParser) scan(spelling *pattern, cell []byte) (Stamp, bool) {
	var values dateValues
	if !spelling.scan(cell, &values) {
		return Stamp{}, false
	}
	p.sawHour24 = p.sawHour24 || values.numbers[hourNumber] == 24
	return spelling.stamp(&values, &p.style)
}

// stampFromCount reads a spreadsheet's serial day, or Unix time, from the years 1 to 9999.
func stampFromCount(count float64, epoch string) (Stamp, bool) {
	const serialOf1970 = 25569
	var micros float64
	switch epoch {
	case "excel":
		micros = 1000 * math.Round((count-serialOf1970)*(microsPerDay/1000))
	case "unix":
		micros = math.Round(count * 1e6)
	case "unix-us":
		micros = math.Round(count)
	case "unix-ns":
		micros = math.Round(count / 1e3)
	default:
		micros = math.Round(count * 1e3)
	}
	return Stamp{Micros: int64(micros), Zoned: epoch != "excel"}, micros > -6.2e16 && micros < 2.5e17
}

// parseISO reads 2006-01-02, with an optional [T ]15:04:05, fraction, and Z or -07:00.
// It is the fast path of parseDate.
func parseISO(cell []byte) (Stamp, bool) {
	if len(cell) < 10 || cell[4] != '-' || cell[7] != '-' {
		return Stamp{}, false
	}
	century, year := twoDigits(cell), twoDigits(cell[2:])
	date, exists := civilDate(100*century+year, twoDigits(cell[5:]), twoDigits(cell[8:]))
	if century|year < 0 || !exists {
		return Stamp{}, false
	}
	stamp, rest := Stamp{Micros: date}, cell[10:]
	if len(rest) == 0 {
		return stamp, true
	}
	if len(rest) < 9 || rest[0] != 'T' && rest[0] != ' ' || rest[3] != ':' || rest[6] != ':' {
		return Stamp{}, false
	}
	hour, minute, second := twoDigits(rest[1:]), twoDigits(rest[4:]), twoDigits(rest[7:])
	if hour|minute|second < 0 || hour > 23 || minute > 59 || second > 59 {
		return Stamp{}, false
	}
	stamp.Micros += int64(3600*hour+60*minute+second) * 1e6
	rest = rest[9:]
	if len(rest) > 1 && rest[0] == '.' && isDigit(rest[1]) {
		rest = rest[1:]
		for worth := int64(1e5); len(rest) > 0 && isDigit(rest[0]); rest, worth = rest[1:], worth/10 {
			stamp.Micros += worth * int64(rest[0]-'0')
		}
	}
	stamp.Zoned = len(rest) > 0
	if len(rest) == 6 && (rest[0] == '+' || rest[0] == '-') && rest[3] == ':' {
		hour, minute = twoDigits(rest[1:]), twoDigits(rest[4:])
		stamp.Offset = 3600*hour + 60*minute
		if rest[0] == '-' {
			stamp.Offset = -stamp.Offset
		}
		stamp.Micros -= int64(stamp.Offset) * 1e6
		return stamp, hour|minute >= 0 && hour < 24 && minute < 60
	}
	return stamp, len(rest) == 0 || len(rest) == 1 && rest[0] == 'Z'
}

// twoDigits returns the number that text starts with, or -1.
func twoDigits(text []byte) int {
	if !isDigit(text[0]) || !isDigit(text[1]) {
		return -1
	}
	return 10*int(text[0]-'0') + int(text[1]-'0')
}
