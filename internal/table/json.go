package table

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"regexp"
)

var jsonStart = regexp.MustCompile(`^\s*(?:(?:#|//|\x60).*\s+)*(?:\[\s*)?\{\s*"`)

// jsonObjects yields a record for each object of JSON Lines, or of one array. The keys of the first
// objects are the columns, in the order in which they first appear.
type jsonObjects struct {
	*origin
	text    *lineIndex
	decoder *json.Decoder
	inArray bool
	keys    [][]byte
	columns map[string]int // by key, and by folded key
	frozen  bool           // whether new keys are now passed over
}

func (r *Reader) openJSON(text *bufio.Reader) error {
	j := &jsonObjects{origin: r.origin, text: &lineIndex{from: &lenientJSON{from: text}}, columns: map[string]int{}}
	j.decoder = json.NewDecoder(j.text)
	rows := &lookahead{from: j}
	if len(rows.sample(sampleRows)) == 0 && !errors.Is(rows.err, io.EOF) {
		return rows.err
	}
	j.frozen = true
	return r.begin(j.keys, len(j.keys), rows)
}

func (j *jsonObjects) next() (record, error) {
	token, err := j.decoder.Token()
	for ; err == nil && (token == json.Delim('[') && !j.inArray || token == json.Delim(']')); token, err = j.decoder.Token() {
		j.inArray = token == json.Delim('[')
	}
	row := record{line: j.text.lineAt(j.decoder.InputOffset()), cells: make([][]byte, len(j.keys))}
	switch {
	case errors.Is(err, io.EOF) && !j.inArray:
		return row, io.EOF
	case err == nil && token != json.Delim('{'):
		return row, j.errorAt(row.line, `this is not an object; write each row as {"x": 1, "y": 2}`)
	}
	for err == nil && j.decoder.More() {
		err = j.member(&row)
	}
	if err == nil {
		_, err = j.decoder.Token()
	}
	var syntax *json.SyntaxError
	switch {
	case err == nil:
		return row, nil
	case errors.As(err, &syntax), errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, errLongObject):
		return row, j.errorAt(row.line, "this is not valid JSON (%s); write one object a line", err.Error())
	}
	return row, j.unreadable(err)
}

// member reads one key and value into the row.
func (j *jsonObjects) member(row *record) error {
	token, err := j.decoder.Token()
	if err != nil {
		return err
	}
	var value json.RawMessage
	if err := j.decoder.Decode(&value); err != nil {
		return err
	}
	key, _ := token.(string)
	column, known := j.columns[key]
	if !known {
		// A key in another letter case is the same column, unless the object has both.
		column, known = j.columns["\x00"+Fold(key)]
		known = known && row.cells[column] == nil
	}
	if !known {
		if j.frozen || len(j.keys) > maxColumns {
			return nil
		}
		column = len(j.keys)
		j.columns[key], j.columns["\x00"+Fold(key)] = column, column
		j.keys, row.cells = append(j.keys, []byte(key)), append(row.cells, nil)
	}
	switch {
	case row.cells[column] != nil:
		return j.errorAt(row.line, "the key %s is given twice; remove one", Quote(key))
	case string(value) == "null":
		value = value[:0]
	case value[0] == '"' && bytes.IndexByte(value, '\\') < 0:
		value = value[1 : len(value)-1]
	case value[0] == '"':
		var text string
		if err := json.Unmarshal(value, &text); err != nil {
			return err
		}
		value = append(value[:0], text...)
	}
	row.cells[column] = value
	return nil
}

var errLongObject = errors.New("an object is longer than the limit of 4 MiB")

// lineIndex tells the line of each offset in the text that passes through it, and bounds how far a
// decoder can read past the last offset asked for.
type lineIndex struct {
	from        io.Reader
	read, asked int64
	ends        []int64 // the line ends after asked
	line        int     // the line ends before it
	afterReturn bool
}

func (l *lineIndex) Read(p []byte) (int, error) {
	if l.read-l.asked > maxLineBytes {
		return 0, errLongObject
	}
	n, err := l.from.Read(p[:min(len(p), 64<<10)])
	for i, c := range p[:n] {
		if c == '\r' || c == '\n' && !l.afterReturn {
			l.ends = append(l.ends, l.read+int64(i))
		}
		l.afterReturn = c == '\r'
	}
	l.read += int64(n)
	return n, err
}

func (l *lineIndex) lineAt(offset int64) int {
	for l.asked = offset; len(l.ends) > 0 && l.ends[0] < offset; l.ends = l.ends[1:] {
		l.line++
	}
	return l.line + 1
}
