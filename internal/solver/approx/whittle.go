package approx

import (
	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/internal/axiskernel"
	"fkl/internal/solver/internal/regression"
)

// whittle is the debiased Whittle likelihood. It treats the Fourier coefficients of the filtered and
// windowed series as independent, each with its exact variance, so that its gradient has mean zero
// at the true kernel.
type whittle struct {
	periodogram
	kernel axiskernel.EvenFactor
	// weights counts the degrees of freedom that each frequency stands for.
	weights []float64
	// A row of columns holds real, then imaginary parts: of y, of each feature, and last of the constant 1.
	columns linalg.Matrix
}

// addLikelihood returns the log-likelihood, and adds its gradient to grad.
func (s *whittle) addLikelihood(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	defer w.Release(w.Mark())
	bins, count := len(s.weights), s.columns.Rows-1
	byLag, variance, precision := w.Floats(s.lags()), w.Floats(bins), w.Floats(2*bins)
	s.kernel.Covariances(w, p, byLag)
	byLag[0] += p.Noise
	s.expected(w, variance, byLag)
	for k := range variance {
		precision[k] = s.weights[k] / variance[k]
	}
	copy(precision[bins:], precision[:bins])

	ones, residual := s.columns.Row(count), w.Floats(2*bins)
	copy(residual, s.columns.Row(0))
	linalg.Axpy(-p.Offset, ones, residual)
	e, gram := regression.NewEffects(w, count, 2*bins, count-1), w.Matrix(count, count)
	for i := range count {
		column := s.columns.Row(i)
		if i == 0 {
			column = residual
		}
		linalg.Mul(e.Weights.Row(i), column, precision)
		for j := range i + 1 {
			gram.Set(i, j, linalg.Dot(column, e.Weights.Row(j)))
		}
	}
	quadratic, logDet, err := e.Regress(w, gram, p, grad)
	if err != nil {
		return 0, err
	}
	if grad != nil {
		slopes := w.Zeros(bins)
		linalg.Axpy(-1, precision[:bins], slopes)
		squares := residual
		clear(squares)
		for j := range count {
			linalg.MulAdd(squares, e.Weights.Row(j), e.Weights.Row(j))
		}
		for k, weight := range s.weights {
			slopes[k] = (slopes[k] + (squares[k]+squares[bins+k])/weight) / 2
		}
		grad.Offset += linalg.Dot(ones, e.Weights.Row(0))
		s.expectedTranspose(w, byLag, slopes)
		grad.Noise += byLag[0]
		s.kernel.AddGradient(w, p, grad, byLag)
	}
	linalg.Log(variance, variance)
	return regression.GaussianLogDensity(quadratic, logDet+linalg.Dot(s.weights, variance), linalg.Sum(s.weights))
}
