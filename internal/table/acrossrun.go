package table

import "slices"

// These let a caller take the cells of a wide table's row in one go, and not each as a row of the long table.

// melted returns the source of the rows if the table is wide, and else nil.
func (r *Reader) melted() *meltedRows {
	m, _ := r.rows.from.(*meltedRows)
	return m
}

// VariesAcross reports whether the column holds the periods or the values of a wide table.
func (c *Column) VariesAcross() bool {
	return c.reader.melted() != nil && c.index >= len(c.reader.Names)-2
}

// HoldsValuesAcross reports whether the column holds the values of a wide table.
func (c *Column) HoldsValuesAcross() bool {
	return c.VariesAcross() && c.index == len(c.reader.Names)-1
}

// PlaceAcross returns which of a wide table's periods the current row has, and how many there are. It
// cannot tell while later rows have been looked at.
func (r *Reader) PlaceAcross() (period, periods int, ok bool) {
	m := r.melted()
	if m == nil || len(r.rows.queue) > 0 || r.rows.err != nil {
		return 0, 0, false
	}
	return (m.period + len(m.periods) - 1) % len(m.periods), len(m.periods), true
}

// TakeAcross offers take the values of the periods that follow in the same row of the file, until one is
// refused or is no plain number. Next goes on from there. Call it only if PlaceAcross can tell.
func (c *Column) TakeAcross(take func(period int, value float64) bool) {
	m := c.reader.melted()
	if m.period == 0 || c.unit != "" {
		return
	}
	for ; m.period < len(m.columns); m.period++ {
		value, ok := parsePlain(m.row.cell(m.columns[m.period]), c.mark)
		if !ok || slices.Contains(c.reader.missingNumbers, value) || !take(m.period, value) {
			return
		}
	}
	m.period = 0
}
