package cli

import (
	"encoding/json"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
)

// destination is where a command's result goes, and in what format.
type destination struct {
	path, format string
}

// addFlags declares --output and --format. The usual format is the default, but for a file named .json.
func (d *destination) addFlags(flags *pflag.FlagSet, usual string) {
	flags.VarP(fileName(&d.path), "output", "o", "write the result here (default: standard output)")
	format := choice(&d.format, usual, "json")
	d.format = ""
	flags.Var(format, "format", "the result's format (default "+usual+", or json for -o NAME.json)")
}

func (d destination) isJSON() bool {
	return d.format == "json" || d.format == "" && extension(d.path) == "json"
}

// writeTable writes the rows that fill adds.
func (d destination) writeTable(header []string, fill func(*tableWriter) error) error {
	return writeResult(d.path, func(w io.Writer) error {
		table := newTableWriter(w, d.isJSON(), header)
		if err := fill(table); err != nil {
			return err
		}
		return table.close()
	})
}

// resultHeader puts the names of some results after the user's own columns. Those keep their names, so
// that the table can serve as a query.
func resultHeader(own []string, results ...string) []string {
	header := slices.Clone(own)
	for _, name := range results {
		for slices.Contains(own, name) {
			name = "predicted_" + name
		}
		header = append(header, name)
	}
	return header
}

// tableWriter streams rows as CSV, or as a JSON array of objects. Nothing is written before the first
// row is whole, so an early failure leaves no output.
type tableWriter struct {
	w       io.Writer
	json    bool
	keys    []string // in JSON, each column's name as a key
	pending []byte
	column  int
	rows    int
}

func newTableWriter(w io.Writer, asJSON bool, header []string) *tableWriter {
	t := &tableWriter{w: w, json: asJSON}
	if asJSON {
		t.pending = []byte("[")
		for _, name := range header {
			t.keys = append(t.keys, string(appendJSONText(nil, name))+":")
		}
		return t
	}
	for _, name := range header {
		t.text(name)
	}
	t.pending, t.column = append(t.pending, '\n'), 0
	return t
}

func (t *tableWriter) beginCell() {
	if t.column > 0 || t.json && t.rows > 0 {
		t.pending = append(t.pending, ',')
	}
	if t.json {
		if t.column == 0 {
			t.pending = append(t.pending, "\n  {"...)
		}
		t.pending = append(t.pending, t.keys[t.column]...)
	}
	t.column++
}

func (t *tableWriter) text(cell string) {
	t.beginCell()
	if t.json {
		t.pending = appendJSONText(t.pending, cell)
	} else {
		t.pending = appendCSVText(t.pending, cell)
	}
}

// number writes x in full, or a missing value if it is not finite.
func (t *tableWriter) number(x float64) {
	t.beginCell()
	if isFinite(x) {
		t.pending = appendNumber(t.pending, x)
	} else if t.json {
		t.pending = append(t.pending, "null"...)
	}
}

func (t *tableWriter) numbers(values ...float64) {
	for _, x := range values {
		t.number(x)
	}
}

func (t *tableWriter) endRow() error {
	if t.json {
		t.pending = append(t.pending, '}')
	} else {
		t.pending = append(t.pending, '\n')
	}
	t.column = 0
	t.rows++
	return t.flush()
}

func (t *tableWriter) close() error {
	if t.json {
		t.pending = append(t.pending, "\n]\n"...)
	}
	return t.flush()
}

func (t *tableWriter) flush() error {
	_, err := t.w.Write(t.pending)
	t.pending = t.pending[:0]
	return err
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// appendNumber writes the fewest digits that read back as x, with an exponent only at the extremes.
func appendNumber(dst []byte, x float64) []byte {
	if size := math.Abs(x); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.AppendFloat(dst, x, 'e', -1, 64)
	}
	return strconv.AppendFloat(dst, x, 'f', -1, 64)
}

func appendJSONText(dst []byte, text string) []byte {
	quoted, _ := json.Marshal(text) // A string always marshals.
	return append(dst, quoted...)
}

// appendCSVText quotes text where CSV needs it, and puts an apostrophe before what a spreadsheet would
// run as a formula. It quotes semicolons and tabs too, at which some spreadsheets would start a new cell.
func appendCSVText(dst []byte, text string) []byte {
	if isFormula(text) {
		text = "'" + text
	}
	if strings.ContainsAny(text, ",;\t\"\r\n") {
		text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return append(dst, text...)
}

func isFormula(text string) bool {
	if text == "" || !slices.Contains([]byte("=+-@\t\r"), text[0]) {
		return false
	}
	x, err := strconv.ParseFloat(text, 64)
	return err != nil || !isFinite(x)
}
