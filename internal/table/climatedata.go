package table

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	stationPattern = regexp.MustCompile(`^(?:GHCND:)?[A-Z]{2}[0-9A-Z][0-9A-Za-z_-]{8}$`)
	elementPattern = regexp.MustCompile(`^[A-Z][A-Z0-9]{3}$`)
)

// climateData passes on the rows of a Climate Data Online table with its elements in metric units.
// A value that is absent, or that failed a quality check, is empty.
type climateData struct {
	from          *lookahead
	units         string // "" if the file does not show them
	station, date int
	elements      []climateElement
	cells         [][]byte
}

type climateElement struct {
	quantity
	column int
	// attributes is the column of the measurement, quality and source flags, and qualityFlag that of
	// the older files' quality flag alone. Either may be -1.
	attributes, qualityFlag int
	text                    []byte
}

// recogniseClimateData converts the table if it is from Climate Data Online: it has NOAA's own names
// for the station, the date and an element, and a station of GHCN-Daily.
func (r *Reader) recogniseClimateData() {
	c := &climateData{station: slices.Index(r.Names, "STATION"), date: slices.Index(r.Names, "DATE")}
	if c.station < 0 || c.date < 0 {
		return
	}
	if first, ok := r.rows.peek(0); !ok || !stationPattern.Match(first.cell(c.station)) {
		return
	}
	for i, name := range r.Names {
		if !elementPattern.MatchString(name) || name == "NAME" || name == "DATE" {
			continue
		}
		e := climateElement{quantity: quantityOf(name), column: i, attributes: slices.Index(r.Names, name+"_ATTRIBUTES"), qualityFlag: -1}
		for j := i + 1; j < len(r.Names) && strings.HasSuffix(r.Names[j], " Flag"); j++ {
			if r.Names[j] == "Quality Flag" {
				e.qualityFlag = j
			}
		}
		c.elements = append(c.elements, e)
	}
	if len(c.elements) == 0 {
		return
	}
	element := cmp.Or(r.options.Element, defaultElement)
	if r.options.Element == "" && len(c.elements) == 1 {
		element = r.Names[c.elements[0].column]
	}
	r.markNOAA(element)
	rows := r.rows
	c.from = &rows
	c.units = cmp.Or(r.options.Units, c.shownUnits(slices.Index(r.Names, defaultElement)))
	r.rows, r.delimiter = lookahead{from: c}, 0
	switch description := quantityOf(element).describe(element, c.units); {
	case r.options.Units != "":
		r.say("Climate Data Online's " + description + ".")
	case c.units != "":
		r.say("Climate Data Online's " + description + ", going by the decimals of PRCP; --units metric, standard or tenths overrules that.")
	default:
		r.noticef("the file does not show its units, so %s is kept as written; --units standard or tenths converts it to metric.", element)
	}
}

// shownUnits tells the units from the precipitation, which NOAA writes in inches to two decimals, in
// millimetres to one, or in whole tenths of a millimetre. A spreadsheet may have cut trailing zeros.
func (c *climateData) shownUnits(precipitation int) string {
	units := ""
	for i := 0; precipitation >= 0; i++ {
		row, ok := c.from.peek(i)
		if !ok {
			break
		}
		cell := row.cell(precipitation)
		value, _ := parsePlain(bytes.Replace(cell, []byte(","), []byte("."), 1), '.')
		switch mark := bytes.IndexAny(cell, ".,"); {
		case mark >= 0 && len(cell)-mark == 3:
			return "standard"
		case mark >= 0 && len(cell)-mark > 3:
			return ""
		case mark >= 0:
			units = "metric"
		case value > 0 && units == "":
			units = "tenths"
		}
	}
	return units
}

func (c *climateData) next() (record, error) {
	row, err := c.from.next()
	if err != nil {
		return row, err
	}
	c.cells = append(c.cells[:0], row.cells...)
	if c.station < len(c.cells) {
		c.cells[c.station] = bytes.TrimPrefix(c.cells[c.station], []byte("GHCND:"))
	}
	// Monthly summaries order their flags otherwise, and hold no values that failed.
	isDaily := len(row.cell(c.date)) >= len("20060102")
	for i := range c.elements {
		e := &c.elements[i]
		value, ok := parsePlain(row.cell(e.column), '.')
		if !ok {
			value, ok = parsePlain(row.cell(e.column), ',')
		}
		switch {
		case !ok:
		case value == dailyMissing || value == -dailyMissing || isDaily && e.flagged(row):
			c.cells[e.column] = nil
		default:
			e.text = strconv.AppendFloat(e.text[:0], e.metric(value, c.units), 'f', -1, 64)
			c.cells[e.column] = e.text
		}
	}
	return record{row.line, c.cells}, nil
}

func (e *climateElement) flagged(row record) bool {
	if e.attributes < 0 {
		return e.qualityFlag >= 0 && len(row.cell(e.qualityFlag)) > 0
	}
	_, rest, _ := bytes.Cut(row.cell(e.attributes), []byte(","))
	quality, _, _ := bytes.Cut(rest, []byte(","))
	return len(bytes.TrimSpace(quality)) > 0
}
