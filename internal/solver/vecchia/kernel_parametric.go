package vecchia

import (
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// parametricSeconds is a typical kernel's time for one pair of rows, for each input.
const parametricSeconds = 10e-9

// parametricKernel evaluates Params.Kernel pair by pair.
type parametricKernel struct{ inputs int }

func planParametric(inputs int) kernelPlan {
	return kernelPlan{pairSeconds: parametricSeconds * float64(2+inputs), exact: true, build: func() kernel { return parametricKernel{inputs} }}
}

func (parametricKernel) tableLen() int { return 0 }

func (k parametricKernel) tabulate(w *linalg.Workspace, _ []float64, p *solver.Params) float64 {
	defer w.Release(w.Mark())
	return p.Kernel.Covariance(w.Zeros(k.inputs))
}

// lag fills dst with point i of a less point j of b.
func (p pairs) lag(dst []float64, i, j int) []float64 {
	for d := range dst {
		dst[d] = p.a.At(d, i) - p.b.At(d, j)
	}
	return dst
}

func (k parametricKernel) fill(w *linalg.Workspace, dst linalg.Matrix, of pairs, p *solver.Params, _ []float64) {
	defer w.Release(w.Mark())
	lag := w.Floats(k.inputs)
	for i := range of.a.Cols {
		for j := range of.width(i) {
			dst.Set(i, j, p.Kernel.Covariance(of.lag(lag, i, j)))
		}
	}
}

func (k parametricKernel) contract(w *linalg.Workspace, sums []float64, weights, _ linalg.Matrix, of pairs, p *solver.Params, _ []float64) {
	defer w.Release(w.Mark())
	lag := w.Floats(k.inputs)
	for i := range of.a.Cols {
		for j := range of.width(i) {
			p.Kernel.AddGradient(sums, of.lag(lag, i, j), weights.At(i, j))
		}
	}
}

func (parametricKernel) finish(_ *linalg.Workspace, dst, sums []float64) { copy(dst, sums) }
