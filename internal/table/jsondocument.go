package table

import (
	"bytes"
	"encoding/json"
	"io"
	"slices"
	"strings"
)

// jsonMembers are those of the object that a file consists of.
type jsonMembers struct{ keys, values [][]byte }

func (m jsonMembers) get(key string) []byte {
	if i := slices.IndexFunc(m.keys, func(k []byte) bool { return string(k) == key }); i >= 0 {
		return m.values[i]
	}
	return nil
}

// openDocument opens one JSON value that holds a table, in any of the orients of pandas' to_json or
// as an object of arrays. It reports false for any other text, which may still be rows of objects.
func (r *Reader) openDocument(text []byte) (bool, error) {
	text, err := validJSON(text)
	if err != nil {
		return false, nil
	}
	text = bytes.TrimSpace(text)
	var top jsonMembers
	for key, value := range allItems(text) {
		top.keys, top.values = append(top.keys, key), append(top.values, value)
		if len(top.keys) > maxColumns { // only an index is so long, and its start tells enough
			break
		}
	}
	if len(top.keys) == 0 {
		return false, nil
	}
	data := top.get("data")
	nested := !slices.ContainsFunc(top.values, func(value []byte) bool { return !isContainer(value) })
	r.counted = "row"
	const deepest = 3
	var path []string
	var wrapped []byte
	if text[0] == '{' {
		path, wrapped = wrappedTable(text, deepest)
	}
	switch indexed := areValues(top.keys); {
	case text[0] == '[':
		return true, r.openFramed(&jsonColumns{origin: r.origin, columns: []jsonItems{itemsOf(text)}, spreadLast: true})
	case isContainer(data) && isRecords(data):
		r.indexNames = tableIndex(top.get("schema"))
		return true, r.openObjects(bytes.NewReader(data))
	case isContainer(data) && data[0] == '[' && (isContainer(top.get("columns")) || top.get("name") != nil && isContainer(top.get("index"))):
		return true, r.openSplit(top)
	case wrapped != nil:
		r.noticef("the table is taken from %s, and what stands beside it is left out.", Quote(strings.Join(path, ".")))
		if isRecords(wrapped) {
			return true, r.openObjects(bytes.NewReader(wrapped))
		}
		return r.openDocument(wrapped)
	case nested && indexed && top.values[0][0] == '{' && !areValues(firstKeys(top.values[0])):
		rows := &jsonIndexed{items: itemsOf(text), keys: jsonKeys{origin: r.origin}}
		rows.keys.column(nil)
		return true, r.beginKeyed(&rows.keys, rows)
	case nested:
		return true, r.openColumns(top.keys, top.values)
	case indexed && len(top.keys) > 1: // a Series
		return true, r.openColumns([][]byte{[]byte("value")}, [][]byte{text})
	}
	r.counted = "line"
	return false, nil
}

// areValues reports whether keys are those of an index, which are numbers or dates, and not names.
func areValues(keys [][]byte) bool {
	return !slices.ContainsFunc(keys[:min(len(keys), partRows)], func(key []byte) bool { return !isValue(key) && !isYearPair(key) })
}

func firstItem(container []byte) []byte {
	for _, value := range allItems(container) {
		return value
	}
	return nil
}

func firstKeys(object []byte) (keys [][]byte) {
	for key := range allItems(object) {
		keys = append(keys, key)
		if len(keys) == partRows {
			break
		}
	}
	return keys
}

// tableIndex returns the name that the "table" orient made up for an index that had none.
func tableIndex(schema []byte) []string {
	var notes struct{ PrimaryKey []string }
	if json.Unmarshal(schema, &notes) != nil || !slices.Equal(notes.PrimaryKey, []string{"index"}) {
		return nil
	}
	return notes.PrimaryKey
}

// openSplit opens {"columns": […], "index": […], "data": [[…], …]}, or a Series, which has a "name".
func (r *Reader) openSplit(top jsonMembers) error {
	rows := &jsonColumns{origin: r.origin, spreadLast: true}
	var names [][]byte
	if index := top.get("index"); isContainer(index) && index[0] == '[' {
		rows.columns, names = append(rows.columns, itemsOf(index)), append(names, nil)
	}
	for _, name := range allItems(top.get("columns")) {
		names = append(names, jsonCell(name))
	}
	if name := top.get("name"); !isContainer(top.get("columns")) {
		names = append(names, jsonCell(name))
	}
	rows.columns = append(rows.columns, itemsOf(top.get("data")))
	return r.begin(names, len(names), rows)
}

// openColumns opens columns that are each an array, or each an object whose keys are the index.
func (r *Reader) openColumns(names, columns [][]byte) error {
	rows := &jsonColumns{origin: r.origin}
	for _, column := range columns {
		rows.columns = append(rows.columns, itemsOf(column))
	}
	if rows.columns[0].isObject {
		names = append([][]byte{nil}, names...)
	}
	return r.begin(names, len(names), rows)
}

// jsonColumns yields rows by walking through several objects or arrays side by side. The keys of
// objects make a first column.
type jsonColumns struct {
	*origin
	columns []jsonItems
	// spreadLast says that an item of the last is an array with a cell for each further column.
	spreadLast bool
	row        int
	cells      [][]byte
}

func (j *jsonColumns) next() (record, error) {
	j.row, j.cells = j.row+1, j.cells[:0]
	var index []byte
	var more bool
	for i := range j.columns {
		key, value, ok := j.columns[i].next()
		if i == 0 {
			index, more = key, ok
			if j.columns[0].isObject {
				j.cells = append(j.cells, key)
			}
		}
		switch {
		case ok != more || !bytes.Equal(key, index):
			return record{}, j.errorAt(j.row, `the columns differ in their length or their index; write the table as JSON Lines, one object a row`)
		case !ok:
		case j.spreadLast && i == len(j.columns)-1 && value[0] == '[':
			for _, cell := range allItems(value) {
				j.cells = append(j.cells, jsonCell(cell))
			}
		default:
			j.cells = append(j.cells, jsonCell(value))
		}
	}
	if !more {
		return record{}, io.EOF
	}
	return record{j.row, j.cells}, nil
}

// jsonIndexed yields the rows of an object whose keys are the index, and whose values are the rows.
type jsonIndexed struct {
	items jsonItems
	keys  jsonKeys
	row   int
}

func (j *jsonIndexed) next() (record, error) {
	key, value, ok := j.items.next()
	j.row++
	switch {
	case !ok:
		return record{}, io.EOF
	case value[0] != '{':
		return record{}, j.keys.errorAt(j.row, `this is not an object; write each row as {"x": 1, "y": 2}`)
	}
	row, err := j.keys.row(j.row, value)
	if err == nil {
		row.cells[0] = key
	}
	return row, err
}
