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

// Window is some rows with their nearest others, and the inverse of all those rows' covariance.
type Window struct {
	// Rows has the window's own rows from Margin on.
	Rows   []int32
	Margin int
	// Precision has both triangles. Its user may overwrite it.
	Precision linalg.Matrix
}

// WindowInverter is a Solver whose rows are too many to invert at once, and for which a row given its
// window is nearly the row given all the others.
type WindowInverter interface {
	Solver
	// EachWindow shows visit, in a fixed order, windows that own every row once.
	EachWindow(w *linalg.Workspace, p *Params, visit func(Window)) error
}
