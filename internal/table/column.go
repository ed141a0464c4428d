package table

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"
	"time"
	"unicode/utf8"
)

// Column reads one column's cell of the Reader's current row.
type Column struct {
	Name string
	// Kind is that of most of the column's first cells. A cell of another kind is an error.
	Kind Kind

	reader *Reader
	index  int
	mark   byte // the decimal mark, or 0 until a cell depends on it
	unit   string
	dates  dateParser
	pairs  pairLabels
	// threeFigures is markEvidence from the first cells, which may be gone when the mark is settled.
	threeFigures bool
	shortMonths  bool
	hasLimits    bool
}

// Column returns the column at an index of Names. Call it before Next.
func (r *Reader) Column(index int) *Column {
	c := &Column{Name: r.Names[index], reader: r, index: index}
	c.mark = map[string]byte{"point": '.', "comma": ','}[r.options.Decimal]
	const enough = 100
	var counts [Text + 1]int
	units, limits := map[string]int{}, 0
	for _, cell := range c.coming {
		rest, side := cutLimit(cell)
		kind, unit := classify(rest)
		if kind == Number {
			c.threeFigures = c.threeFigures || hasThreeFigures(rest)
			units[unit]++
			if units[unit] > units[c.unit] {
				c.unit = unit
			}
		}
		if side != 0 { // as an input, <18 names a category
			if kind == Number {
				limits++
			}
			kind = Text
		}
		counts[kind]++
		if counts[kind] == enough {
			break
		}
	}
	// Codes such as 1a, 2b and 3c are not quantities with a unit.
	if c.unit != "" && 2*units[c.unit] <= counts[Number]+limits {
		counts[Text], counts[Number], c.unit = counts[Text]+counts[Number], 0, ""
	}
	c.hasLimits = limits > 0 && 2*(counts[Number]+limits) >= counts[Text]-limits
	c.Kind = Kind(slices.Index(counts[:], slices.Max(counts[:])))
	if c.Kind == Text && 2*(counts[Number]+counts[Date]) >= counts[Text] {
		c.Kind = Number
		if counts[Date] > counts[Number] {
			c.Kind = Date
		}
	}
	if c.Kind >= Date {
		c.pairs = c.findPairLabels()
		c.shortMonths = c.Kind == Text && c.holdsShortMonths()
		if c.pairs.layout != "" || c.shortMonths {
			c.Kind = Date
		}
	}
	return c
}

// first yields the first n of the coming cells.
func (c *Column) first(n int) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		left := n
		for _, cell := range c.coming {
			left--
			if !yield(cell) || left == 0 {
				return
			}
		}
	}
}

// coming yields the line and text of the column's coming cells, but for the missing ones, as far as
// the lookahead reaches.
func (c *Column) coming(yield func(int, []byte) bool) {
	for i := 0; ; i++ {
		row, ok := c.reader.rows.peek(i)
		if !ok {
			return
		}
		if cell := row.cell(c.index); !c.reader.isMissing(cell) && !yield(row.line, cell) {
			return
		}
	}
}

func (c *Column) cell() []byte { return c.reader.rows.current.cell(c.index) }

// Errorf returns an error about the current cell, which it names before the message.
func (c *Column) Errorf(format string, args ...any) error {
	return c.reader.Errorf("%s in column %s %s", Quote(cleanText(c.cell())), Quote(c.Name), fmt.Sprintf(format, args...))
}

// HoldsNumbers reports whether the column could be a target: it is one of numbers, or of numbers and limits.
func (c *Column) HoldsNumbers() bool { return c.Kind <= Number || c.hasLimits }

// Unit returns what the column's numbers are written with, such as % or kg, or "".
func (c *Column) Unit() string { return c.unit }

// Number returns the current cell as a finite number, or NaN if it is missing.
func (c *Column) Number() (float64, error) {
	value, err := c.number(c.cell())
	if slices.Contains(c.reader.missingNumbers, value) && err == nil {
		return math.NaN(), nil
	}
	return value, err
}

// number reads the current cell, or the part of it that follows a sign of inequality.
func (c *Column) number(cell []byte) (float64, error) {
	if value, ok := parsePlain(cell, c.mark); ok && c.unit == "" {
		return value, nil
	}
	if c.reader.isMissing(cell) {
		return math.NaN(), nil
	}
	if value, ok := parseGrouped(cell, c.mark, c.unit); ok {
		return value, nil
	}
	text := valueText(cell)
	n, ok := splitNumber(text)
	if !ok || n.marks() == 0 || n.unit != "" && c.unit == "" {
		if unsigned := strings.ToLower(strings.TrimLeft(text, "+-")); unsigned == "inf" || unsigned == "infinity" || unsigned == "∞" {
			return 0, c.Errorf("is not finite; correct it, or name it with --missing")
		}
		return 0, c.Errorf("is not a number; correct it, or name it with --missing")
	}
	if n.unit != c.unit {
		return 0, c.Errorf("is not in %s, as the others are; write the column in one unit", Quote(c.unit))
	}
	if c.mark == 0 && strings.ContainsAny(n.digits, ".,") {
		if err := c.settleMark(n); err != nil {
			return 0, err
		}
	}
	value, ok := n.value(cmp.Or(c.mark, '.'))
	if !ok {
		return 0, c.Errorf("does not have the column's decimal mark %q; correct it, or set --decimal", c.mark)
	}
	return value, nil
}

var exampleDate = time.Date(2024, 4, 1, 0, 0, 0, 0, time.UTC)

// Stamp returns the current cell as a date, and whether it has one. Call SettleDates first.
func (c *Column) Stamp() (Stamp, bool, error) {
	cell := c.cell()
	if len(c.reader.options.Missing) == 0 || !c.reader.isMissing(cell) {
		if stamp, ok := c.dates.parse(cell); ok {
			return stamp, true, nil
		}
	}
	if c.reader.isMissing(cell) {
		return Stamp{}, false, nil
	}
	if layout := c.dates.style.Layout; isLabelLayout(layout) {
		return Stamp{}, false, c.Errorf("is not a period like the others, such as %s; correct it, or set --year-part or --weeks", c.dates.style.write(exampleDate))
	}
	if isDate(valueText(cell)) {
		return Stamp{}, false, c.Errorf("is not a date in the column's order; correct it, or set --date-order")
	}
	return Stamp{}, false, c.Errorf("is not a date; write it as 2024-01-31 or 2024-01-31T13:45:00+01:00")
}

// IsMissing reports whether the current cell stands for no value.
func (c *Column) IsMissing() bool { return c.reader.isMissing(c.cell()) }

// Raw returns the bytes of the current cell, until the next row. Equal bytes have equal Text.
func (c *Column) Raw() []byte { return c.cell() }

// Text returns the current cell as a name. It is "" if the cell is empty or named by --missing:
// NA and None may well be names.
func (c *Column) Text() string {
	text := c.reader.text(c.cell())
	if slices.Contains(c.reader.options.Missing, text) {
		return ""
	}
	return text
}

// CountsRows reports whether the column's first cells count up by one from 0 or 1.
func (c *Column) CountsRows() bool {
	rows := c.reader.rows.sample(sampleRows)
	start := 0.0
	for i, row := range rows {
		value, ok := parsePlain(row.cell(c.index), 0)
		if i == 0 && value == 1 {
			start = 1
		}
		if !ok || value != start+float64(i) {
			return false
		}
	}
	return len(rows) > 0
}

// IsIndex reports whether the column's first cells could be the numbers of a larger table's rows, as
// filtering or sorting leaves them.
func (c *Column) IsIndex() bool {
	return c.Kind == Number && !c.HoldsDates() && c.compactLayout() == "" && c.all(func(cell []byte) bool {
		value, whole := parseWhole(cell)
		return whole && value >= 0
	})
}

// MayHoldYears reports whether the column's first cells all could be years.
func (c *Column) MayHoldYears() bool {
	return c.all(func(cell []byte) bool { return isLikelyYear(string(cell)) })
}

// Sample returns the column's cells in the first rows, as text.
func (c *Column) Sample() []string {
	var cells []string
	for _, row := range c.reader.rows.sample(sampleRows) {
		cells = append(cells, cleanText(row.cell(c.index)))
	}
	return cells
}

// text is cleanText, with a notice the first time that it must assume a code page.
func (r *Reader) text(cell []byte) string {
	text := cleanText(cell)
	if !r.assumedCodePage && !utf8.Valid(cell) {
		r.assumedCodePage = true
		r.noticef("the text is not UTF-8, so it is read as Windows-1252; if %s is wrong, use --encoding.", Quote(text))
	}
	return text
}

func (r *Reader) isMissing(cell []byte) bool {
	if len(cell) == 0 {
		return true
	}
	if isDigit(cell[0]) && len(r.options.Missing) == 0 {
		return false
	}
	text := valueText(cell)
	return isMissing(text) || slices.ContainsFunc(r.options.Missing, func(m string) bool { return strings.EqualFold(m, text) })
}
