package solver

// Estimate describes the solver that New would build, without building it.
func Estimate(p *Problem, name string) (Info, error) {
	chosen, err := choose(p, name)
	return chosen.Info, err
}
