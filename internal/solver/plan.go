package solver

// Plan is a solver that has been costed but not built.
type Plan struct {
	Info
	Build func() (Solver, error)
}
