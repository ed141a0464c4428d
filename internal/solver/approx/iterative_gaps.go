package approx

import (
	"math"
	"math/rand/v2"

	"fkl/internal/linalg"
	"fkl/internal/solver/internal/jitter"
	"fkl/internal/solver/internal/matrixfree"
)

const (
	// maxGapBlock is the longest stretch of a gap that the preconditioner treats as one.
	maxGapBlock = 1024
	// Forming G takes a solve for each gap, and the iterations without it a hundred or more. Its columns are made formedChunk at a time.
	maxFormedGaps, maxFormedCells, formedChunk = 64, 256, 8
)

// gapSystem is G = EᵀT⁻¹E, the precision of the values in the gaps given the others, where E picks
// the gaps out. The observed cells' covariance has the determinant det T·det G. G is far better
// conditioned than T: the observed neighbours determine the sharp spectral lines, however strong.
type gapSystem struct {
	inverse linalg.LongToeplitz
	size    int
	blocks  []cellRun // whose rows count the missing cells
	// A block of G is close to the Toeplitz matrix of the means of T⁻¹'s diagonals, so the leading
	// parts of one Cholesky factor precondition them all.
	factor linalg.Matrix
	// formed is G itself, if there are few gaps.
	formed linalg.Matrix
}

func newGapSystem(w *linalg.Workspace, lattice longLattice, inverse linalg.LongToeplitz, diagonals []float64) (*gapSystem, error) {
	g, longest := &gapSystem{inverse: inverse}, 0
	for i, next := range lattice.runs[1:] {
		for cell := lattice.runs[i].cell + lattice.runs[i].length; cell < next.cell; cell += maxGapBlock {
			length := min(maxGapBlock, next.cell-cell)
			g.blocks = append(g.blocks, cellRun{cell: cell, row: g.size, length: length})
			g.size, longest = g.size+length, max(longest, length)
		}
	}
	if g.size == 0 {
		return g, nil
	}
	means := w.Floats(longest)
	inverse.FFT().Inverse(w, means, diagonals, w.Zeros(len(diagonals)))
	linalg.Scale(1/float64(lattice.Size), means)
	g.factor = w.Matrix(longest, longest)
	_, _, err := jitter.Cholesky(w, g.factor, means[0], func() {
		for i := range longest {
			for j := range i + 1 {
				g.factor.Set(i, j, means[i-j])
			}
		}
	})
	if len(g.blocks) <= maxFormedGaps && g.size <= maxFormedCells {
		g.form(w)
	}
	return g, err
}

func (g *gapSystem) form(w *linalg.Workspace) {
	g.formed = w.Matrix(g.size, g.size)
	defer w.Release(w.Mark())
	columns, cells := w.Matrix(formedChunk, len(g.inverse.Filter)), make([]int, 0, g.size)
	for _, block := range g.blocks {
		for i := range block.length {
			cells = append(cells, block.cell+i)
		}
	}
	for first := 0; first < g.size; first += formedChunk {
		chunk := cells[first:min(first+formedChunk, g.size)]
		g.inverse.Columns(w, columns, chunk)
		for r := range chunk {
			copy(g.formed.Row(first+r), linalg.Pick(columns.Row(r), cells))
		}
	}
}

func (g *gapSystem) blockFactor(block cellRun) linalg.Cholesky {
	return linalg.Cholesky{L: g.factor.View(0, 0, block.length, block.length)}
}

// addToGaps adds E·L⁻ᵀz to the values on the cells, where L·Lᵀ is the preconditioner.
func (g *gapSystem) addToGaps(w *linalg.Workspace, cells, z []float64) {
	defer w.Release(w.Mark())
	scratch := w.Floats(g.factor.Rows)
	for _, block := range g.blocks {
		part := scratch[:block.length]
		copy(part, z[block.row:])
		g.blockFactor(block).BackwardVec(part)
		linalg.Axpy(1, part, cells[block.cell:])
	}
}

// project sets z = L⁻¹EᵀT⁻¹·cells.
func (g *gapSystem) project(w *linalg.Workspace, z, cells []float64) {
	defer w.Release(w.Mark())
	solved := w.Floats(len(cells))
	g.inverse.Solve(w, solved, cells)
	for _, block := range g.blocks {
		part := z[block.row:][:block.length]
		copy(part, solved[block.cell:])
		g.blockFactor(block).ForwardVec(part)
	}
}

// whitened returns L⁻¹·G·L⁻ᵀ.
func (g *gapSystem) whitened(w *linalg.Workspace) linalg.Operator {
	if g.formed.Data != nil {
		return func(dst, z []float64) {
			defer w.Release(w.Mark())
			values := w.Floats(g.size)
			copy(values, z)
			for _, block := range g.blocks {
				g.blockFactor(block).BackwardVec(values[block.row:][:block.length])
			}
			for i := range dst {
				dst[i] = linalg.Dot(g.formed.Row(i), values)
			}
			for _, block := range g.blocks {
				g.blockFactor(block).ForwardVec(dst[block.row:][:block.length])
			}
		}
	}
	return func(dst, z []float64) {
		defer w.Release(w.Mark())
		cells := w.Zeros(len(g.inverse.Filter))
		g.addToGaps(w, cells, z)
		g.project(w, dst, cells)
	}
}

func identity(dst, x []float64) { copy(dst, x) }

// fill replaces the values in the gaps by what the other cells predict.
func (g *gapSystem) fill(w *linalg.Workspace, cells []float64, stop linalg.Stop) {
	if g.size == 0 {
		return
	}
	defer w.Release(w.Mark())
	rhs, excess := w.Floats(g.size), w.Floats(g.size)
	g.project(w, rhs, cells)
	linalg.ConjugateGradients(w, g.whitened(w), identity, excess, rhs, stop)
	linalg.Scale(-1, excess)
	g.addToGaps(w, cells, excess)
}

// simulate replaces the values in the gaps, which must be plausible, by a draw given the other cells.
func (g *gapSystem) simulate(w *linalg.Workspace, cells []float64, source *rand.PCG) {
	defer w.Release(w.Mark())
	g.fill(w, cells, matrixfree.ProbeStop)
	z := w.Floats(g.size)
	matrixfree.FillSigns(z, source)
	if linalg.IsFinite(linalg.Lanczos(w, g.whitened(w), z, lanczosStop(g.size))) {
		g.addToGaps(w, cells, z)
	}
}

// probe estimates log det G, and fills rows whose outer products estimate T⁻¹·E·G⁻¹·EᵀT⁻¹.
// With a row for each missing cell both are exact.
func (g *gapSystem) probe(w *linalg.Workspace, rows linalg.Matrix, source *rand.PCG) float64 {
	defer w.Release(w.Mark())
	logDet, z := 0.0, w.Floats(g.size)
	for _, block := range g.blocks {
		logDet += g.blockFactor(block).LogDet()
	}
	for i := range rows.Rows {
		stop := matrixfree.FillStop
		if rows.Rows == g.size {
			clear(z)
			z[i] = 1
		} else {
			stop = lanczosStop(g.size)
			matrixfree.FillSigns(z, source)
			linalg.Scale(1/math.Sqrt(float64(rows.Rows)), z)
		}
		logDet += linalg.Lanczos(w, g.whitened(w), z, stop)
		row := rows.Row(i)
		clear(row)
		g.addToGaps(w, row, z)
		g.inverse.Solve(w, row, row)
	}
	return logDet
}
