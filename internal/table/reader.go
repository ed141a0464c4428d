package table

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
)

// Roles name the columns whose parts the table's own form settles. In most tables it settles none.
type Roles struct {
	Inputs, Tasks []string
	Target        string
}

// Reader streams the rows of one table. Choose its columns, then call Next until io.EOF.
type Reader struct {
	// Names has a name for each column. One that the file does not name is column1, column2 and so on.
	Names []string
	// NOAA says that the table is one of NOAA's, whose Roles name the station, the date and an element.
	NOAA  bool
	Roles Roles

	*origin
	rows    lookahead
	closers []io.Closer
	named   []bool
	// exact and folded list the columns by name.
	exact, folded map[string][]int
	// delimiter is 0 for a format that has none, and whose own numbers have decimal points.
	delimiter       byte
	marks           map[byte]bool // the decimal marks that the columns prove
	missingNumbers  []float64
	assumedCodePage bool
	isJSON, isSheet bool
	// indexNames are further names that a program gave to an index which had none.
	indexNames  []string
	pathColumns int
	unsaved     map[int]int // formulas without values, by column
}

// Open opens a table in any known format, which it tells from the content. The path "-" is o.Stdin.
func Open(path string, o Options) (*Reader, error) {
	o, err := o.normalised()
	if err != nil {
		return nil, err
	}
	r := &Reader{origin: &origin{name: path, counted: "line", options: o}}
	for _, text := range o.Missing {
		if value, ok := parsePlain([]byte(strings.Replace(text, ",", ".", 1)), '.'); ok {
			r.missingNumbers = append(r.missingNumbers, value)
		}
	}
	err = r.open(path)
	if err == nil {
		err = r.melt()
	}
	if err != nil {
		return nil, errors.Join(err, r.Close())
	}
	r.addPartitions()
	return r, nil
}

// begin takes the rows, and the header's cells for their width columns.
func (r *Reader) begin(header [][]byte, width int, rows source) error {
	if width > maxColumns {
		return r.errorf("there are %d columns, and the limit is %d; put the tasks in rows, and use --task", width, maxColumns)
	}
	r.rows = lookahead{from: rows}
	r.Names, r.named = make([]string, width), make([]bool, width)
	for i := range r.Names {
		name := strings.Join(strings.Fields(r.text(record{cells: header}.cell(i))), " ")
		// These are what pandas calls an index that has no name.
		r.named[i] = name != "" && !strings.HasPrefix(name, "Unnamed: ") && !strings.HasPrefix(name, "__index_level_") && !slices.Contains(r.indexNames, name)
		r.Names[i] = cmp.Or(name, "column"+strconv.Itoa(i+1))
	}
	return nil
}

// addColumn adds a column that the file does not have, and returns its name, which no other has.
func (r *Reader) addColumn(name string) string {
	for slices.ContainsFunc(r.Names, func(other string) bool { return Fold(other) == Fold(name) }) {
		name += "2"
	}
	r.Names, r.named, r.exact = append(r.Names, name), append(r.named, true), nil
	return name
}

// Name returns the file's name, as messages give it.
func (r *Reader) Name() string { return r.name }

// Named reports whether the file gives the column a name.
func (r *Reader) Named(index int) bool { return r.named[index] }

// HasRows reports whether there is a row to come, or returns the error that stands in its place.
func (r *Reader) HasRows() (bool, error) {
	if _, ok := r.rows.peek(0); ok || errors.Is(r.rows.err, io.EOF) {
		return ok, nil
	}
	return false, r.rows.err
}

// Next moves to the next row, and returns io.EOF after the last.
func (r *Reader) Next() error {
	_, err := r.rows.next()
	return err
}

// Line returns the line that the current row starts on.
func (r *Reader) Line() int { return r.rows.current.line }

// Errorf returns an input error that names the file and the current line.
func (r *Reader) Errorf(format string, args ...any) error {
	return r.errorAt(r.Line(), format, args...)
}

// Close releases the file.
func (r *Reader) Close() error {
	var err error
	for _, closer := range slices.Backward(r.closers) {
		err = errors.Join(err, closer.Close())
	}
	r.closers = nil
	return err
}
