package dense

import (
	"math"
	"slices"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/solver/internal/lagtable"
)

// levelFactor's nodes are its input's distinct values, or levels, and its table is the kernel's
// matrix on them.
type levelFactor struct {
	factorLayout
	lags    *lagtable.Table // the matrix's lower triangle, row by row
	columns linalg.Stencil  // the last is repeated to fill its strip
}

func newLevelFactor(x, levels []float64, grid kernels.Grid) *levelFactor {
	lags := make([]float64, 0, len(levels)*(len(levels)+1)/2)
	for j, level := range levels {
		for _, earlier := range levels[:j+1] {
			lags = append(lags, level-earlier)
		}
	}
	starts := make([]int32, wholeStrips(len(x)))
	for i := range starts {
		level, _ := slices.BinarySearch(levels, x[min(i, len(x)-1)])
		starts[i] = int32(level)
	}
	f := &levelFactor{lags: lagtable.New(grid, lags), columns: selection(starts)}
	f.factorLayout = factorLayout{
		stencil: f.columns, lowest: lowestStarts(starts),
		nodes: len(levels), table: len(levels) * stripStride(len(levels)), scratch: stripWidth * stripWidth,
	}
	return f
}

// selection returns the stencil whose row b picks node starts[b].
func selection(starts []int32) linalg.Stencil {
	return linalg.NewStencil(1, starts, slices.Repeat([]float64{1}, len(starts)))
}

func (f *levelFactor) matrix(table []float64) linalg.Matrix {
	return linalg.Matrix{Rows: f.nodes, Cols: f.nodes, Stride: stripStride(f.nodes), Data: table}
}

func (f *levelFactor) tabulate(w *linalg.Workspace, table, mass []float64) {
	defer w.Release(w.Mark())
	values, m := w.Floats(f.nodes*(f.nodes+1)/2), f.matrix(table)
	f.lags.Covariances(w, values, mass)
	for j := range m.Rows {
		values = values[copy(m.Row(j)[:j+1], values):]
		clear(table[j*m.Stride+m.Cols : (j+1)*m.Stride])
	}
	linalg.MirrorLower(m)
}

func (f *levelFactor) contract(w *linalg.Workspace, dMass, dTable []float64) {
	defer w.Release(w.Mark())
	weights, m := w.Floats(f.nodes * (f.nodes + 1) / 2)[:0], f.matrix(dTable)
	for j := range m.Rows {
		for k, weight := range m.Row(j)[:j] {
			weights = append(weights, weight+m.At(k, j))
		}
		weights = append(weights, m.At(j, j))
	}
	f.lags.Contract(w, dMass, weights)
}

func (f *levelFactor) fill(g, table []float64, first, lowest int, scratch []float64) {
	tile, _ := cutStrip(scratch, stripWidth)
	columns := f.columns.Rows(first, first+stripWidth)
	for node := lowest; node < f.nodes; node = wholeStrips(node + 1) {
		skipped := node % stripWidth
		columns.Gather(tile, linalg.Ones(), table[node-skipped:], stripStride(f.nodes))
		chunk, _ := cutStrip(g[node*stripWidth:], min(stripWidth-skipped, f.nodes-node))
		linalg.Transpose(chunk, tile.View(0, skipped, stripWidth, chunk.Rows))
	}
}

func (f *levelFactor) fillTranspose(dTable, dG []float64, first, lowest int, scratch []float64) {
	tile, _ := cutStrip(scratch, stripWidth)
	columns := f.columns.Rows(first, first+stripWidth)
	for node := lowest; node < f.nodes; node = wholeStrips(node + 1) {
		skipped := node % stripWidth
		chunk, _ := cutStrip(dG[node*stripWidth:], min(stripWidth-skipped, f.nodes-node))
		if chunk.Rows < stripWidth {
			clear(tile.Data)
		}
		linalg.Transpose(tile.View(0, skipped, stripWidth, chunk.Rows), chunk)
		columns.Scatter(dTable[node-skipped:], stripStride(f.nodes), tile, linalg.Ones())
	}
}

// pairFactor's nodes are the rows themselves, and its table is the factor, strip after strip. It
// suits few rows, and frequencies that far outnumber them.
type pairFactor struct {
	factorLayout
	lags *lagtable.Table
}

// stripPairs counts the elements of the strips of an n×n lower triangle that start before column end.
func stripPairs(n, end int) int {
	columns := wholeStrips(end)
	return columns * (n - (columns-stripWidth)/2)
}

func newPairFactor(x []float64, grid kernels.Grid) *pairFactor {
	n := len(x)
	lags, rows := make([]float64, 0, stripPairs(n, n)), make([]int32, n)
	for first := 0; first < n; first += stripWidth {
		for _, value := range x[first:] {
			for a := range stripWidth {
				lags = append(lags, math.Abs(value-x[min(first+a, n-1)]))
			}
		}
	}
	for i := range rows {
		rows[i] = int32(i)
	}
	layout := factorLayout{stencil: selection(rows), lowest: lowestStarts(rows), nodes: n, table: len(lags)}
	return &pairFactor{layout, lagtable.New(grid, lags)}
}

func (f *pairFactor) tabulate(w *linalg.Workspace, table, mass []float64) {
	f.lags.Covariances(w, table, mass)
}

func (f *pairFactor) contract(w *linalg.Workspace, dMass, dTable []float64) {
	f.lags.Contract(w, dMass, dTable)
}

func (f *pairFactor) fill(g, table []float64, first, _ int, _ []float64) {
	copy(g[first*stripWidth:f.nodes*stripWidth], table[stripPairs(f.nodes, first):])
}

func (f *pairFactor) fillTranspose(dTable, dG []float64, first, _ int, _ []float64) {
	linalg.Axpy(1, dG[first*stripWidth:f.nodes*stripWidth], dTable[stripPairs(f.nodes, first):])
}
