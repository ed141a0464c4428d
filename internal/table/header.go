package table

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
)

// content passes on the records that hold anything, after the lines to skip.
type content struct {
	from source
	skip int
}

func (c *content) next() (record, error) {
	for {
		r, err := c.from.next()
		if err != nil {
			return r, err
		}
		first := r.cell(0)
		if r.line <= c.skip {
			continue
		}
		if len(first) > 0 && isDigit(first[0]) {
			return r, nil
		}
		fence := bytes.HasPrefix(first, []byte("```"))
		hint := r.line == 1 && len(first) >= 4 && len(first) <= 5 && bytes.EqualFold(first[:4], []byte("sep="))
		if !fence && !hint && (len(first) > 0 || r.filled() > 0) {
			return r, nil
		}
	}
}

func isComment(r record) bool {
	first := r.cell(0)
	return len(first) > 0 && (first[0] == '#' || first[0] == '%' || bytes.HasPrefix(first, []byte("//"))) && !isMissing(string(first))
}

// body returns those of a table's first rows that are most likely data: the later two thirds of those
// that are not comments.
func body(rows []record) []record {
	plain := slices.DeleteFunc(slices.Clone(rows), isComment)
	if len(plain) == 0 {
		plain = rows
	}
	return plain[len(plain)/3:]
}

// shape is what the rows of a table's body have in common.
type shape struct {
	width  int    // up to the last cell that is not empty
	values []bool // whether each column holds numbers or dates
}

func shapeOf(rows []record) shape {
	var s shape
	rows = rows[max(0, len(rows)-100):]
	cells := commonest(rows, func(r record) int { return len(r.cells) })
	for _, row := range rows {
		if len(row.cells) == cells {
			s.width = max(s.width, usedWidth(row))
		}
	}
	s.values = make([]bool, s.width)
	for i := range s.values {
		s.values[i] = holdsValues(rows, i)
	}
	return s
}

// holdsValues reports whether most of a column's first cells are numbers or dates. Limits count as
// numbers only beside some: alone, <18 and >65 are categories.
func holdsValues(rows []record, column int) bool {
	const enough = 20
	values, words, limits := 0, 0, 0
	for _, row := range rows {
		switch kind := kindOf(row.cell(column)); {
		case kind == Number || kind == Date || isYearPair(row.cell(column)):
			values++
		case isLimit(row.cell(column)):
			limits++
		case kind == Text:
			words++
		}
		if max(values, words) == enough {
			break
		}
	}
	return values > 0 && values+limits >= words
}

func usedWidth(r record) int {
	n := len(r.cells)
	for n > 0 && len(r.cells[n-1]) == 0 {
		n--
	}
	return n
}

// count returns how many of the row's cells under the columns of values are values, and how many words.
// It also says whether the first of those cells is a value.
func (s shape) count(r record) (values, words int, leads bool) {
	first := slices.Index(s.values, true)
	for i, ofValues := range s.values {
		if !ofValues {
			continue
		}
		switch kind := kindOf(r.cell(i)); {
		case kind == Number || kind == Date || isLimit(r.cell(i)) || isYearPair(r.cell(i)):
			values, leads = values+1, leads || i == first
		case kind == Text:
			words++
		}
	}
	return values, words, leads
}

// isData reports whether the row could be the first of the body, perhaps with a bad cell.
func (s shape) isData(r record) bool {
	values, words, leads := s.count(r)
	return !isComment(r) && values > 0 && (words == 0 || leads)
}

// isNames reports whether the row could name every column.
func (s shape) isNames(r record) bool { return r.filled() >= s.width && !hasRepeats(r.cells) }

var unitPattern = regexp.MustCompile(`(?i)^(?:[-:]*|[(\[].*[)\]]|.*[%°µ²³\p{Sc}].*|\w{1,4}/\w{1,4}|deg ?[cfk]?|[ymd]{2,4}[-/.][-/.ymdhs: ]*|` +
	`[kcmn]?[msgvawl]|[km]wh|[hk]?pa|[km]?hz|pp[mb]|mag|sec|min|h|hr|d|days|years|k|c|f|usd|eur|gbp|utc|units?|count)$`)

func isAllMissing(r record) bool {
	return !slices.ContainsFunc(r.cells, func(cell []byte) bool { return kindOf(cell) != Empty })
}

func isUnitsRow(r record) bool {
	return !slices.ContainsFunc(r.cells, func(cell []byte) bool { return string(cell) == "NA" || !unitPattern.MatchString(cleanText(cell)) })
}

// findHeader returns the index of the header among a table's first rows, or -1, and that of the first
// row of data. The header is the last row of names above the data, unless that one holds units.
func findHeader(rows []record, s shape) (header, data int) {
	data = slices.IndexFunc(rows, s.isData)
	if data < 0 { // nothing but words, or no rows at all
		header = slices.IndexFunc(rows, func(r record) bool { return !isComment(r) && r.filled() >= s.width-1 && len(r.cells) >= s.width })
		return header, header + 1
	}
	if data+1 < len(rows) && headsPeriods(rows[data], rows[data+1]) && !slices.ContainsFunc(rows[:data], s.isNames) {
		return data, data + 1
	}
	// Without a row of names above them, limits such as <18 and >65 are the names.
	if !slices.ContainsFunc(rows[data].cells, isValue) && !slices.ContainsFunc(rows[:data], s.isNames) {
		return data, data + 1
	}
	// A smaller table of settings may stand above: its values end where a full row of names follows a gap.
	for i := data + 1; i < min(len(rows)-1, data+maxPreambleRows); i++ {
		values, words, _ := s.count(rows[i])
		if values == 0 && words > 0 && rows[i].filled() == s.width && len(rows[i].cells) != len(rows[data].cells) && !isComment(rows[i]) && s.isData(rows[i+1]) {
			return i, i + 1
		}
	}
	header, best := -1, 0
	for i, row := range rows[:data] {
		values, _, _ := s.count(row)
		score := 0
		switch filled := row.filled(); {
		case isComment(row):
			if (len(row.cells) == s.width || len(uncommented(row).cells) == s.width) && values == 0 && i == data-1 {
				score = 1
			}
		case header == i-1 && header >= 0 && best >= 3 && isUnitsRow(row), isAllMissing(row):
		case filled >= s.width || filled == s.width-1 && len(row.cell(0)) == 0:
			score = 4
			if values > 0 {
				score = 3
			}
		case filled >= 2:
			score = 2
		}
		if score > 0 && score >= best {
			header, best = i, score
		}
	}
	if header >= 0 && header+1 < data {
		// Whatever else lies below the header is data, so that a bad first row is reported.
		data = header + 1
		if isUnitsRow(rows[data]) {
			data++
		}
	}
	return header, data
}

const maxPreambleRows = 30

// uncommented returns a comment's cells without the mark that starts it.
func uncommented(r record) record {
	cells := slices.Clone(r.cells)
	cells[0] = bytes.TrimLeft(cells[0], "#%/ ")
	if len(cells[0]) == 0 && len(r.cells[0]) > 0 && len(cells) > 1 {
		cells = cells[1:]
	}
	return record{r.line, cells}
}

// frame finds the table among the lines of a text file or the rows of a sheet. It returns the header's
// cells, which are nil if there is none, and the rows below.
func frame(o *origin, from source, delimiter byte) ([][]byte, *tableBody, error) {
	lines := &lookahead{from: &content{from: from, skip: o.options.Skip}}
	rows := lines.sample(sampleRows)
	if lines.err != nil && !errors.Is(lines.err, io.EOF) {
		return nil, nil, lines.err
	}
	s := shapeOf(body(rows))
	b := &tableBody{origin: o, lines: lines, shape: s, delimiter: delimiter}
	if len(rows) == 0 {
		return nil, b, nil
	}
	header, data := findHeader(rows, s)
	first := max(0, slices.IndexFunc(rows, func(r record) bool { return !isComment(r) }))
	switch {
	case o.options.Header == "no":
		header, data = -1, first
	case o.options.Header == "yes" && (header < 0 || o.options.Skip > 0), o.options.Skip > 0 && header > first:
		header = first
		if o.options.Skip == 0 {
			header = max(first, data)
		}
		data = header + 1
	case header < 0 && first < data:
		return nil, nil, o.errorAt(rows[data-1].line, "the line above the data does not name its %d columns; set --delimiter or --decimal if they are split wrongly, or pass over it with --skip %d",
			s.width, rows[data-1].line)
	case header < 0:
		o.noticef("there is no header, so the columns are called column1, column2 and so on; if %s %d holds their names, use --header yes.", o.counted, rows[min(data, len(rows)-1)].line)
	}
	if header >= 0 {
		data = b.takeHeader(rows, first, header, data)
	} else {
		b.width = max(b.width, commonest(body(rows), func(r record) int { return len(r.cells) }))
	}
	for range data {
		if _, err := lines.next(); err != nil {
			return nil, nil, err
		}
	}
	return b.header, b, nil
}

// takeHeader sets the names and the width from the header, tells what is passed over, and returns
// the index of the first row of data. first is that of the first row that is no comment.
func (b *tableBody) takeHeader(rows []record, first, header, data int) int {
	names := rows[header]
	stacked := stackHeader(rows, header, b.shape)
	switch {
	case stacked.first < header:
		b.noticef("%ss %d to %d are read together as the header; --skip N --header yes takes one alone.", b.counted, rows[stacked.first].line, rows[stacked.last].line)
		names.cells, data = stacked.cells, max(data, stacked.last+1)
	case header > first:
		b.noticef("%s %d is read as the header, and what stands above it is left out; --skip N --header yes chooses another.", b.counted, names.line)
	}
	if data > stacked.last+1 {
		b.noticef("%s %d is taken for a row of units and left out.", b.counted, rows[stacked.last+1].line)
	}
	if isComment(names) && len(uncommented(names).cells) == b.width {
		names = uncommented(names)
	}
	b.header = names.cells
	if len(names.cells) >= b.width || b.delimiter == 0 {
		b.width = max(b.width, usedWidth(names))
	} else {
		b.width = usedWidth(names)
	}
	return data
}
