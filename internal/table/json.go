package table

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
)

var jsonStart = regexp.MustCompile(`^\s*(?:(?:#|//|\x60).*\s+)*(?:(?:\[\s*)?\{\s*"|\[\s*\[\s*[-"\dn])`)

// openJSON opens a stream of objects, or else one value that holds the whole table.
func (r *Reader) openJSON(text io.Reader, start []byte) error {
	r.isJSON = true
	first := skipFiller(start)
	n := valueLength(first)
	switch {
	case !isContainer(first), first[0] == '[' && !bytes.HasPrefix(skipFiller(first[1:]), []byte("[")):
	case first[0] == '{' && n > 0 && len(skipFiller(first[n:])) > 0:
	default:
		whole, err := r.readWhole(text, "a table in one JSON value", `write it as JSON Lines, with orient="records", lines=True`)
		if err != nil {
			return err
		}
		if opened, err := r.openDocument(whole); opened {
			return err
		}
		text = bytes.NewReader(whole)
	}
	return r.openObjects(text)
}

// openObjects opens JSON Lines, or an array of objects.
func (r *Reader) openObjects(text io.Reader) error {
	j := &jsonObjects{textBuffer: newTextBuffer(r.origin, text), keys: jsonKeys{origin: r.origin}}
	return r.beginKeyed(&j.keys, j)
}

// beginKeyed takes rows whose first objects' keys are the columns.
func (r *Reader) beginKeyed(keys *jsonKeys, from source) error {
	rows := &lookahead{from: from}
	if len(rows.sample(sampleRows)) == 0 && !errors.Is(rows.err, io.EOF) {
		return rows.err
	}
	keys.frozen = true
	return r.begin(keys.names, len(keys.names), rows)
}

// jsonObjects yields a record for each object of JSON Lines, or of one array.
type jsonObjects struct {
	textBuffer
	keys    jsonKeys
	line    int // the line ends that have been passed
	inArray bool
}

func (j *jsonObjects) next() (record, error) {
	for {
		text := skipFiller(j.unread)
		n := -1
		switch {
		case len(text) == 0 && j.atEnd && !j.inArray:
			return record{}, io.EOF
		case len(text) == 0:
		case text[0] == '[' && !j.inArray, text[0] == ']' && j.inArray, text[0] == ',' && j.inArray:
			j.inArray = text[0] != ']'
			j.pass(text[1:])
			continue
		case text[0] != '{':
			j.pass(text)
			return record{}, j.errorAt(j.line+1, `this is not an object; write each row as {"x": 1, "y": 2}`)
		default:
			j.pass(text)
			if rest, ok := j.keys.plainRow(text); ok {
				j.unread = rest
				return record{j.line + 1, j.keys.cells}, nil
			}
			n = valueLength(text)
		}
		switch {
		case n > 0:
			return j.read(text[:n], text[n:])
		case j.atEnd:
			return record{}, j.invalid(io.ErrUnexpectedEOF)
		case len(j.unread) >= maxLineBytes:
			return record{}, j.invalid(errors.New("an object is longer than the limit of 4 MiB"))
		}
		if err := j.fill(); err != nil {
			return record{}, err
		}
	}
}

// pass moves on to the rest of the unread text.
func (j *jsonObjects) pass(rest []byte) {
	passed := j.unread[:len(j.unread)-len(rest)]
	if bytes.IndexByte(passed, '\r') < 0 {
		j.line += bytes.Count(passed, []byte("\n"))
	} else {
		j.line += lineEnds(passed)
	}
	j.unread = rest
}

func (j *jsonObjects) read(object, rest []byte) (record, error) {
	object, err := validJSON(object)
	if err != nil {
		return record{}, j.invalid(err)
	}
	line := j.line + 1
	j.pass(rest)
	return j.keys.row(line, object)
}

func (j *jsonObjects) invalid(cause error) error {
	return j.errorAt(j.line+1, "this is not valid JSON (%s); write one object a line", cause.Error())
}

// jsonKeys makes columns of the keys of objects, in the order in which they first appear.
type jsonKeys struct {
	*origin
	names   [][]byte
	columns map[string]int // by key, and by folded key
	frozen  bool           // whether new keys are now passed over
	cells   [][]byte
}

// row returns the members of a valid object, each in its column.
func (k *jsonKeys) row(line int, object []byte) (record, error) {
	clear(k.cells)
	items := itemsOf(object)
	for place := 0; ; place++ {
		key, value, ok := items.next()
		if !ok {
			return record{line, k.cells}, nil
		}
		column := place
		if place >= len(k.names) || !bytes.Equal(key, k.names[place]) {
			column = k.column(key)
		}
		switch {
		case column < 0:
		case k.cells[column] != nil:
			return record{}, k.errorAt(line, "the key %s is given twice; remove one", Quote(string(key)))
		default:
			k.cells[column] = jsonCell(value)
		}
	}
}

// plainRow is the fast path of row, for an object on one line that has all the keys in their order,
// and only numbers and strings without escapes. It returns the text after the object.
func (k *jsonKeys) plainRow(text []byte) (rest []byte, ok bool) {
	for i, name := range k.names {
		text = afterSpace(text[1:]) // the brace, or a comma
		n := len(name) + 2
		if len(text) <= n || text[0] != '"' || !bytes.Equal(text[1:n-1], name) || text[n-1] != '"' || text[n] != ':' {
			return nil, false
		}
		k.cells[i], text = plainValue(afterSpace(text[n+1:]))
		if len(text) == 0 || text[0] != ',' && i < len(k.names)-1 {
			return nil, false
		}
	}
	return text[1:], len(k.names) > 0 && text[0] == '}'
}

// column returns the column of a key, or −1 if it is passed over.
func (k *jsonKeys) column(key []byte) int {
	if column, known := k.columns[string(key)]; known {
		return column
	}
	// A key in another letter case is the same column, unless the object has both.
	folded := "\x00" + Fold(string(key))
	if column, known := k.columns[folded]; known && k.cells[column] == nil {
		return column
	}
	if k.frozen || len(k.names) > maxColumns {
		return -1
	}
	if k.columns == nil {
		k.columns = map[string]int{}
	}
	column := len(k.names)
	k.columns[string(key)], k.columns[folded] = column, column
	k.names, k.cells = append(k.names, slices.Clone(key)), append(k.cells, nil)
	return column
}
