package solver

// Plan is a solver that has been costed but not built.
type Plan struct {
	Info
	// Build does the work that Info only estimates.
	Build func() (Solver, error)
}
