package coupling

import (
	"encoding/binary"
	"math"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// cells holds the distinct inputs of all tasks, sorted, with the features there.
type cells struct {
	solver.Query
	index map[string]int
	// place is each cell's inputs, divided by their ranges.
	place [][]float64
}

// keyOf names row n of x by its bits.
func keyOf(x [][]float64, n int) string {
	key := make([]byte, 0, 64)
	for _, column := range x {
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(column[n]+0)) // −0 becomes 0
	}
	return string(key)
}

func rowOf(columns [][]float64, n int) []float64 {
	row := make([]float64, len(columns))
	for d, column := range columns {
		row[d] = column[n]
	}
	return row
}

func pickRows(columns [][]float64, rows []int) [][]float64 {
	picked := make([][]float64, len(columns))
	for d, column := range columns {
		picked[d] = linalg.Pick(column, rows)
	}
	return picked
}

// newCells reports false if the cells are too many.
func newCells(problems []*solver.Problem) (*cells, bool) {
	inputs := len(problems[0].X)
	c := &cells{index: map[string]int{}}
	var rows [][]float64 // the inputs, then the features
	for _, p := range problems {
		columns := slices.Concat(p.X, p.Features)
		for n := range p.Y {
			key := keyOf(p.X, n)
			if _, seen := c.index[key]; !seen {
				c.index[key], rows = 0, append(rows, rowOf(columns, n))
			}
		}
		if p.Summary != nil || len(rows) > maxCells {
			return nil, false
		}
	}
	slices.SortFunc(rows, slices.Compare)
	for j := range inputs + len(problems[0].Features) {
		if j < inputs {
			c.X = append(c.X, rowOf(rows, j))
		} else {
			c.Features = append(c.Features, rowOf(rows, j))
		}
	}
	for n, row := range rows {
		c.index[keyOf(c.X, n)] = n
		c.place = append(c.place, row[:inputs])
	}
	for d, column := range c.X {
		if span := slices.Max(column) - slices.Min(column); span > 0 {
			for _, place := range c.place {
				place[d] /= span
			}
		}
	}
	return c, true
}

func (c *cells) len() int { return len(c.place) }

// of returns each row's cell, or −1 for a row that is none.
func (c *cells) of(x [][]float64) []int {
	found := make([]int, len(x[0]))
	for n := range found {
		cell, ok := c.index[keyOf(x, n)]
		if !ok {
			cell = -1
		}
		found[n] = cell
	}
	return found
}

// positions returns, for every cell, its place in the list, or −1.
func (c *cells) positions(list []int) []int {
	at := slices.Repeat([]int{-1}, c.len())
	for i, cell := range list {
		at[cell] = i
	}
	return at
}

// complement returns the cells that are not in the list.
func (c *cells) complement(list []int) []int {
	var rest []int
	for cell, at := range c.positions(list) {
		if at < 0 {
			rest = append(rest, cell)
		}
	}
	return rest
}

// distance is the root mean square difference of two cells' inputs, each as a share of its range.
func (c *cells) distance(a, b int) float64 {
	sum := 0.0
	for d, x := range c.place[a] {
		sum += (x - c.place[b][d]) * (x - c.place[b][d])
	}
	return math.Sqrt(sum / float64(len(c.X)))
}

// localAverage smooths values on the cells, over a few hundredths of the inputs' range.
func (c *cells) localAverage(values []float64) []float64 {
	const length = 0.03
	weightAt, averages := squaredExponential(length), make([]float64, len(values))
	for a := range averages {
		total := 0.0
		for b, value := range values {
			if distance := c.distance(a, b); distance < 5*length {
				weight := weightAt(distance)
				averages[a], total = averages[a]+weight*value, total+weight
			}
		}
		averages[a] /= total
	}
	return averages
}
