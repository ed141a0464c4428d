package gridbasis

import (
	"math"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/internal/axiskernel"
)

// Axis is one input of a grid: its distinct values, and its factor of the covariance on them.
type Axis struct {
	axiskernel.EvenFactor // with step 0 if the levels are uneven
	levels                []float64
	waves                 linalg.Matrix // the cosines and sines of each frequency, at the levels
}

// evenStep returns the spacing of levels that are even but for rounding, or else 0.
func evenStep(levels []float64) float64 {
	last := len(levels) - 1
	if last == 0 {
		return 0
	}
	step := (levels[last] - levels[0]) / float64(last)
	for i, level := range levels {
		if math.Abs(level-levels[0]-float64(i)*step) > 1e-11*step {
			return 0
		}
	}
	return step
}

// NewAxis returns the axis on the given ascending levels.
func NewAxis(kernel axiskernel.Factor, levels []float64) Axis {
	a := Axis{EvenFactor: axiskernel.EvenFactor{Factor: kernel}, levels: levels}
	if step := evenStep(levels); step > 0 {
		a.EvenFactor = kernel.Even(step, len(levels))
	}
	a.waves = linalg.NewMatrix(len(levels), 2*kernel.Grid.Count)
	kernel.FillWaves(a.waves, levels, levels[0])
	return a
}

const (
	// A symmetric eigendecomposition of order n takes these times n³ and n².
	eigenCubicSeconds  = 0.6e-9
	eigenSquareSeconds = 60e-9
	// A Toeplitz matrix splits into two problems of half the order.
	toeplitzEigenSpeedup = 3
)

// AxisCost estimates the seconds that decompose and addMatrixGradient take.
func AxisCost(kernel axiskernel.Factor, levels []float64) float64 {
	n := float64(len(levels))
	eigen := eigenCubicSeconds*n*n*n + eigenSquareSeconds*n*n
	if step := evenStep(levels); step > 0 {
		return eigen/toeplitzEigenSpeedup + 2*kernel.EvenCost(step, len(levels))
	}
	return eigen + n*n*(8*float64(kernel.Grid.Count)*SecondsPerFlop+axiskernel.ParametricSeconds)
}

// cross fills dst with the covariances between x and some levels, whose waves are given.
// A row depends on its own x alone.
func (a *Axis) cross(w *linalg.Workspace, p *solver.Params, dst linalg.Matrix, x, levels []float64, waves linalg.Matrix) {
	defer w.Release(w.Mark())
	if a.Parametric() {
		fillDifferences(dst, x, levels)
		a.ClosedForm(w, p.Kernel, dst.Data)
		return
	}
	own := w.Matrix(len(x), waves.Cols)
	a.FillWaves(own, x, a.levels[0])
	a.weightedProduct(w, p, dst, own, waves)
}

// weightedProduct sets dst = left·diag(mass, mass)·rightᵀ, and overwrites left.
func (a *Axis) weightedProduct(w *linalg.Workspace, p *solver.Params, dst, left, right linalg.Matrix) {
	for i := range left.Rows {
		cosines, sines := left.Row(i)[:a.Grid.Count], left.Row(i)[a.Grid.Count:]
		linalg.Mul(cosines, cosines, p.Mass[a.Input])
		linalg.Mul(sines, sines, p.Mass[a.Input])
	}
	linalg.Gemm(w, false, true, 1, left, right, 0, dst)
}

func fillDifferences(dst linalg.Matrix, x, levels []float64) {
	for i := range x {
		for j, level := range levels {
			dst.Set(i, j, x[i]-level)
		}
	}
}

// decompose finds the factor's eigenvalues, and its eigenvectors as rows.
func (a *Axis) decompose(w *linalg.Workspace, p *solver.Params, values []float64, vectors linalg.Matrix) bool {
	defer w.Release(w.Mark())
	n := len(a.levels)
	if a.Step > 0 {
		column := w.Floats(n)
		a.Covariances(w, p, column)
		return linalg.ToeplitzEigen(w, values, vectors, column)
	}
	factor := w.Matrix(n, n)
	if a.Parametric() {
		a.cross(w, p, factor, a.levels, a.levels, a.waves)
	} else {
		own := w.Matrix(n, a.waves.Cols)
		copy(own.Data, a.waves.Data)
		a.weightedProduct(w, p, factor, own, a.waves)
	}
	return linalg.SymmetricEigen(w, values, vectors, factor)
}

// addMatrixGradient adds the derivative of Σ_ab weights_ab·factor_ab, for symmetric weights in full.
func (a *Axis) addMatrixGradient(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient, weights linalg.Matrix) {
	defer w.Release(w.Mark())
	n := len(a.levels)
	switch {
	case a.Step > 0:
		byLag := w.Zeros(n)
		for i := range n {
			linalg.Axpy(2, weights.Row(i)[i:], byLag)
		}
		byLag[0] /= 2
		a.AddGradient(w, p, grad, byLag)
	case a.Parametric():
		lags := w.Matrix(n, n)
		fillDifferences(lags, a.levels, a.levels)
		a.AddClosedFormGradient(w, p.Kernel, grad.Kernel, lags.Data, weights.Data)
	default:
		weighted, count := w.Matrix(n, a.waves.Cols), a.Grid.Count
		linalg.Gemm(w, false, false, 1, weights, a.waves, 0, weighted)
		for i := range n {
			linalg.MulAdd(grad.Mass[a.Input], weighted.Row(i)[:count], a.waves.Row(i)[:count])
			linalg.MulAdd(grad.Mass[a.Input], weighted.Row(i)[count:], a.waves.Row(i)[count:])
		}
	}
}
