package choose

import (
	"fkl/internal/solver"
	"fkl/internal/solver/approx"
	"fkl/internal/solver/band"
	"fkl/internal/solver/dense"
	"fkl/internal/solver/kronecker"
)

// A planner reports false when its solver does not apply; needs then tells the user why.
type planner struct {
	name  string
	plan  func(*solver.Problem) (solver.Plan, bool)
	needs string
}

var planners = []planner{
	{"dense", dense.Plan, "the rows themselves, and these were too many to keep"},
	{"toeplitz", band.PlanToeplitz, "one evenly spaced input, without replicates, unequal known errors or classes"},
	{"circulant", band.PlanCirculant, "one evenly spaced input without gaps, a trend, unequal known errors or classes, and the learned kernel with a period of whole steps and no frequency above Nyquist's"},
	{"features", band.PlanFeatures, "one input and the learned kernel, without known errors or classes"},
	{"kronecker", kronecker.Plan, "two to six inputs whose values fill a grid, without replicates, known errors or classes"},
	{"iterative", approx.PlanIterative, "one evenly spaced input, at least a quarter full, without replicates, known errors or classes"},
	{"ski", approx.PlanSKI, "one input, or two that form no grid, and the learned kernel, without classes"},
}

// Names lists the solvers that New accepts besides "auto".
func Names() []string {
	names := make([]string, len(planners))
	for i, candidate := range planners {
		names[i] = candidate.name
	}
	return names
}
