package conformance

import (
	"fmt"
	"math"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// CheckGradient holds a solver's gradient to finite differences of its own likelihood, so it suits
// approximate solvers too. Each group of parameters moves along one direction, in proportion to
// its values, which keeps variances and masses from turning negative.
func CheckGradient(s solver.Solver, c Case) error {
	const step, differenceTolerance = 1e-3, 1e-6
	var w linalg.Workspace
	params, grad := cloneParams(c.Params), c.NewGradient()
	if _, err := s.LogLikelihood(&w, params, grad); err != nil {
		return err
	}
	for _, g := range groups(params, grad) {
		direction, centre := make([]float64, len(g.values)), make([]float64, len(g.values))
		slope := 0.0
		for i, value := range g.values {
			centre[i], direction[i] = *value, *value*math.Cos(float64(i*i))
			slope += direction[i] * g.derivatives[i]
		}
		// The five-point rule; its last point puts the parameters back.
		estimate := 0.0
		for _, point := range [...]struct{ at, weight float64 }{{-2, 1}, {-1, -8}, {1, 8}, {2, -1}, {0, 0}} {
			for i, value := range g.values {
				*value = centre[i] + point.at*step*direction[i]
			}
			value, err := s.LogLikelihood(&w, params, nil)
			if err != nil {
				return err
			}
			estimate += point.weight * value / (12 * step)
		}
		if err := agree("slope along "+g.name, []float64{slope}, []float64{estimate}, 1, differenceTolerance*c.Tolerance/tolerance(1)); err != nil {
			return fmt.Errorf("%s: %w", c.Name, err)
		}
	}
	return nil
}

// group is some parameters with their derivatives.
type group struct {
	name        string
	values      []*float64
	derivatives []float64
}

func groups(p *solver.Params, grad *solver.Gradient) []group {
	all := []group{
		{"Noise", []*float64{&p.Noise}, []float64{grad.Noise}},
		{"Offset", []*float64{&p.Offset}, []float64{grad.Offset}},
	}
	add := func(name string, values, derivatives []float64) {
		g := group{name: name, derivatives: derivatives}
		for i := range values {
			g.values = append(g.values, &values[i])
		}
		all = append(all, g)
	}
	add("FeatureVariance", p.FeatureVariance, grad.FeatureVariance)
	for d, mass := range p.Mass {
		add(fmt.Sprintf("Mass[%d]", d), mass, grad.Mass[d])
	}
	if kernel, ok := p.Kernel.(testKernel); ok {
		add("Kernel", kernel, grad.Kernel)
	}
	return all
}
