package solver

import "fkl/internal/linalg"

// Inverter is a Solver that can write out the inverse of the rows' covariance, features and noise included.
type Inverter interface {
	Solver
	// Precision fills both triangles of dst, which has a row and a column for each of the Problem's rows.
	Precision(w *linalg.Workspace, p *Params, dst linalg.Matrix) error
}

// Reusable is a Solver whose set-up does not depend on the targets, so that a Gibbs sampler can
// change them for nothing.
type Reusable interface {
	Solver
	// Reuse returns the solver of p, which differs from its own Problem only in Y and KnownNoise.
	// It reports false if it cannot take that noise.
	Reuse(p *Problem) (Solver, bool)
}
