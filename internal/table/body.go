package table

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
)

// tableBody passes on the rows of data. It leaves out comments, repeats of the header, and the totals
// and notes at the end, and refuses a row whose cells would land in the wrong columns.
type tableBody struct {
	*origin
	shape
	lines              *lookahead
	header             [][]byte
	delimiter          byte // 0 for a sheet
	sawShort, sawTotal bool
}

func (b *tableBody) next() (record, error) {
	for {
		r, err := b.lines.next()
		if err != nil {
			return r, err
		}
		if len(r.cells) == b.width && b.isPlainlyData(r.cells) {
			return r, nil
		}
		switch {
		case b.isRemark(r) || b.repeatsHeader(r):
			continue
		case b.isFooter(r) && b.onlyFootersFollow(), b.isLoneTotal(b.lines.current):
			b.noticef("%s %d and what follows are taken for totals or notes, and left out.", b.counted, r.line)
			return record{}, io.EOF
		}
		return b.lines.current, b.checkWidth(b.lines.current)
	}
}

// isPlainlyData is the fast path for a row of full width: it starts with a digit, or else it has
// no empty cell, starts with a name that is no total's, and does not end as the header does.
func (b *tableBody) isPlainlyData(cells [][]byte) bool {
	first, end := cells[0], len(cells)-1
	if len(first) == 0 || isDigit(first[0]) {
		return len(first) > 0
	}
	if first[0] < 'A' || end == 0 || len(b.values) > 0 && b.values[0] || end < len(b.header) && bytes.Equal(cells[end], b.header[end]) {
		return false
	}
	return !isTotal(first) && !slices.ContainsFunc(cells, func(cell []byte) bool { return len(cell) == 0 })
}

func isTotal(cell []byte) bool {
	const total, grandTotal = "total", "grand total"
	return len(cell) == len(total) && bytes.EqualFold(cell, []byte(total)) || len(cell) == len(grandTotal) && bytes.EqualFold(cell, []byte(grandTotal))
}

// isRemark tells a comment from a row that starts with a name such as #12.
func (b *tableBody) isRemark(r record) bool {
	return isComment(r) && (len(r.cells) < b.width || len(b.values) > 0 && b.values[0] || bytes.HasPrefix(r.cells[0], []byte("# ")) || len(r.cells[0]) == 1)
}

func (b *tableBody) repeatsHeader(r record) bool {
	return len(r.cells) == len(b.header) && slices.Contains(b.values, true) && slices.EqualFunc(r.cells[1:], b.header[1:], bytes.Equal) &&
		bytes.Equal(bytes.TrimPrefix(r.cells[0], []byte("\ufeff")), b.header[0])
}

var totalPattern = regexp.MustCompile(`(?i)^(?:(?:grand |sub)?totals?|sum|summe|gesamt|average|mean)\b`)

// isFooter reports whether a row is prose, or a total where a number or a date belongs. Neither need
// start in the first column, which a sheet often leaves empty.
func (b *tableBody) isFooter(r record) bool {
	first := max(0, slices.IndexFunc(r.cells, func(cell []byte) bool { return len(cell) > 0 }))
	isMerged := first > 0 && !slices.ContainsFunc(r.cells[first:], func(cell []byte) bool { return len(cell) > 0 && !bytes.Equal(cell, r.cells[first]) })
	switch {
	case first < len(b.values) && b.values[first] && totalPattern.Match(r.cells[first]):
		return true
	case r.filled() == 1 && first < len(b.values) && !b.values[first] && slices.Contains(b.values[:first], true):
		return false // a name in its own column, whose date or number is missing
	case r.filled() >= b.width && !isMerged || !slices.Contains(b.values, true) || kindOf(r.cells[first]) != Text:
		return false
	}
	values, _, _ := b.count(r)
	return values == 0
}

// isLoneTotal reports whether the last row, and no other, is named Total. More would make a series.
func (b *tableBody) isLoneTotal(r record) bool {
	if b.sawTotal || !isTotal(r.cells[0]) {
		return false
	}
	b.sawTotal = true
	_, more := b.lines.peek(0)
	return !more && errors.Is(b.lines.err, io.EOF)
}

func (b *tableBody) onlyFootersFollow() bool {
	rest := b.lines.sample(maxPreambleRows)
	return len(rest) < maxPreambleRows && errors.Is(b.lines.err, io.EOF) &&
		!slices.ContainsFunc(rest, func(r record) bool { return !isComment(r) && !b.isFooter(r) })
}

func (b *tableBody) checkWidth(r record) error {
	switch {
	case b.delimiter == 0:
	case usedWidth(r) > max(b.width, len(b.header)):
		return b.errorAt(r.line, "there are %d cells for %d columns; quote any cell that holds the delimiter %q, or set --delimiter", usedWidth(r), b.width, b.delimiter)
	case len(r.cells) < b.width && b.delimiter == ' ':
		return b.errorAt(r.line, "there are %d cells for %d columns; write NA where a value is missing", len(r.cells), b.width)
	case len(r.cells) < b.width && !b.sawShort:
		b.sawShort = true
		b.noticef("line %d has %d cells for %d columns; in such lines the last are taken to be missing.", r.line, len(r.cells), b.width)
	}
	return nil
}
