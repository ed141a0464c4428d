package dataset

import (
	"math"

	"fkl/internal/fault"
	"fkl/internal/table"
)

// field reads one input through all the files. Until the end, a date is held as its microseconds and
// a category as its number in order of appearance.
type field struct {
	name   string
	kind   table.Kind
	column *table.Column // of the current file

	stamp      table.Stamp // of the current row
	dates      dateSurvey
	categories labels
	low, high  float64
	missing    int
}

func newField(name string) *field {
	return &field{name: name, low: math.Inf(1), high: math.Inf(-1), categories: labels{canonical: canonicalCategory}}
}

// bind moves to a new file's column. The first that has any values decides the kind.
func (f *field) bind(column *table.Column, firstInput bool) error {
	f.column = column
	if f.kind == table.Empty {
		var numeric bool
		if f.dates.style, numeric = column.NumericDates(firstInput); numeric {
			f.kind = table.Date
		} else {
			f.kind = column.Kind
		}
	}
	if f.kind != table.Date {
		return nil
	}
	style, err := column.SettleDates(f.dates.style)
	if f.dates.rows == 0 {
		f.dates.style = style
	}
	return err
}

// read returns the current cell, or NaN if it is missing.
func (f *field) read() (float64, error) {
	switch f.kind {
	case table.Date:
		stamp, ok, err := f.column.Stamp()
		if !ok {
			return math.NaN(), err
		}
		if f.stamp = stamp; f.dates.rows > 0 && stamp.Zoned != f.dates.first.Zoned {
			return 0, f.column.Errorf("differs from the dates before it in having a time zone or not; give all of them one, or none")
		}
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
	in := Input{Name: f.name}
	switch f.kind {
	case table.Date:
		in.Calendar = f.dates.calendar(longestTask)
		return in, in.Calendar.numberer(), nil
	case table.Text:
		if n := len(f.categories.names); n == rows || n > 10 && 2*n > rows {
			return in, nil, f.identifierError(count(n, "different text") + " in " + count(rows, "row"))
		}
		var place func(float64) float64
		in.Categories, place = f.categories.sorted()
		hint := ""
		if o.Task == "" {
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
