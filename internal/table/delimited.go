package table

import (
	"bytes"
	"errors"
	"io"
)

// noDelimiter stands for the delimiter of a table with one column.
const noDelimiter = '\n'

// delimited splits text into records. Any line end serves, a field may be quoted, and the delimiter
// ' ' stands for any run of spaces and tabs. Cells point into its buffer, so a row allocates nothing.
type delimited struct {
	textBuffer
	delimiter byte
	// These are the bytes that end a field, those trimmed from it, and both with the quote.
	ends, blank, special [256]bool

	line  int // lines consumed
	cells [][]byte
}

// errShort means that the buffer ends within a record.
var errShort = errors.New("incomplete record")

func newDelimited(o *origin, from io.Reader, delimiter byte) *delimited {
	d := &delimited{textBuffer: newTextBuffer(o, from), delimiter: delimiter}
	d.ends['\n'], d.ends['\r'], d.ends[delimiter] = true, true, true
	d.ends['\t'] = d.ends['\t'] || delimiter == ' '
	d.blank[' '], d.blank['\t'] = true, delimiter != '\t'
	d.special = d.ends
	d.special[' '], d.special['\t'], d.special['"'] = true, true, true
	return d
}

func (d *delimited) next() (record, error) {
	for {
		if len(d.unread) == 0 && d.atEnd {
			return record{}, io.EOF
		}
		line := d.line + 1
		if d.splitPlain() {
			return record{line, d.cells}, nil
		}
		err := d.split()
		if err == nil {
			return record{line, d.cells}, nil
		}
		if errors.Is(err, errShort) && len(d.unread) >= maxLineBytes {
			err = d.errorAt(line, "the line is longer than the limit of %d MiB; look for a quote that is never closed", maxLineBytes>>20)
		} else if errors.Is(err, errShort) {
			err = d.fill()
		}
		if err != nil {
			return record{}, err
		}
	}
}

// splitPlain is the fast path of split, for a whole line without quotes or spaces round its cells.
func (d *delimited) splitPlain() bool {
	text, cells, start, special := d.unread, d.cells[:0], 0, &d.special
	for i, c := range text {
		if !special[c] {
			continue
		}
		switch {
		case c == '\n' || c == '\r' && i+1 < len(text) && text[i+1] == '\n':
			cells = append(cells, text[start:i])
			d.cells, d.line = cells, d.line+1
			d.unread = text[i+1:]
			if c == '\r' {
				d.unread = text[i+2:]
			}
			return true
		case c == d.delimiter && c != ' ' && len(cells) < maxColumns-1:
			cells, start = append(cells, text[start:i]), i+1
		case c != ' ' || c == d.delimiter || i == start || i+1 == len(text) || special[text[i+1]]:
			return false
		}
	}
	return false
}

// split moves one record from unread to cells.
func (d *delimited) split() error {
	text, cells, i, lines := d.unread, d.cells[:0], 0, 1
	// Lines to skip and comments are prose, whose quotes need not pair up.
	prose := d.line < d.options.Skip || len(text) > 1 && text[0] == '#' && text[1] == ' '
	for {
		for i < len(text) && d.blank[text[i]] {
			i++
		}
		var cell []byte
		length := 0
		if i < len(text) && text[i] == '"' && !prose {
			var err error
			cell, length, err = d.quoted(text[i:])
			if err != nil {
				return err
			}
			lines += lineEnds(text[i : i+length])
			i += length
		}
		if length == 0 {
			start := i
			for i < len(text) && !d.ends[text[i]] {
				i++
			}
			end := i
			for end > start && d.blank[text[end-1]] {
				end--
			}
			cell = text[start:end]
		}
		if len(cell) > 0 || length > 0 || d.delimiter != ' ' {
			cells = append(cells, cell)
		}
		if len(cells) > maxColumns {
			return d.errorAt(d.line+1, "there are more than the limit of %d columns; put the tasks in rows, and use --task", maxColumns)
		}
		if i+1 >= len(text) && !d.atEnd {
			return errShort
		}
		if i == len(text) {
			break
		}
		i++
		if end := text[i-1]; end == '\n' || end == '\r' {
			if end == '\r' && i < len(text) && text[i] == '\n' {
				i++
			}
			break
		}
	}
	d.unread, d.cells, d.line = text[i:], cells, d.line+lines
	return nil
}

// quoted reads the quoted field that text starts with, and returns it with the bytes that it takes.
// That length is 0 for a field such as "Big" Lake, whose quotes are part of it.
func (d *delimited) quoted(text []byte) (cell []byte, length int, err error) {
	i, doubled := 1, false
	for {
		n := bytes.IndexByte(text[i:], '"')
		if n < 0 && d.atEnd {
			return nil, 0, d.errorAt(d.line+1, "a quote is never closed; close or remove it")
		}
		if n < 0 {
			return nil, 0, errShort
		}
		i += n + 1
		if i == len(text) || text[i] != '"' {
			break
		}
		i, doubled = i+1, true
	}
	cell = text[1 : i-1]
	for i < len(text) && d.blank[text[i]] && !d.ends[text[i]] {
		i++
	}
	if i < len(text) && !d.ends[text[i]] {
		if lineEnds(cell) > 0 {
			return nil, 0, d.errorAt(d.line+1, "a quote is not closed where its field ends; close or remove it")
		}
		return nil, 0, nil
	}
	if doubled {
		cell = bytes.ReplaceAll(cell, []byte(`""`), []byte(`"`))
	}
	return bytes.TrimSpace(cell), i, nil
}

func lineEnds(text []byte) int {
	n := 0
	for i, c := range text {
		if c == '\r' || c == '\n' && (i == 0 || text[i-1] != '\r') {
			n++
		}
	}
	return n
}
