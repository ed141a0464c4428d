package choose

import (
	"math"
	"slices"

	"fkl/internal/solver"
	"fkl/internal/solver/approx"
	"fkl/internal/solver/band"
	"fkl/internal/solver/dense"
	"fkl/internal/solver/kronecker"
	"fkl/internal/solver/vecchia"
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
	{name: "vecchia", plan: vecchia.Plan, exactLimit: vecchiaLimit, needs: "the rows themselves, and these were too many to keep"},
}

// exactLimit is the seconds that an exact gradient may take before "auto" prefers an approximation.
// The less accurate the approximation, the longer; docs/solvers.md has their measured errors.
type exactLimit struct {
	oneInput, severalInputs float64
	// rival, if not empty, is the only exact solver that it replaces.
	rival string
	// guided says that it replaces none unless the problem has a Guide.
	guided bool
}

var (
	// Whittle's likelihood is close on a long series, and its posterior is exact but for the gaps.
	iterativeLimit = exactLimit{oneInput: 0.025}
	// A grid with many holes has exact means, and an approximate determinant and variances.
	kroneckerLimit = exactLimit{severalInputs: 0.1}
	// SKI learns the kernel mostly from a sample of the rows; in two inputs, from nothing else.
	skiLimit = exactLimit{oneInput: 0.25, severalInputs: 1.5}
	// Vecchia's likelihood is close if the kernel chooses the neighbours. A series has better solvers.
	vecchiaLimit = exactLimit{oneInput: math.Inf(1), severalInputs: 0.15, rival: "dense", guided: true}
)

// maxExactSeconds returns the exactLimit of the named solver for a problem, whose best exact plan may be nil.
func maxExactSeconds(p *solver.Problem, name string, exact *solver.Plan) float64 {
	limit := registry[slices.Index(Names(), name)].exactLimit
	switch {
	case limit.guided && p.Guide == nil, limit.rival != "" && exact != nil && exact.Name != limit.rival:
		return math.Inf(1)
	case len(p.X) == 1:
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
