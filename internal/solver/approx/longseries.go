package approx

import (
	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/internal/axiskernel"
	"fkl/internal/solver/internal/matrixfree"
)

// longSeries is the kernel on a long lattice in one input, where its covariance T is Toeplitz.
type longSeries struct {
	kernel axiskernel.EvenFactor
	schur  *linalg.SchurPlan
	origin float64
	cells  int
}

func newLongSeries(p *solver.Problem, origin, step float64, cells int) *longSeries {
	return &longSeries{kernel: axiskernel.New(p, 0).Even(step, cells), schur: linalg.NewSchurPlan(cells), origin: origin, cells: cells}
}

// seriesInverse is T⁻¹ at one setting of the parameters.
type seriesInverse struct {
	linalg.LongToeplitz
	column []float64 // of T
	jitter float64
}

// With less noise than minNoiseShare of k(0), the recursion may finish but has no accuracy.
const minNoiseShare = 1e-11

// invert adds noise to T's diagonal, and jitter if need be. The result lives in w.
func (s *longSeries) invert(w *linalg.Workspace, p *solver.Params, noise float64) (seriesInverse, error) {
	column := w.Floats(s.cells)
	s.kernel.Covariances(w, p, column)
	k0, mark := column[0], w.Mark()
	for _, jitter := range solver.Jitters {
		column[0] = k0 + noise + jitter*k0
		if column[0] < k0*(1+minNoiseShare) {
			continue
		}
		if inverse, ok := s.schur.Factor(w, column); ok {
			return seriesInverse{inverse, column, jitter}, nil
		}
		w.Release(mark)
	}
	return seriesInverse{}, solver.ErrNotPositive
}

// addGradient adds the derivative of tr(W·T)/2 by the kernel, given the transform of the sums along
// W's diagonals. It returns tr W/2.
func (s *longSeries) addGradient(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient, fft *linalg.RealFFT, power []float64) float64 {
	defer w.Release(w.Mark())
	byLag := w.Floats(s.cells)
	fft.Inverse(w, byLag, power, w.Zeros(len(power)))
	byLag[0] /= 2
	s.kernel.AddGradient(w, p, grad, byLag)
	return byLag[0]
}

// seriesProbes returns how many probes a lattice can afford. A long one needs fewer for a trace.
func seriesProbes(cells int) int {
	const minProbes, maxProbedCells = 4, 1 << 19
	return min(matrixfree.ProbeCount, max(minProbes, maxProbedCells/cells))
}

// lanczosStop bounds the memory of Lanczos's vectors as well as its error.
func lanczosStop(size int) linalg.Stop {
	const (
		tolerance          = 1e-2 // far below the Monte Carlo error of the probes
		minSteps, maxSteps = 24, 300
		maxValues          = 1 << 26 // 0.5 GB
	)
	return linalg.Stop{Tolerance: tolerance, Steps: min(maxSteps, max(minSteps, maxValues/size))}
}

// seriesPosteriorBytes counts the effects, the inverse and two pages of predictions.
func seriesPosteriorBytes(cells, features, probes int) int64 {
	const fixedVectors, vectorsPerFeature = 12, 3
	return 8 * int64(cells) * int64(fixedVectors+vectorsPerFeature*features+probes)
}
