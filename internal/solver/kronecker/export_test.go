package kronecker

import "fkl/internal/solver"

// NewWithManyHoles builds the Kronecker solver's approximation, however few the holes are.
func NewWithManyHoles(p *solver.Problem) (solver.Solver, error) {
	layout, _ := findGridLayout(p)
	return planManyHoles(layout).Build()
}
