// Package axiskernel evaluates and differentiates one input's factor of a product kernel, spectral or parametric.
package axiskernel

import (
	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// Factor is one input's factor of a product kernel. For Params.Kernel that is k along the
// Input, divided by k(0) for every input but the first.
type Factor struct {
	Input, inputs int
	Grid          kernels.Grid // without frequencies for Params.Kernel
}

// New returns the factor of one of a problem's inputs.
func New(p *solver.Problem, input int) Factor {
	k := Factor{Input: input, inputs: len(p.X)}
	if p.Grids != nil {
		k.Grid = p.Grids[input]
	}
	return k
}

// Parametric reports whether the kernel is Params.Kernel, and not a spectrum on Grid.
func (k Factor) Parametric() bool { return k.Grid.Count == 0 }

// ClosedForm replaces each lag by the factor of Params.Kernel there.
func (k Factor) ClosedForm(w *linalg.Workspace, kernel kernels.Parametric, lags []float64) {
	defer w.Release(w.Mark())
	lag, scale := w.Zeros(k.inputs), 1.0
	if k.Input > 0 {
		scale /= kernel.Covariance(lag)
	}
	for i := range lags {
		lag[k.Input] = lags[i]
		lags[i] = scale * kernel.Covariance(lag)
	}
}

// AddClosedFormGradient adds the derivative of Σ_i weights_i·factor(lags_i).
func (k Factor) AddClosedFormGradient(w *linalg.Workspace, kernel kernels.Parametric, dKernel, lags, weights []float64) {
	defer w.Release(w.Mark())
	lag, scale, total := w.Zeros(k.inputs), 1.0, 0.0
	if k.Input > 0 {
		scale /= kernel.Covariance(lag)
	}
	for i, weight := range weights {
		lag[k.Input] = lags[i]
		kernel.AddGradient(dKernel, lag, scale*weight)
		if k.Input > 0 {
			total += weight * kernel.Covariance(lag)
		}
	}
	clear(lag)
	kernel.AddGradient(dKernel, lag, -total*scale*scale)
}

// Variance returns the factor at lag 0.
func (k Factor) Variance(w *linalg.Workspace, p *solver.Params) float64 {
	if !k.Parametric() {
		return linalg.Sum(p.Mass[k.Input])
	}
	defer w.Release(w.Mark())
	lag := w.Zeros(1)
	k.ClosedForm(w, p.Kernel, lag)
	return lag[0]
}

// FillWaves sets each row of dst to the cosines, then the sines, of 2πω_i·(x − origin).
func (k Factor) FillWaves(dst linalg.Matrix, x []float64, origin float64) {
	if k.Parametric() {
		return
	}
	for a := range x {
		row := dst.Row(a)
		linalg.Harmonics(row[:k.Grid.Count], row[k.Grid.Count:], k.Grid.Step*(x[a]-origin))
	}
}

// ParametricSeconds is a typical parametric kernel's time for one lag.
const ParametricSeconds = 40e-9

// EvenFactor evaluates a factor at the lags 0, step, 2·step, ….
type EvenFactor struct {
	Factor
	Step   float64
	cosine *linalg.CosineTransform
}

// Even prepares the factor for the given number of evenly spaced lags.
func (k Factor) Even(step float64, lags int) EvenFactor {
	even := EvenFactor{Factor: k, Step: step}
	if !k.Parametric() {
		even.cosine = linalg.NewCosineTransform(k.Grid.Count, lags, k.Grid.Step*step)
	}
	return even
}

// EvenCost estimates the seconds that Covariances or AddGradient takes on such lags.
func (k Factor) EvenCost(step float64, lags int) float64 {
	if k.Parametric() {
		return ParametricSeconds * float64(lags)
	}
	return linalg.CosineTransformCost(k.Grid.Count, lags, k.Grid.Step*step)
}

// Covariances sets dst_t to the factor at lag t·Step.
func (k EvenFactor) Covariances(w *linalg.Workspace, p *solver.Params, dst []float64) {
	if k.Parametric() {
		k.fillLags(dst)
		k.ClosedForm(w, p.Kernel, dst)
		return
	}
	k.cosine.Apply(w, dst, p.Mass[k.Input])
}

// AddGradient adds the derivative of Σ_t weights_t·factor(t·step).
func (k EvenFactor) AddGradient(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient, weights []float64) {
	defer w.Release(w.Mark())
	if k.Parametric() {
		lags := w.Floats(len(weights))
		k.fillLags(lags)
		k.AddClosedFormGradient(w, p.Kernel, grad.Kernel, lags, weights)
		return
	}
	dMass := w.Floats(k.Grid.Count)
	k.cosine.Transpose(w, dMass, weights)
	linalg.Axpy(1, dMass, grad.Mass[k.Input])
}

func (k EvenFactor) fillLags(dst []float64) {
	for t := range dst {
		dst[t] = float64(t) * k.Step
	}
}
