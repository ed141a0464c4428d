package table

import (
	"bytes"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// parsePlain reads digits with an optional sign, decimal mark and exponent. The mark 0 allows only
// whole numbers. Up to 15 digits and their power of ten are exact, so one division rounds correctly.
func parsePlain(cell []byte, mark byte) (float64, bool) {
	start := 0
	if len(cell) > 0 && (cell[0] == '-' || cell[0] == '+') {
		start = 1
	}
	mantissa, i := uint64(0), start
	for ; i < len(cell) && isDigit(cell[i]); i++ {
		mantissa = 10*mantissa + uint64(cell[i]-'0')
	}
	digits, decimals := i-start, 0
	if i < len(cell) && cell[i] == mark && mark != 0 {
		for i++; i < len(cell) && isDigit(cell[i]); i++ {
			mantissa = 10*mantissa + uint64(cell[i]-'0')
			decimals++
		}
	}
	digits += decimals
	switch {
	case digits == 0 || i < len(cell) && cell[i]|0x20 != 'e':
		return 0, false
	case i == len(cell) && digits < len(powersOfTen):
		value := float64(int64(mantissa)) / powersOfTen[decimals]
		if cell[0] == '-' && mantissa != 0 {
			value = -value
		}
		return value, true
	}
	text := string(cell)
	if mark == ',' {
		text = strings.Replace(text, ",", ".", 1)
	}
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil && !strings.Contains(text, "_")
}

// parseWhole reads a whole number, which may have been saved as floating point.
func parseWhole(cell []byte) (float64, bool) {
	value, ok := parsePlain(cell, '.')
	return value, ok && value == math.Floor(value)
}

// parseGrouped is the fast path of splitNumber and value, for the likes of $1,234.50 or 1.234,5 kg
// once the column's unit and decimal mark are known.
func parseGrouped(cell []byte, mark byte, unit string) (float64, bool) {
	switch n := len(cell) - len(unit); {
	case unit == "":
	case n > 0 && string(cell[n:]) == unit:
		cell = bytes.TrimSuffix(cell[:n], []byte(" "))
	case n > 0 && string(cell[:len(unit)]) == unit && isCurrency(unit):
		cell = cell[len(unit):]
	default:
		return 0, false
	}
	first := 0 // the end of the first group
	for first < len(cell) && (isDigit(cell[first]) || first == 0 && cell[0] == '-') {
		first++
	}
	if len(cell) == 0 || !isDigit(cell[len(cell)-1]) || cell[0] == '-' && (len(cell) < 2 || !isDigit(cell[1])) {
		return 0, false
	}
	if first == len(cell) || cell[first] == mark {
		return parsePlain(cell, mark)
	}
	lead, separator := bytes.TrimPrefix(cell[:first], []byte("-")), cell[first]
	if mark == 0 || len(lead) == 0 || len(lead) > 3 || lead[0] == '0' || strings.IndexByte(".,' ", separator) < 0 {
		return 0, false
	}
	var buffer [longestValue]byte
	plain, rest := append(buffer[:0], cell[:first]...), cell[first:]
	for ; len(rest) >= 4 && rest[0] == separator && twoDigits(rest[1:]) >= 0 && isDigit(rest[3]); rest = rest[4:] {
		plain = append(plain, rest[1:4]...)
	}
	if len(rest) > 0 && rest[0] != mark {
		return 0, false
	}
	return parsePlain(append(plain, rest...), mark)
}

func isCurrency(unit string) bool {
	r, size := utf8.DecodeRuneInString(unit)
	return size == len(unit) && unicode.Is(unicode.Sc, r)
}

// written is a number as people write it, in parts.
type written struct {
	negative bool
	digits   string // with the decimal mark and the separators of thousands
	exponent string
	unit     string // a currency, a percent sign or a unit of measure
}

var writtenNumber = regexp.MustCompile(
	`^([-+]?) ?(\p{Sc}?) ?(-?)([0-9](?:[0-9.,' ]*[0-9])?\.?|[.,][0-9]+)(?:[eEdD]([-+]?[0-9]+))?(-?) ?(\p{Sc}|%|°?\pL[\pL/²³]{0,7}|°)?$`)

// splitNumber cuts text such as ($1,234.50), 1 234,5- or 12 kg into its parts.
func splitNumber(text string) (written, bool) {
	signs := ""
	if len(text) > 2 && text[0] == '(' && text[len(text)-1] == ')' {
		signs, text = "-", text[1:len(text)-1]
	}
	part := writtenNumber.FindStringSubmatch(text)
	if part == nil {
		return written{}, false
	}
	signs += part[1] + part[3] + part[6]
	n := written{negative: signs == "-", digits: part[4], unit: part[2] + part[7]}
	if part[5] != "" {
		n.exponent = "e" + part[5]
	}
	// Neither 2020 Jan nor 3-way is a quantity, but 5 set may be.
	namesMonth := monthLayout(part[7]) != "" || isLikelyYear(part[4]) && monthsByWord[part[7]] != 0
	return n, len(signs) <= 1 && !namesMonth && (part[6] == "" || part[7] == "")
}

// value reads the number with the given decimal mark.
func (n written) value(mark byte) (float64, bool) {
	whole, fraction, _ := strings.Cut(n.digits, string(rune(mark)))
	if at := strings.IndexAny(whole, ".,' "); at >= 0 {
		groups := strings.Split(whole, whole[at:at+1])
		if at == 0 || at > 3 || whole[0] == '0' || len(groups[len(groups)-1]) != 3 {
			return 0, false
		}
		for _, group := range groups[1:] {
			// India groups by two above the thousands.
			if len(group) != 3 && (len(group) != 2 || whole[at] != ',') {
				return 0, false
			}
		}
		whole = strings.Join(groups, "")
	}
	value, ok := parsePlain([]byte(whole+"."+fraction+n.exponent), '.')
	if n.negative {
		value = 0 - value
	}
	return value, ok
}

// markSet is a set of decimal marks.
type markSet uint8

const (
	pointMark markSet = 1 << iota
	commaMark
)

// marks returns the decimal marks with which the number can be read.
func (n written) marks() markSet {
	var set markSet
	if _, ok := n.value('.'); ok {
		set |= pointMark
	}
	if _, ok := n.value(','); ok && (n.exponent == "" || !strings.Contains(n.digits, ".")) {
		set |= commaMark
	}
	return set
}

// markEvidence gathers what cells say about the decimal mark.
type markEvidence struct {
	proven       byte // the mark of the first cell that can be read in only one way
	threeFigures bool // a whole number from 100 to 999, as would stand beside grouped thousands
}

func (e *markEvidence) add(cell []byte) {
	cell, _ = cutLimit(cell)
	if _, whole := parsePlain(cell, 0); whole {
		e.threeFigures = e.threeFigures || hasThreeFigures(cell)
		return
	}
	if digits := bytes.TrimPrefix(cell, []byte("-")); len(digits) >= 5 && len(digits) <= 7 && digits[0] != '0' {
		mark := digits[len(digits)-4]
		if _, plain := parsePlain(digits, mark); plain && (mark == '.' || mark == ',') && !bytes.ContainsAny(digits, "eE") {
			return // a quick way past the likes of 1.234, which prove nothing
		}
	}
	if n, ok := splitNumber(valueText(cell)); ok && e.proven == 0 {
		e.proven = map[markSet]byte{pointMark: '.', commaMark: ','}[n.marks()]
	}
}

func hasThreeFigures(cell []byte) bool {
	value, whole := parsePlain(cell, 0)
	return whole && math.Abs(value) >= 100 && math.Abs(value) < 1000
}

// settleMark finds the column's decimal mark, when the current cell is the first to depend on it.
// It asks the column's own cells, then the other columns, and then what the format makes likely.
func (c *Column) settleMark(n written) error {
	r := c.reader
	own := markEvidence{threeFigures: c.threeFigures}
	own.add(c.cell())
	hasPoint := strings.Contains(n.digits, ".")
	likelyPoint := func() bool { return hasPoint && r.delimiter != ';' && !own.threeFigures }
	// A likely point needs no long search, as a later cell that disagrees is an error.
	for i := 0; own.proven == 0 && (i < sampleRows || !likelyPoint()); i++ {
		row, ok := r.rows.peek(i)
		if !ok {
			break
		}
		own.add(row.cell(c.index))
	}
	switch {
	case own.proven != 0:
		c.mark = own.proven
	case hasPoint && r.delimiter == 0:
		c.mark = '.'
	case r.sharedMark() != 0:
		c.mark = r.sharedMark()
	case likelyPoint():
		c.mark = '.'
	case !hasPoint && r.delimiter == ',' && own.threeFigures:
		c.mark = '.'
		r.noticef("the commas in column %s are read as separating thousands; if they are decimal commas, use --decimal comma.", Quote(c.Name))
	default:
		point, _ := n.value('.')
		comma, _ := n.value(',')
		return c.Errorf("could be %v or %v; say which with --decimal point or --decimal comma", point, comma)
	}
	return nil
}

// sharedMark returns the decimal mark on which the table's columns agree, or 0.
func (r *Reader) sharedMark() byte {
	if r.marks == nil {
		r.marks = map[byte]bool{}
		rows := r.rows.sample(sampleRows)
		for i := range r.Names {
			var evidence markEvidence
			evidence.add(r.rows.current.cell(i))
			for j := 0; j < len(rows) && evidence.proven == 0; j++ {
				evidence.add(rows[j].cell(i))
			}
			r.marks[evidence.proven] = true
		}
	}
	switch {
	case r.marks['.'] == r.marks[',']:
		return 0
	case r.marks['.']:
		return '.'
	}
	return ','
}
