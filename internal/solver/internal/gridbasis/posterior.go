package gridbasis

import (
	"math"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/internal/regression"
)

const (
	// A block of a query ends at this many points, or once an input has taken blockLevels values
	// more than twice the grid's own.
	gridBlockPoints = 1 << 16
	gridBlockLevels = 1024
	// slabLevels is how many values of the first input are contracted with the effects at once.
	slabLevels = 24
)

// Posterior predicts from effects in a grid's eigenbasis. A point's covariances with the cells
// are a Kronecker product of one short vector for each input, which points with that value share.
type Posterior struct {
	regression.CoefficientPosterior
	params  solver.Params
	axes    []Axis
	vectors []linalg.Matrix
	k0      float64
	inverse linalg.Matrix // by the first axis, then the rest
	weights linalg.Matrix // by the first axis, then effect, then the rest
}

// NewPosterior returns a posterior that owns its memory.
func NewPosterior(w *linalg.Workspace, p *solver.Params, basis *Basis, e regression.Effects) *Posterior {
	first := len(basis.Values[0])
	rest := len(basis.Inverse) / first
	g := &Posterior{
		CoefficientPosterior: regression.NewCoefficientPosterior(e, basis.jitter), params: p.Clone(), axes: basis.axes, k0: 1,
		inverse: linalg.CloneMatrix(linalg.Reshape(basis.Inverse, first, rest)), weights: linalg.NewMatrix(first, e.Weights.Rows*rest),
	}
	for d := range g.axes {
		g.vectors = append(g.vectors, linalg.CloneMatrix(basis.Vectors.Factors[d]))
		g.k0 *= g.axes[d].Variance(w, p)
	}
	for i := range first {
		for j := range e.Weights.Rows {
			copy(g.weights.Row(i)[j*rest:][:rest], e.Weights.Row(j)[i*rest:])
		}
	}
	return g
}

// queryAxis is one input of a block of points.
type queryAxis struct {
	values    []float64     // distinct
	index     []int32       // of each point's value
	projected linalg.Matrix // each value's covariances with the levels, in the eigenbasis
}

// nextBlock projects the query's points from start on: all of them, or as many as a block holds.
func (g *Posterior) nextBlock(w *linalg.Workspace, q solver.Query, start int, all bool) []queryAxis {
	block, seen := make([]queryAxis, len(g.axes)), make([]map[float64]int32, len(g.axes))
	for d := range seen {
		seen[d] = map[float64]int32{}
	}
	for point, full := start, false; point < len(q.X[0]) && (all || !full); point++ {
		for d := range block {
			a, x := &block[d], q.X[d][point]
			index, ok := seen[d][x]
			if !ok {
				index = int32(len(a.values))
				seen[d][x], a.values = index, append(a.values, x)
			}
			a.index = append(a.index, index)
			full = full || len(a.index) == gridBlockPoints || len(a.values) == gridBlockLevels+2*g.vectors[d].Rows
		}
	}
	for d := range block {
		a, axis := &block[d], &g.axes[d]
		a.projected = w.Matrix(len(a.values), len(axis.levels))
		mark := w.Mark()
		cross := w.Matrix(len(a.values), len(axis.levels))
		axis.cross(w, &g.params, cross, a.values, axis.levels, axis.waves)
		linalg.Gemm(w, false, true, 1, cross, g.vectors[d], 0, a.projected)
		w.Release(mark)
	}
	return block
}

// restOf fills dst with a point's projected covariances over every axis but the first.
func restOf(dst []float64, block []queryAxis, point int) {
	var rows [MaxAxes][]float64
	for d, a := range block {
		rows[d] = a.projected.Row(int(a.index[point]))
	}
	linalg.OuterProduct(dst, rows[1:len(block)])
}

// visit calls each with every point of a block, its effects, and the variance that the complete grid explains.
func (g *Posterior) visit(w *linalg.Workspace, q solver.Query, start int, block []queryAxis, each func(point int, effects []float64, explained float64)) {
	first, restCells := block[0], g.inverse.Cols
	slabs := make([][]int32, (len(first.values)+slabLevels-1)/slabLevels)
	for point, index := range first.index {
		slabs[index/slabLevels] = append(slabs[index/slabLevels], int32(point))
	}
	rest, effects := w.Floats(restCells), w.Floats(g.Shifts.Rows)
	for slab, points := range slabs {
		mark := w.Mark()
		levels := min(slabLevels, len(first.values)-slab*slabLevels)
		projected := linalg.Reshape(first.projected.Data[slab*slabLevels*g.inverse.Rows:], levels, g.inverse.Rows)
		squares, weights, inverse := w.Matrix(levels, projected.Cols), w.Matrix(levels, g.weights.Cols), w.Matrix(levels, restCells)
		linalg.Mul(squares.Data, projected.Data, projected.Data)
		linalg.Gemm(w, false, false, 1, projected, g.weights, 0, weights)
		linalg.Gemm(w, false, false, 1, squares, g.inverse, 0, inverse)
		for _, point := range points {
			level := int(first.index[point]) % slabLevels
			restOf(rest, block, int(point))
			for j := range effects {
				effects[j] = linalg.Dot(rest, weights.Row(level)[j*restCells:]) + g.Shift(j, q, start+int(point))
			}
			linalg.Mul(rest, rest, rest)
			each(start+int(point), effects, linalg.Dot(rest, inverse.Row(level)))
		}
		w.Release(mark)
	}
}

// Predict implements solver.Posterior.
func (g *Posterior) Predict(w *linalg.Workspace, q solver.Query, mean, variance []float64) error {
	for start := 0; start < len(mean); {
		mark := w.Mark()
		block := g.nextBlock(w, q, start, false)
		g.visit(w, q, start, block, func(point int, effects []float64, explained float64) {
			mean[point] = g.params.Offset + effects[0]
			variance[point] = max(0, g.k0-explained+linalg.Dot(effects[1:], effects[1:]))
		})
		start += len(block[0].index)
		w.Release(mark)
	}
	return nil
}

// Joint implements solver.Posterior.
func (g *Posterior) Joint(w *linalg.Workspace, q solver.Query, mean []float64, covariance linalg.Matrix) error {
	n := len(mean)
	if n == 0 {
		return nil
	}
	defer w.Release(w.Mark())
	block := g.nextBlock(w, q, 0, true)
	g.priorCovariance(w, block, covariance)

	uncertain := w.Matrix(n, g.Shifts.Rows)
	g.visit(w, q, 0, block, func(point int, effects []float64, _ float64) {
		mean[point], effects[0] = g.params.Offset+effects[0], 0
		copy(uncertain.Row(point), effects)
	})
	linalg.Syrk(w, false, 1, uncertain, 1, covariance)

	whitened, roots := w.Matrix(n, g.inverse.Cols), w.Floats(g.inverse.Cols)
	for i := range g.inverse.Rows {
		for j, v := range g.inverse.Row(i) {
			roots[j] = math.Sqrt(v)
		}
		for point, index := range block[0].index {
			row := whitened.Row(point)
			restOf(row, block, point)
			linalg.Mul(row, row, roots)
			linalg.Scale(block[0].projected.At(int(index), i), row)
		}
		linalg.Syrk(w, false, -1, whitened, 1, covariance)
	}
	linalg.MirrorLower(covariance)
	return nil
}

// priorCovariance fills the lower triangle of dst.
func (g *Posterior) priorCovariance(w *linalg.Workspace, block []queryAxis, dst linalg.Matrix) {
	for d, a := range block {
		mark, axis := w.Mark(), &g.axes[d]
		waves, factor := w.Matrix(len(a.values), axis.waves.Cols), w.Matrix(len(a.values), len(a.values))
		axis.FillWaves(waves, a.values, axis.levels[0])
		axis.cross(w, &g.params, factor, a.values, a.values, waves)
		for i, index := range a.index {
			row, factors := dst.Row(i), factor.Row(int(index))
			for j, other := range a.index[:i+1] {
				if d == 0 {
					row[j] = 1
				}
				row[j] *= factors[other]
			}
		}
		w.Release(mark)
	}
}
