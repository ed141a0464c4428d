package dataset

import (
	"math"
	"time"

	"fkl/internal/fault"
	"fkl/internal/table"
)

// dateCells reads the date of the current row, from one column or from several.
type dateCells interface {
	Stamp() (table.Stamp, bool, error)
	Errorf(format string, args ...any) error
}

// field reads one input through all the files. Until the end, a date is held as its microseconds and
// a category as its number in order of appearance.
type field struct {
	name  string
	kind  table.Kind
	parts table.DateParts // if the input is a date in several columns
	zone  *time.Location  // of --timezone, or nil
	// These are of the current file. spread is nil without parts, and column with them.
	column *table.Column
	spread *table.SpreadDate
	cells  dateCells

	stamp           table.Stamp // of the current row
	zoned, anyStamp bool
	dates           dateSurvey
	// calendar is not nil if the values that are held are already places on it.
	calendar   *Calendar
	categories labels
	low, high  float64
	missing    int
}

func newField(name string) *field {
	return &field{name: name, low: math.Inf(1), high: math.Inf(-1), categories: labels{canonical: canonicalCategory}}
}

// bind moves to a new file. The first that has any values decides the kind.
func (f *field) bind(r *table.Reader, firstInput bool) (err error) {
	if f.parts != nil {
		f.spread, err = r.SpreadDate(f.parts, matchingFirstFile)
		f.kind, f.cells = table.Date, f.spread
		return err
	}
	f.column, err = findColumn(r, f.name)
	if err != nil {
		return err
	}
	f.cells = f.column
	if f.kind == table.Empty {
		var numeric bool
		f.dates.style, numeric = f.column.NumericDates(firstInput)
		f.kind = f.column.Kind
		if numeric {
			f.kind = table.Date
		}
	}
	if f.kind != table.Date {
		return nil
	}
	style, err := f.column.SettleDates(f.dates.style)
	if !f.anyStamp {
		f.dates.style = style
	}
	return err
}

// endFile keeps what only reading the whole of a file shows of its spelling.
func (f *field) endFile() {
	switch {
	case f.spread != nil:
		f.parts, f.dates.style = f.spread.Parts, f.spread.Parts.Style()
	case f.column != nil && f.column.SawHour24():
		f.dates.style.Hour24 = true
	}
}

// read returns the current cell, or NaN if it is missing.
func (f *field) read() (float64, error) {
	switch f.kind {
	case table.Date:
		stamp, ok, err := f.cells.Stamp()
		if !ok {
			return math.NaN(), err
		}
		if f.anyStamp && stamp.Zoned != f.zoned {
			return 0, f.cells.Errorf("differs from the dates before it in having a time zone or not; give all of them one, or none")
		}
		f.stamp, f.zoned, f.anyStamp = inZone(stamp, f.zone), stamp.Zoned, true
		return float64(stamp.Micros), nil
	case table.Text:
		index := f.categories.read(f.column)
		if index < 0 {
			return math.NaN(), nil
		}
		if index >= maxCategories {
			return 0, f.identifierError("more than " + count(maxCategories, "different text"))
		}
		return float64(index), nil
	}
	return readNumber(f.column)
}

// maxMagnitude keeps the squares of values, and their sums, finite.
const maxMagnitude = 1e150

func readNumber(column *table.Column) (float64, error) {
	value, err := column.Number()
	if math.Abs(value) > maxMagnitude {
		return 0, magnitudeError(column)
	}
	return value, err
}

func magnitudeError(column *table.Column) error {
	return column.Errorf("is beyond the limit of %g; rescale the column, or name the value with --missing", maxMagnitude)
}

// keep notes that the value just read belongs to a row that is used.
func (f *field) keep(value float64) {
	if value < f.low {
		f.low = value
	}
	if value > f.high {
		f.high = value
	}
	if f.kind == table.Date {
		f.dates.add(f.stamp)
	}
}

func (f *field) identifierError(found string) error {
	return fault.Inputf("column %s looks like an identifier, or dates in an unknown form: it has %s, such as %s; choose the inputs with --x, or make it the --task",
		table.Quote(f.name), found, table.Quote(f.categories.names[0]))
}

// finish returns the input, and the function that turns what was held into its values, if one is needed.
func (f *field) finish(rows, longestTask int, o Options) (Input, func(float64) float64, error) {
	in := Input{Name: f.name, Parts: f.parts}
	switch f.kind {
	case table.Date:
		if f.calendar != nil {
			in.Calendar = f.calendar
			return in, nil, nil
		}
		in.Calendar = f.dates.calendar(longestTask, o.Schedule)
		f.followClock(in.Calendar, rows, o)
		return in, in.Calendar.numberer(f.zoned), nil
	case table.Text:
		if n := len(f.categories.names); n == rows || n > 10 && 2*n > rows {
			return in, nil, f.identifierError(count(n, "different text") + " in " + count(rows, "row"))
		}
		var place func(float64) float64
		in.Categories, place = f.categories.sorted()
		hint := ""
		if len(o.Task) == 0 {
			hint = "; if it names separate series, make it the --task"
		}
		o.noticef("Column %s is text, so it is taken as %d categories (%s)%s.", table.Quote(f.name), len(in.Categories), table.List(in.Categories), hint)
		warnOfLookalikes(&f.categories, f.name, o)
		return in, place, nil
	}
	return in, nil, nil
}

func warnOfLookalikes(l *labels, column string, o Options) {
	if pair := l.lookalikes(); pair != nil {
		o.noticef("%s and %s in column %s are kept apart; if they are the same, spell them alike.", table.Quote(pair[0]), table.Quote(pair[1]), table.Quote(column))
	}
}
