package approx

import (
	"math"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

const (
	// cellsPerCycle sets the lattice's spacing from the top frequency: twice as fine as Nyquist asks.
	cellsPerCycle = 4
	// A row is interpolated from this many cells in one input, and from the square of the other in two.
	seriesTaps, planeTaps = 8, 6
	// minSKICells keeps the lattice longer than the preconditioner's band and the kriging stencil.
	minSKICells = 80
)

// skiAxis is one input of the lattice.
type skiAxis struct {
	origin, step float64
	cells        int
}

// skiLattice is W, the Lagrange interpolation from a lattice to the rows.
type skiLattice struct {
	x     [][]float64
	axes  []skiAxis
	taps  int
	cells int
	// A row's cells lie at tapCells from its first. Two of them are tapKeys[u] − tapKeys[t] apart in
	// the list of the diagonals of WᵀW, which lie at offsets.
	tapCells, tapKeys, offsets []int
}

// newSKILattice reports false if the lattice is too large to count.
func newSKILattice(p *solver.Problem) (*skiLattice, bool) {
	l := &skiLattice{x: p.X, taps: seriesTaps, cells: 1, tapCells: []int{0}, tapKeys: []int{0}}
	if len(p.X) > 1 {
		l.taps = planeTaps
	}
	for d, x := range p.X {
		low, top := slices.Min(x), p.Grids[d].Frequency(p.Grids[d].Count-1)
		span := slices.Max(x) - low
		steps := max(math.Ceil(cellsPerCycle*top*span), minSKICells)
		if !(span > 0 && steps*float64(l.cells) < 1<<30) {
			return nil, false
		}
		axis := skiAxis{cells: int(steps) + l.taps - 1}
		if len(p.X) == 1 {
			axis.cells = linalg.FFTSize(axis.cells)
		}
		axis.step = span / float64(axis.cells-l.taps+1)
		axis.origin = low - float64(l.taps/2-1)*axis.step
		var cells, keys []int
		for t := range l.tapCells {
			for tap := range l.taps {
				cells, keys = append(cells, l.tapCells[t]*axis.cells+tap), append(keys, l.tapKeys[t]*(2*l.taps-1)+tap)
			}
		}
		l.axes, l.cells, l.tapCells, l.tapKeys = append(l.axes, axis), l.cells*axis.cells, cells, keys
	}
	l.offsets = make([]int, l.tapKeys[len(l.tapKeys)-1]+1)
	for u := range l.tapKeys {
		for t := range u {
			l.offsets[l.tapKeys[u]-l.tapKeys[t]] = l.tapCells[u] - l.tapCells[t]
		}
	}
	return l, true
}

// weights fills dst with a row of W, and returns its first cell.
func (l *skiLattice) weights(dst []float64, row int) (first int) {
	var store [2][seriesTaps]float64
	var byAxis [2][]float64
	for d, axis := range l.axes {
		position := (l.x[d][row] - axis.origin) / axis.step
		start := max(0, min(int(position)-(l.taps/2-1), axis.cells-l.taps))
		byAxis[d] = store[d][:l.taps]
		lagrangeWeights(byAxis[d], position-float64(start))
		first = first*axis.cells + start
	}
	linalg.OuterProduct(dst, byAxis[:len(l.axes)])
	return first
}

// lagrangeWeights fills dst with the Lagrange polynomials of the nodes 0, 1, … at a position.
func lagrangeWeights(dst []float64, position float64) {
	left, right := 1.0, 1.0
	for i := range dst {
		dst[i] = left
		left *= (position - float64(i)) / float64(i+1)
	}
	for i := len(dst) - 1; i >= 0; i-- {
		dst[i] *= right
		right *= (float64(i) - position) / float64(len(dst)-i)
	}
}

// skiMoments is all that the lattice needs of the rows, under a diagonal weight D. The columns C are
// y, then the features.
type skiMoments struct {
	offsets   []int
	diagonals linalg.Matrix // of WᵀDW: element (k, i) joins the cells i and i + offsets[k]
	spread    linalg.Matrix // WᵀDC, by column
	gram      linalg.Matrix // CᵀDC
	total     float64       // tr D
	scale     float64       // multiplies all of the above
}

// moments makes one pass over the rows. The result lives in w.
func (l *skiLattice) moments(w *linalg.Workspace, p *solver.Problem, weight func(row int) float64) skiMoments {
	columns := slices.Concat([][]float64{p.Y}, p.Features)
	m := skiMoments{
		offsets: l.offsets, scale: 1, diagonals: w.Matrix(len(l.offsets), l.cells),
		spread: w.Matrix(len(columns), l.cells), gram: w.Matrix(len(columns), len(columns)),
	}
	clear(m.spread.Data)
	clear(m.gram.Data)
	defer w.Release(w.Mark())
	byCell, weights := linalg.Reshape(w.Zeros(l.cells*len(l.offsets)), l.cells, len(l.offsets)), w.Floats(len(l.tapCells))
	for row := range p.Y {
		first, d := l.weights(weights, row), weight(row)
		for t, cell := range l.tapCells {
			sums, weighted, key := byCell.Row(first+cell), d*weights[t], l.tapKeys[t]
			for u := t; u < len(weights); u++ {
				sums[l.tapKeys[u]-key] += weighted * weights[u]
			}
		}
		for i, column := range columns {
			spread, weighted := m.spread.Row(i)[first:], d*column[row]
			for t, cell := range l.tapCells {
				spread[cell] += weighted * weights[t]
			}
			for j, other := range columns {
				m.gram.Row(i)[j] += weighted * other[row]
			}
		}
		m.total += d
	}
	linalg.Transpose(m.diagonals, byCell)
	return m
}

// addProduct adds WᵀDW·x to dst.
func (m *skiMoments) addProduct(w *linalg.Workspace, dst, x []float64) {
	defer w.Release(w.Mark())
	product := w.Zeros(len(x))
	for k, offset := range m.offsets {
		diagonal := m.diagonals.Row(k)
		linalg.MulAdd(product[:len(x)-offset], diagonal, x[offset:])
		if offset > 0 {
			linalg.MulAdd(product[offset:], diagonal, x)
		}
	}
	linalg.Axpy(m.scale, product, dst)
}

// residualProducts returns the matrix of (c_i − W·v_i)ᵀD(c_j − W·v_j), given a row v for each column. It lives in w.
func (m *skiMoments) residualProducts(w *linalg.Workspace, fitted linalg.Matrix) linalg.Matrix {
	residualProducts := w.Matrix(fitted.Rows, fitted.Rows)
	defer w.Release(w.Mark())
	excess := w.Floats(fitted.Cols)
	for i := range fitted.Rows {
		clear(excess)
		linalg.Axpy(-m.scale, m.spread.Row(i), excess)
		m.addProduct(w, excess, fitted.Row(i))
		for j := range fitted.Rows {
			residualProducts.Set(i, j, linalg.Dot(excess, fitted.Row(j))+m.scale*(m.gram.At(i, j)-linalg.Dot(fitted.Row(i), m.spread.Row(j))))
		}
	}
	return residualProducts
}
