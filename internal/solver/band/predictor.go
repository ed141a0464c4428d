package band

import (
	"slices"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// betaPosterior is the posterior of β. Its covariance is rootᵀ·root.
type betaPosterior struct {
	beta []float64
	root linalg.Matrix // lower triangular
}

// newBetaPosterior takes the factor of a precision matrix whose last unknowns are β over its
// prior deviations, and the posterior mean of all the unknowns.
func newBetaPosterior(factor linalg.Cholesky, unknowns, deviations []float64) betaPosterior {
	count := len(deviations)
	first := len(unknowns) - count
	c := betaPosterior{beta: make([]float64, count), root: linalg.NewMatrix(count, count)}
	linalg.Mul(c.beta, unknowns[first:], deviations)
	corner := linalg.Cholesky{L: factor.L.View(first, first, count, count)}
	for j := range count {
		row := c.root.Row(j)
		row[j] = 1
		corner.BackwardVec(row)
		linalg.Mul(row, row, deviations)
	}
	return c
}

func (c betaPosterior) Coefficients() ([]float64, linalg.Matrix) {
	covariance := linalg.NewMatrix(len(c.beta), len(c.beta))
	for r := range c.beta {
		row := c.root.Row(r)
		for j, v := range row {
			linalg.Axpy(v, row, covariance.Row(j))
		}
	}
	return slices.Clone(c.beta), covariance
}

// bandPlans evaluate trigonometric polynomials on a grid's frequencies, and products of two of them.
type bandPlans struct {
	step         float64
	narrow, wide *linalg.Fourier
}

func newBandPlans(grid kernels.Grid) bandPlans {
	return bandPlans{step: grid.Step, narrow: linalg.NewFourier(grid.Count), wide: linalg.NewFourier(2*grid.Count - 1)}
}

// bandBytes estimates what a bandPredictor holds.
func bandBytes(grid kernels.Grid, features int) int64 {
	return 8 * int64(linalg.FFTSize(4*grid.Count)) * int64(3+features)
}

// sampleSeries returns a polynomial's samples in memory of their own.
func sampleSeries(w *linalg.Workspace, plan *linalg.Fourier, re, im []float64) []float64 {
	samples := make([]float64, plan.Samples())
	plan.Synthesise(w, samples, re, im)
	return samples
}

// bandPredictor predicts under a spectral kernel at a cost per point that depends on neither the rows
// nor the frequencies. With h the features at x,
//
//	mean = offset + m(x) + β·h,  variance = v(x) + |root·h − ρ(x)|²,
//
// where m, v and each ρ_j are trigonometric polynomials in x − origin. v is the variance given β.
type bandPredictor struct {
	bandPlans
	betaPosterior
	origin, offset float64
	// The samples of m, v and ρ; those of v are the wide plan's.
	mean, variance []float64
	loadings       [][]float64
}

func (b *bandPredictor) Predict(w *linalg.Workspace, q solver.Query, mean, variance []float64) error {
	b.predict(w, q, mean, variance)
	return nil
}

func (b *bandPredictor) predict(w *linalg.Workspace, q solver.Query, mean, variance []float64) {
	const block = 512
	for first := 0; first < len(mean); first += block {
		last := min(first+block, len(mean))
		b.predictBlock(w, q, first, mean[first:last], variance[first:last])
	}
}

func (b *bandPredictor) predictBlock(w *linalg.Workspace, q solver.Query, first int, mean, variance []float64) {
	defer w.Release(w.Mark())
	x, misfit := w.Floats(len(mean)), w.Floats(len(mean))
	for n := range x {
		x[n] = q.X[0][first+n] - b.origin
	}
	b.wide.ScratchPoints(w, x, b.step).Evaluate(w, variance, b.variance)
	points := b.narrow.ScratchPoints(w, x, b.step)
	points.Evaluate(w, mean, b.mean)
	for n := range x {
		mean[n] += b.offset
		variance[n] = max(0, variance[n])
	}
	for r, loading := range b.loadings {
		linalg.Axpy(b.beta[r], q.Features[r][first:first+len(x)], mean)
		points.Evaluate(w, misfit, loading)
		for j, weight := range b.root.Row(r)[:r+1] {
			linalg.Axpy(-weight, q.Features[j][first:first+len(x)], misfit)
		}
		linalg.MulAdd(variance, misfit, misfit)
	}
}
