package table

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"time"
)

// The columns of NOAA's tables, as Lookup finds them, and the element that is read by default.
const (
	stationColumn  = "station"
	dateColumn     = "date"
	defaultElement = "PRCP"
)

func (r *Reader) markNOAA(element string) {
	r.NOAA, r.Roles = true, Roles{Inputs: []string{dateColumn}, Tasks: []string{stationColumn}, Target: element}
}

// quantity is how NOAA stores a family of elements.
type quantity struct {
	elements *regexp.Regexp
	unit     string
	// stored is how many of GHCN-Daily's whole numbers make one unit.
	stored float64
	// standard names Climate Data Online's other unit, of which (v − zero)·scale is the metric value.
	standard    string
	zero, scale float64
}

var quantities = []quantity{
	{regexp.MustCompile(`^(PRCP|EVAP|MDEV|MDPR|THIC|WESD|WESF)$`), "mm", 10, "inches", 0, 25.4},
	{regexp.MustCompile(`^(SNOW|SNWD)$`), "mm", 1, "inches", 0, 25.4},
	{regexp.MustCompile(`^(TMAX|TMIN|TAVG|TOBS|MDTN|MDTX|MNPN|MXPN|S[NX]\d\d)$`), "°C", 10, "°F", 32, 5.0 / 9},
	{regexp.MustCompile(`^(AWND|WSF[125GIM])$`), "m/s", 10, "miles per hour", 0, 0.44704},
}

// quantityOf returns an element's quantity, which has no unit if the element is not converted.
func quantityOf(element string) quantity {
	for _, q := range quantities {
		if q.elements.MatchString(element) {
			return q
		}
	}
	return quantity{stored: 1}
}

// metric converts a value from the named units.
func (q quantity) metric(value float64, units string) float64 {
	switch {
	case units == "tenths":
		return value / q.stored
	case units == "standard" && q.unit != "":
		// The rounding only removes the product's last bits, so that 0.1 inches are 2.54 mm.
		value, _ = strconv.ParseFloat(strconv.FormatFloat((value-q.zero)*q.scale, 'g', 12, 64), 64)
	}
	return value
}

// describe tells the user in which unit an element is held, and what it was converted from.
func (q quantity) describe(element, units string) string {
	switch {
	case q.unit == "":
		return element + " is kept as NOAA writes it"
	case units == "standard":
		return fmt.Sprintf("%s is converted from %s to %s", element, q.standard, q.unit)
	case units == "tenths" && q.stored != 1:
		return fmt.Sprintf("%s is converted from tenths of %s to %s", element, q.unit, q.unit)
	}
	return element + " is in " + q.unit
}

// A .dly line is a station (11 bytes), year (4), month (2) and element (4), then for each of 31 days
// a value (5) and its measurement, quality and source flags.
const (
	dailyHead    = 21
	dailyField   = 8
	dailyMissing = -9999
)

var dailyStart = regexp.MustCompile(`^\s*[A-Z]{2}[0-9A-Za-z_-]{9}\d{6}[A-Z0-9*]{4}[ \d-]{4}\d`)

// daily yields a station, a date and one element's value for each day of a GHCN-Daily file.
// A value that is absent, or that failed a quality check, is empty.
type daily struct {
	*origin
	lines    *bufio.Scanner
	element  string
	quantity quantity
	seen     map[string]bool // the file's elements

	line        int
	day, days   int
	date, value []byte
	cells       [3][]byte
}

func (r *Reader) openDaily(text io.Reader) error {
	element := cmp.Or(r.options.Element, defaultElement)
	r.markNOAA(element)
	d := &daily{origin: r.origin, lines: bufio.NewScanner(text), element: element, quantity: quantityOf(element), seen: map[string]bool{}}
	d.lines.Split(scanAnyLine)
	r.say("NOAA's " + d.quantity.describe(element, "tenths") + "; values that failed a quality check count as missing.")
	return r.begin([][]byte{[]byte(stationColumn), []byte(dateColumn), []byte(element)}, len(d.cells), d)
}

// scanAnyLine is bufio.ScanLines, for which a lone carriage return also ends a line.
func scanAnyLine(data []byte, atEOF bool) (int, []byte, error) {
	if i := bytes.IndexByte(data[:min(len(data), 512)], '\r'); i >= 0 && i+1 < len(data) && data[i+1] != '\n' && bytes.IndexByte(data[:i], '\n') < 0 {
		return i + 1, data[:i], nil
	}
	return bufio.ScanLines(data, atEOF)
}

func (d *daily) next() (record, error) {
	if d.day == d.days {
		if err := d.nextMonth(); err != nil {
			return record{}, err
		}
	}
	text := d.lines.Bytes()
	field := text[dailyHead+dailyField*d.day:]
	value, ok := parsePlain(bytes.TrimLeft(field[:5], " "), 0)
	if !ok {
		return record{}, d.errorAt(d.line, "the value %s of day %d is not a whole number; download the file again", Quote(string(field[:5])), d.day+1)
	}
	d.value = d.value[:0]
	if flagged := len(field) > 6 && field[6] != ' '; value != dailyMissing && !flagged {
		d.value = strconv.AppendFloat(d.value, d.quantity.metric(value, "tenths"), 'f', -1, 64)
	}
	d.day++
	d.date[8], d.date[9] = byte('0'+d.day/10), byte('0'+d.day%10)
	d.cells = [3][]byte{text[:11], d.date, d.value}
	return record{d.line, d.cells[:]}, nil
}

// nextMonth moves to the next line of the element.
func (d *daily) nextMonth() error {
	for d.lines.Scan() {
		d.line++
		text := d.lines.Bytes()
		if len(bytes.TrimSpace(text)) == 0 {
			continue
		}
		// The last day's flags may have been trimmed as spaces.
		if full := dailyHead + 31*dailyField; len(text) < full-3 || len(bytes.TrimRight(text, " ")) > full {
			return d.errorAt(d.line, "the line has %d characters, and GHCN-Daily's have %d; download the file again", len(text), full)
		}
		if element := text[17:dailyHead]; !d.seen[string(element)] && len(d.seen) < maxColumns {
			d.seen[string(element)] = true
		}
		if string(text[17:dailyHead]) != d.element {
			continue
		}
		month, err := time.Parse("200601", string(text[11:17]))
		if err != nil {
			return d.errorAt(d.line, "%s is not a year and month; download the file again", Quote(string(text[11:17])))
		}
		d.day, d.days, d.date = 0, month.AddDate(0, 1, -1).Day(), month.AppendFormat(d.date[:0], isoDate)
		return nil
	}
	switch err := d.lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return d.errorAt(d.line+1, "the line is too long for GHCN-Daily; download the file again")
	case err != nil:
		return d.unreadable(err)
	case !d.seen[d.element]:
		d.noticef("there is no %s, but there are %s; --element chooses one.", d.element, List(slices.Sorted(maps.Keys(d.seen))))
	}
	return io.EOF
}
