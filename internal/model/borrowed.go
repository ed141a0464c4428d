package model

import "fkl/internal/likelihood"

// BorrowedGain takes what the task borrows from the units of y to a latent scale.
func (t *Treatment) BorrowedGain(s likelihood.Scaling) float64 { return s.Slope(t.Borrowed.Level) }

// BorrowedAt returns the prior mean of the latent value at x, which the solvers do not see.
func (t *Treatment) BorrowedAt(s likelihood.Scaling, x float64) float64 {
	if t.Borrowed == nil {
		return 0
	}
	return t.BorrowedGain(s) * t.Borrowed.At(x)
}

// AddBorrowed adds that mean to a solver's at the scaled inputs u.
func (f *TaskFit) AddBorrowed(mean []float64, s likelihood.Scaling, u []float64) {
	for i := 0; i < len(mean) && f.Borrowed != nil; i++ {
		mean[i] += f.BorrowedAt(s, f.Axes[0].Origin+f.Axes[0].Scale*u[i])
	}
}
