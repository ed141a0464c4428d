package solver

import (
	"fkl/internal/kernels"
	"fkl/internal/linalg"
)

// axisKernel is one input's factor of a product kernel. For Params.Kernel that is k along the
// input, divided by k(0) for every input but the first.
type axisKernel struct {
	input, inputs int
	grid          kernels.Grid // without frequencies for Params.Kernel
}

func newAxisKernel(p *Problem, input int) axisKernel {
	k := axisKernel{input: input, inputs: len(p.X)}
	if p.Grids != nil {
		k.grid = p.Grids[input]
	}
	return k
}

func (k axisKernel) parametric() bool { return k.grid.Count == 0 }

// closedForm replaces each lag by the factor of Params.Kernel there.
func (k axisKernel) closedForm(w *linalg.Workspace, kernel kernels.Parametric, lags []float64) {
	defer w.Release(w.Mark())
	lag, scale := w.Zeros(k.inputs), 1.0
	if k.input > 0 {
		scale /= kernel.Covariance(lag)
	}
	for i := range lags {
		lag[k.input] = lags[i]
		lags[i] = scale * kernel.Covariance(lag)
	}
}

// addClosedFormGradient adds the derivative of Σ_i weights_i·factor(lags_i).
func (k axisKernel) addClosedFormGradient(w *linalg.Workspace, kernel kernels.Parametric, dKernel, lags, weights []float64) {
	defer w.Release(w.Mark())
	lag, scale, total := w.Zeros(k.inputs), 1.0, 0.0
	if k.input > 0 {
		scale /= kernel.Covariance(lag)
	}
	for i, weight := range weights {
		lag[k.input] = lags[i]
		kernel.AddGradient(dKernel, lag, scale*weight)
		if k.input > 0 {
			total += weight * kernel.Covariance(lag)
		}
	}
	clear(lag)
	kernel.AddGradient(dKernel, lag, -total*scale*scale)
}

// variance returns the factor at lag 0.
func (k axisKernel) variance(w *linalg.Workspace, p *Params) float64 {
	if !k.parametric() {
		return linalg.Sum(p.Mass[k.input])
	}
	defer w.Release(w.Mark())
	lag := w.Zeros(1)
	k.closedForm(w, p.Kernel, lag)
	return lag[0]
}

// fillWaves sets each row of dst to the cosines, then the sines, of 2πω_i·(x − origin).
func (k axisKernel) fillWaves(dst linalg.Matrix, x []float64, origin float64) {
	if k.parametric() {
		return
	}
	for a := range x {
		row := dst.Row(a)
		linalg.Harmonics(row[:k.grid.Count], row[k.grid.Count:], k.grid.Step*(x[a]-origin))
	}
}

// evenKernel evaluates a factor at the lags 0, step, 2·step, ….
type evenKernel struct {
	axisKernel
	step   float64
	cosine *linalg.CosineTransform
}

func (k axisKernel) even(step float64, lags int) evenKernel {
	even := evenKernel{axisKernel: k, step: step}
	if !k.parametric() {
		even.cosine = linalg.NewCosineTransform(k.grid.Count, lags, k.grid.Step*step)
	}
	return even
}

func (k axisKernel) evenCost(step float64, lags int) float64 {
	if k.parametric() {
		return 40e-9 * float64(lags)
	}
	return linalg.CosineTransformCost(k.grid.Count, lags, k.grid.Step*step)
}

func (k evenKernel) covariances(w *linalg.Workspace, p *Params, dst []float64) {
	if k.parametric() {
		k.fillLags(dst)
		k.closedForm(w, p.Kernel, dst)
		return
	}
	k.cosine.Apply(w, dst, p.Mass[k.input])
}

// addGradient adds the derivative of Σ_t weights_t·factor(t·step).
func (k evenKernel) addGradient(w *linalg.Workspace, p *Params, grad *Gradient, weights []float64) {
	defer w.Release(w.Mark())
	if k.parametric() {
		lags := w.Floats(len(weights))
		k.fillLags(lags)
		k.addClosedFormGradient(w, p.Kernel, grad.Kernel, lags, weights)
		return
	}
	dMass := w.Floats(k.grid.Count)
	k.cosine.Transpose(w, dMass, weights)
	linalg.Axpy(1, dMass, grad.Mass[k.input])
}

func (k evenKernel) fillLags(dst []float64) {
	for t := range dst {
		dst[t] = float64(t) * k.step
	}
}
