package solver

import (
	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/solver/internal/lagtable"
)

// PriorKernel gives the covariance of f between any points, for algebra that spans several tasks.
// It is safe for concurrent use.
type PriorKernel struct {
	factors    []lagtable.SampledKernel
	parametric kernels.Parametric
}

// NewPriorKernel returns the kernel of p, on the grids if there are any.
func NewPriorKernel(w *linalg.Workspace, grids []kernels.Grid, p *Params) PriorKernel {
	k := PriorKernel{parametric: p.Kernel}
	for d, grid := range grids {
		k.factors = append(k.factors, lagtable.NewSampledKernel(w, grid, p.Mass[d]))
	}
	return k
}

// Row sets each dst_j to the covariance of point i of a with point j of b.
func (k PriorKernel) Row(w *linalg.Workspace, dst []float64, a [][]float64, i int, b [][]float64) {
	defer w.Release(w.Mark())
	if k.factors == nil {
		lag := w.Floats(len(a))
		for j := range dst {
			for d := range lag {
				lag[d] = a[d][i] - b[d][j]
			}
			dst[j] = k.parametric.Covariance(lag)
		}
		return
	}
	values := w.Floats(len(dst))
	for d, factor := range k.factors {
		for j := range values {
			values[j] = a[d][i] - b[d][j]
		}
		factor.Covariances(w, values, values)
		if d == 0 {
			copy(dst, values)
		} else {
			linalg.Mul(dst, dst, values)
		}
	}
}
