package solver

import (
	"math"

	"fkl/internal/linalg"
)

// Jitters lists what is added to a covariance's diagonal, as fractions of k(0), until it factorises.
var Jitters = [...]float64{0, 1e-12, 1e-10, 1e-8, 1e-6}

// safeCholesky calls fill, which must write the lower triangle of a, and factorises a in place. If
// that fails it starts again with each of Jitters, times k0, on the diagonal. It returns the
// fraction that served, or ErrNotPositive.
func safeCholesky(w *linalg.Workspace, a linalg.Matrix, k0 float64, fill func()) (linalg.Cholesky, float64, error) {
	for _, jitter := range Jitters {
		fill()
		for i := range a.Rows {
			a.Data[i*a.Stride+i] += jitter * k0
		}
		if factor, ok := linalg.Factor(w, a); ok {
			return factor, jitter, nil
		}
		if !isFinite(k0) || k0 <= 0 {
			break
		}
	}
	return linalg.Cholesky{}, 0, ErrNotPositive
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
