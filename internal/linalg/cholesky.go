package linalg

import "math"

// Cholesky is the factorisation A = L·Lᵀ.
type Cholesky struct{ L Matrix }

// Factor overwrites the lower triangle of a with its Cholesky factor. It reports false if a is
// not finite and positive definite.
//
// It goes by blocks of columns from the left: the rows below a block are solved against the
// block's own rows, as ForwardRows would.
func Factor(w *Workspace, a Matrix) (Cholesky, bool) {
	defer w.Release(w.Mark())
	n := a.Rows
	packed := w.panels(n, roundUp(n, tileCols))
	for first := 0; first < n; first += blockCols {
		cols := min(blockCols, n-first)
		left, diagonal := a.View(first, 0, cols, first), a.View(first, first, cols, cols)
		packed.packTransposed(0, 0, left)
		update := product{alpha: -1, beta: 1, a: left, b: packed, c: diagonal, lowerC: true}
		spreadRows(w, update, cols, tileCols, cols*cols*first/2)
		if !factorBlock(diagonal, packed, first) {
			return Cholesky{}, false
		}
		below := a.View(first+cols, 0, n-first-cols, first+cols)
		substitution{x: below, l: packed, first: first}.spread(w)
	}
	return Cholesky{L: a}, true
}

// factorBlock factorises a diagonal block, and packs its factor from row first of the panels on.
func factorBlock(a Matrix, packed panels, first int) bool {
	for j := 0; j < a.Rows; j += tileCols {
		cols, rows := min(tileCols, a.Rows-j), a.Rows-j
		packed.packTransposed(first, j, a.View(j, 0, cols, j))
		panel := panels{data: packed.from(first, j)}
		product{alpha: -1, beta: 1, a: a.View(j, 0, rows, j), b: panel, c: a.View(j, j, rows, cols), lowerC: true}.run(0, rows)
		pivots := (*pivotBlock)(packed.from(first+j, j))
		if !factorPivots(a.View(j, j, cols, cols), pivots) {
			return false
		}
		for i := j + cols; i < a.Rows; i += tileRows {
			solvePartialTile(min(tileRows, a.Rows-i), cols, a.Data[i*a.Stride+j:], a.Stride, pivots)
		}
	}
	return true
}

// factorPivots factorises a block of at most tileCols rows, and packs its factor. It eliminates
// as for L·D·Lᵀ, so that no step waits for a square root.
func factorPivots(a Matrix, pivots *pivotBlock) bool {
	*pivots = pivotBlock{}
	var roots, inverses [tileCols]float64
	var unit [tileCols][tileCols]float64
	for i := range a.Rows {
		row, scaled := a.Data[i*a.Stride:][:i+1], &unit[i]
		for t, v := range row {
			for k, u := range unit[t][:t] {
				v -= u * row[k]
			}
			row[t], scaled[t] = v, v*inverses[t]
		}
		pivot := row[i]
		if !(pivot >= smallestPivot && pivot <= math.MaxFloat64) {
			return false
		}
		roots[i], inverses[i] = math.Sqrt(pivot), 1/pivot
		for t, u := range scaled[:i] {
			row[t], pivots[t*tileCols+i] = u*roots[t], u
		}
		row[i], pivots[reciprocalRow+i] = roots[i], roots[i]*inverses[i]
	}
	return true
}

// smallestPivot keeps a pivot's reciprocal finite.
const smallestPivot = 0x1p-1022

// LogDet returns log det A.
func (c Cholesky) LogDet() float64 {
	mantissa, exponent := 1.0, 0
	for i := range c.L.Rows {
		mantissa *= c.L.At(i, i)
		if mantissa < 0x1p-400 || mantissa > 0x1p400 {
			fraction, power := math.Frexp(mantissa)
			mantissa, exponent = fraction, exponent+power
		}
	}
	return 2 * (math.Log(mantissa) + float64(exponent)*math.Ln2)
}

// SolveVec overwrites b with A⁻¹b.
func (c Cholesky) SolveVec(b []float64) {
	c.ForwardVec(b)
	c.BackwardVec(b)
}

// ForwardVec overwrites b with L⁻¹b.
func (c Cholesky) ForwardVec(b []float64) {
	for i := range c.L.Rows {
		row := c.L.Row(i)
		b[i] = (b[i] - Dot(row[:i], b)) / row[i]
	}
}

// BackwardVec overwrites b with L⁻ᵀb.
func (c Cholesky) BackwardVec(b []float64) {
	for i := c.L.Rows - 1; i >= 0; i-- {
		row := c.L.Row(i)
		b[i] /= row[i]
		Axpy(-b[i], row[:i], b)
	}
}
