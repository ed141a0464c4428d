package dataset

import (
	"math"
	"slices"

	"fkl/internal/table"
)

// wideRows is the fast path of readRow for a table with its periods across the columns. The cells of
// a row share their task, and those of a column their date, so once a date has been read and surveyed
// in the usual way, a further cell of it needs only its number parsed.
type wideRows struct {
	*collector
	reader *table.Reader
	// rest are the input's columns beside the periods, such as the year of a row of months.
	rest []*table.Column
	// inputs has, by the cells of rest, the input at each period, or NaN until it has been read.
	inputs map[string][]float64
	key    []byte
}

// mostKnownPeriods bounds the memory of wideRows.inputs.
const mostKnownPeriods = 1 << 20

// newWideRows returns nil unless the file is wide, and each of its cells is just one row of one task.
func (c *collector) newWideRows(r *table.Reader) *wideRows {
	if len(c.roles.inputs) != 1 || len(c.targets) != 1 || c.noise != nil || c.totals != nil || c.Climatology != 0 || c.Classes {
		return nil
	}
	columns := []*table.Column{c.fields[0].column}
	if spread := c.fields[0].spread; spread != nil {
		columns = spread.Columns()
	}
	rest := slices.DeleteFunc(slices.Clone(columns), (*table.Column).VariesAcross)
	if len(rest) == len(columns) || !c.targets[0].column.HoldsValuesAcross() || slices.ContainsFunc(c.groups.columns, (*table.Column).VariesAcross) {
		return nil
	}
	return &wideRows{collector: c, reader: r, rest: rest, inputs: map[string][]float64{}}
}

// readOn follows the readRow that added row to a group, and adds the cells after it for as long as
// there is nothing to say of them.
func (w *wideRows) readOn(group int, row []float64) {
	period, periods, ok := w.reader.PlaceAcross()
	if !ok {
		return
	}
	inputs := w.knownInputs(periods)
	if inputs == nil {
		return
	}
	inputs[period] = row[0]
	task, t, added := w.tasks[group], w.targets[0], 0
	if task.owned {
		task.store.reserve(len(row), periods-period-1)
	}
	t.column.TakeAcross(func(period int, y float64) bool {
		if math.IsNaN(inputs[period]) || y > maxMagnitude || y <= 0 && (w.Positive || y <= commonFillers[0]) || w.check(y) != nil {
			return false
		}
		if y < 0 {
			t.negative++
		}
		if task.owned {
			task.store.addPair(inputs[period], y)
		}
		added++
		return true
	})
	w.rows, task.rows = w.rows+added, task.rows+added
	if task.owned {
		w.held += len(row) * added
	}
	if f := w.fields[0]; f.kind == table.Date {
		f.dates.rows += added // a repeated date tells the survey nothing else
	}
}

// knownInputs returns those of the current row, or nil if there is no room for more.
func (w *wideRows) knownInputs(periods int) []float64 {
	w.key = w.key[:0]
	for _, column := range w.rest {
		w.key = append(append(w.key, column.Raw()...), '\n')
	}
	inputs := w.inputs[string(w.key)]
	if inputs == nil && len(w.inputs)*periods < mostKnownPeriods {
		inputs = slices.Repeat([]float64{math.NaN()}, periods)
		w.inputs[string(w.key)] = inputs
	}
	return inputs
}
