package solver

// NewWithManyHoles builds the Kronecker solver's approximation, however few the holes are.
func NewWithManyHoles(p *Problem) (Solver, error) {
	layout, _ := findGridLayout(p)
	return planManyHoles(layout).build()
}
