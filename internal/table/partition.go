package table

import (
	"net/url"
	"path/filepath"
	"strings"
)

// Partition is a column that a file's path holds, as in sales/store=A/part-0.parquet.
type Partition struct{ Name, Value string }

// Partitions returns those of a path, from the outermost folder in.
func Partitions(path string) []Partition {
	var found []Partition
	for folder := range strings.SplitSeq(filepath.ToSlash(filepath.Dir(path)), "/") {
		name, value, ok := strings.Cut(folder, "=")
		if !ok || name == "" {
			continue
		}
		if value == "__HIVE_DEFAULT_PARTITION__" || value == "NULL" {
			value = ""
		}
		found = append(found, Partition{unescapePath(name), unescapePath(value)})
	}
	return found
}

func unescapePath(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

// withConstants adds the same cells to each row of a table of some width.
type withConstants struct {
	from          source
	width         int
	values, cells [][]byte
}

func (w *withConstants) next() (record, error) {
	row, err := w.from.next()
	w.cells = w.cells[:0]
	for i := range w.width {
		w.cells = append(w.cells, row.cell(i))
	}
	w.cells = append(w.cells, w.values...)
	return record{row.line, w.cells}, err
}

// addPartitions adds a column for each partition that the file does not hold itself.
func (r *Reader) addPartitions() {
	rows := r.rows
	w := &withConstants{from: &rows, width: len(r.Names)}
	for _, p := range r.options.Partitions {
		if !r.Has(p.Name) {
			r.addColumn(p.Name)
			w.values = append(w.values, []byte(p.Value))
		}
	}
	if w.values != nil {
		r.rows, r.pathColumns = lookahead{from: w}, len(w.values)
	}
}

// FromPath reports whether a column comes from the names of the file's folders.
func (r *Reader) FromPath(index int) bool { return index >= len(r.Names)-r.pathColumns }
