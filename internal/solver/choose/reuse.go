package choose

import (
	"fkl/internal/solver"
	"fkl/internal/solver/band"
	"fkl/internal/solver/dense"
)

// Reuse returns a solver of p, which differs from the problem of s only in Y and KnownNoise. It is
// of the same kind as s if that still applies.
func Reuse(s solver.Solver, p *solver.Problem) (solver.Solver, error) {
	if reusable, ok := s.(solver.Reusable); ok {
		if reused, ok := reusable.Reuse(p); ok {
			return reused, nil
		}
	}
	if rebuilt, err := New(p, s.Info().Name); err == nil {
		return rebuilt, nil
	}
	return New(p, "auto")
}

// PlanInverter costs the cheapest solver that can write out its precision matrix, which suits few rows.
func PlanInverter(p *solver.Problem) solver.Plan {
	best, _ := dense.Plan(p)
	if plan, applies := band.PlanToeplitz(p); applies && plan.Cost < best.Cost {
		best = plan
	}
	return best
}

// NewInverter builds that solver. The problem must have rows, and a Gaussian likelihood.
func NewInverter(p *solver.Problem) (solver.Inverter, error) {
	s, err := PlanInverter(p).Build()
	if err != nil {
		return nil, err
	}
	return s.(solver.Inverter), nil
}
