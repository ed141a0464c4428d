package choose

import (
	"slices"

	"fkl/internal/solver"
	"fkl/internal/solver/approx"
	"fkl/internal/solver/band"
	"fkl/internal/solver/dense"
	"fkl/internal/solver/kronecker"
)

// entry registers one solver.
type entry struct {
	name string
	// plan reports false when the solver does not apply; needs then tells the user why.
	plan  func(*solver.Problem) (solver.Plan, bool)
	needs string
	// exactLimit is for a solver that can approximate.
	exactLimit exactLimit
}

// registry lists every solver. Of two exact ones that cost the same, "auto" takes the earlier.
var registry = []entry{
	{name: "dense", plan: dense.Plan, needs: "the rows themselves, and these were too many to keep"},
	{name: "toeplitz", plan: band.PlanToeplitz, needs: "one evenly spaced input, without replicates, unequal known errors or classes"},
	{name: "circulant", plan: band.PlanCirculant, needs: "one evenly spaced input without gaps, a trend, unequal known errors or classes, and the learned kernel with a period of whole steps and no frequency above Nyquist's"},
	{name: "features", plan: band.PlanFeatures, needs: "one input and the learned kernel, without known errors or classes"},
	{name: "kronecker", plan: kronecker.Plan, exactLimit: kroneckerLimit, needs: "two to six inputs whose values fill a grid, without replicates, known errors or classes"},
	{name: "iterative", plan: approx.PlanIterative, exactLimit: iterativeLimit, needs: "one evenly spaced input, at least a quarter full, without replicates, known errors or classes"},
	{name: "ski", plan: approx.PlanSKI, exactLimit: skiLimit, needs: "one input, or two that form no grid, and the learned kernel, without classes"},
}

// exactLimit is the seconds that an exact gradient may take before "auto" prefers an approximation.
// The less accurate the approximation, the longer; docs/solvers.md has their measured errors.
type exactLimit struct{ oneInput, severalInputs float64 }

var (
	// Whittle's likelihood is close on a long series, and its posterior is exact but for the gaps.
	iterativeLimit = exactLimit{oneInput: 0.025}
	// A grid with many holes has exact means, and an approximate determinant and variances.
	kroneckerLimit = exactLimit{severalInputs: 0.1}
	// SKI learns the kernel mostly from a sample of the rows; in two inputs, from nothing else.
	skiLimit = exactLimit{oneInput: 0.25, severalInputs: 1.5}
)

// maxExactSeconds returns the exactLimit of the named solver for a problem.
func maxExactSeconds(p *solver.Problem, name string) float64 {
	limit := registry[slices.Index(Names(), name)].exactLimit
	if len(p.X) == 1 {
		return limit.oneInput
	}
	return limit.severalInputs
}

// Names lists the solvers that New accepts besides "auto".
func Names() []string {
	names := make([]string, len(registry))
	for i, candidate := range registry {
		names[i] = candidate.name
	}
	return names
}
