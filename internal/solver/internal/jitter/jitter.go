// Package jitter factorises a covariance matrix, with the least addition to its diagonal that works.
package jitter

import (
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// Cholesky calls fill, which must write the lower triangle of a, and factorises a in place. If
// that fails it starts again with each of Jitters, times k0, on the diagonal. It returns the
// fraction that worked, or ErrNotPositive.
func Cholesky(w *linalg.Workspace, a linalg.Matrix, k0 float64, fill func()) (linalg.Cholesky, float64, error) {
	for _, jitter := range solver.Jitters {
		fill()
		for i := range a.Rows {
			a.Data[i*a.Stride+i] += jitter * k0
		}
		if factor, ok := linalg.Factor(w, a); ok {
			return factor, jitter, nil
		}
		if !linalg.IsFinite(k0) || k0 <= 0 {
			break
		}
	}
	return linalg.Cholesky{}, 0, solver.ErrNotPositive
}
