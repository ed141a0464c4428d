package table

import (
	"bytes"
	"math"
)

// limitSigns start a cell that gives only a bound on its value, as laboratories write one below a
// detection limit. A longer sign comes before the one that it starts with.
var limitSigns = []struct {
	text string
	side int8
}{{"<=", -1}, {"<", -1}, {"≤", -1}, {"⩽", -1}, {"＜", -1}, {">=", 1}, {">", 1}, {"≥", 1}, {"⩾", 1}, {"＞", 1}}

// cutLimit returns a cell without its sign of inequality, and −1 for "at most", +1 for "at least" or 0.
func cutLimit(cell []byte) (rest []byte, side int8) {
	if len(cell) == 0 || cell[0] < '<' {
		return cell, 0
	}
	for _, sign := range limitSigns {
		if rest, found := bytes.CutPrefix(cell, []byte(sign.text)); found {
			return bytes.TrimSpace(rest), sign.side
		}
	}
	return cell, 0
}

// isLimit reports whether a cell is a number behind a sign of inequality.
func isLimit(cell []byte) bool {
	rest, side := cutLimit(cell)
	return side != 0 && kindOf(rest) == Number
}

// Measurement is Number for a column whose cells may be limits, such as <0.02. side is −1 if the true
// value is at most the one returned, +1 if it is at least that, and 0 if it is exact.
func (c *Column) Measurement() (value float64, side int8, err error) {
	cell := c.cell()
	rest, side := cutLimit(cell)
	if side == 0 || c.reader.isMissing(cell) {
		value, err = c.Number()
		return value, 0, err
	}
	value, err = c.number(rest)
	if err == nil && math.IsNaN(value) {
		err = c.Errorf("is not a number; correct it, or name it with --missing")
	}
	return value, side, err
}
