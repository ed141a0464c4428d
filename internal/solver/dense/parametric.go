package dense

import (
	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// parametricKernel evaluates Params.Kernel pair by pair.
type parametricKernel struct{ x [][]float64 }

// parametricSeconds is a typical kernel's time for one pair of rows, for each input.
const parametricSeconds = 10e-9

func (k parametricKernel) predictor() crossKernel { return k }

func (parametricKernel) among(x [][]float64) crossKernel { return parametricKernel{x} }

func (k parametricKernel) tabulate(w *linalg.Workspace, p *solver.Params) (tables []float64, k0 float64) {
	defer w.Release(w.Mark())
	return nil, p.Kernel.Covariance(w.Zeros(len(k.x)))
}

// lagTo fills lag with point i of x less row j.
func (k parametricKernel) lagTo(lag []float64, x [][]float64, i, j int) []float64 {
	for d, column := range k.x {
		lag[d] = x[d][i] - column[j]
	}
	return lag[:len(k.x)]
}

func (k parametricKernel) cross(w *linalg.Workspace, dst linalg.Matrix, x [][]float64, first int, p *solver.Params, _ []float64) {
	defer w.Release(w.Mark())
	lag := w.Floats(len(x))
	for i := range dst.Rows {
		for j := range dst.Cols {
			dst.Set(i, j, p.Kernel.Covariance(k.lagTo(lag, x, first+i, j)))
		}
	}
}

// parametricPass fills a lower triangle or, given sums, contracts it. Its lanes take turns at the rows.
type parametricPass struct {
	parametricKernel
	kernel       kernels.Parametric
	matrix, sums linalg.Matrix
	lanes        int
}

func (pass parametricPass) run(lane int, lag []float64) {
	for i := lane; i < pass.matrix.Rows; i += pass.lanes {
		row := pass.matrix.Row(i)[:i+1]
		for j := range row {
			if pass.sums.Rows == 0 {
				row[j] = pass.kernel.Covariance(pass.lagTo(lag, pass.x, i, j))
			} else {
				pass.kernel.AddGradient(pass.sums.Row(lane), pass.lagTo(lag, pass.x, i, j), row[j])
			}
		}
	}
}

func (k parametricKernel) build(w *linalg.Workspace, dst linalg.Matrix, p *solver.Params, _ []float64) {
	lanes := laneCount(dst.Rows, 0)
	runLanes(w, parametricPass{parametricKernel: k, kernel: p.Kernel, matrix: dst, lanes: lanes}, lanes, len(k.x))
}

func (k parametricKernel) contract(w *linalg.Workspace, grad *solver.Gradient, weights linalg.Matrix, p *solver.Params, _ []float64) {
	defer w.Release(w.Mark())
	lanes := laneCount(weights.Rows, len(grad.Kernel))
	sums := laneSums(w, lanes, len(grad.Kernel))
	runLanes(w, parametricPass{parametricKernel: k, kernel: p.Kernel, matrix: weights, sums: sums, lanes: lanes}, lanes, len(k.x))
	copy(grad.Kernel, addLanes(sums))
}
