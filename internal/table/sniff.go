package table

import (
	"bytes"
	"slices"
)

// chooseDelimiter returns the delimiter that the flag or a sep= line names, or else the one that cuts
// the start of the text into the most numbers and dates, below a row of as many names.
func chooseDelimiter(o *origin, start []byte) byte {
	if o.options.Delimiter != "" {
		return o.options.Delimiter[0]
	}
	if hint := bytes.TrimPrefix(start, []byte(`"`)); len(hint) > 4 && bytes.EqualFold(hint[:4], []byte("sep=")) && hint[4] != '"' && hint[4] != '\r' {
		return hint[4]
	}
	if end := bytes.LastIndexAny(start, "\r\n"); end > 0 && len(start) > sniffBytes/2 {
		start = start[:end] // not the line that the sample cuts
	}
	best, bestScore := byte(noDelimiter), -1.0
	for _, delimiter := range []byte{'\t', ';', ',', '|', ' ', noDelimiter} {
		if delimiter != noDelimiter && bytes.IndexByte(start, delimiter) < 0 {
			continue
		}
		lines := &lookahead{from: &content{from: newDelimited(o, bytes.NewReader(start), delimiter), skip: o.options.Skip}}
		rows := lines.sample(200)
		if len(rows) == 0 && bestScore < 0 { // reading will find no rows, or the same fault
			return delimiter
		}
		if len(rows) == 0 {
			continue
		}
		share, width := valueShare(body(rows))
		score := share
		if width > 1 && share > 0 && hasNames(rows, width) {
			score++
		}
		switch {
		case delimiter != noDelimiter && width < 2, delimiter == ' ' && share == 0:
		case share == 1 && (delimiter != noDelimiter || bestScore <= 1): // under three names, 2023,Oct,3 is no date
			return delimiter
		case score > bestScore:
			best, bestScore = delimiter, score
		}
	}
	return best
}

// hasNames reports whether one of the first rows has width cells, none of them a number or a date.
func hasNames(rows []record, width int) bool {
	return slices.ContainsFunc(rows[:min(len(rows), maxPreambleRows)], func(r record) bool {
		return len(r.cells) == width && !isComment(r) && !slices.ContainsFunc(r.cells, isValue)
	})
}

// valueShare returns the commonest width of the rows, and the share of their cells that are plain
// numbers, dates or missing. Rows of another width count as having none.
func valueShare(rows []record) (share float64, width int) {
	width = commonest(rows, func(r record) int { return len(r.cells) })
	const enough = 30 // rows, and columns
	rows = rows[max(0, len(rows)-enough):]
	values := 0
	for _, row := range rows {
		if len(row.cells) != width {
			continue
		}
		for _, cell := range row.cells[:min(width, enough)] {
			if kind, unit := classify(cell); kind != Text && unit == "" || isLimit(cell) {
				values++
			}
		}
	}
	return float64(values) / float64(max(1, min(width, enough)*len(rows))), width
}

// commonest returns the measure that most rows have, and of equally common ones the last.
func commonest(rows []record, measure func(record) int) int {
	counts, best := map[int]int{}, 0
	for _, row := range rows {
		m := measure(row)
		counts[m]++
		if counts[m] >= counts[best] {
			best = m
		}
	}
	return best
}
