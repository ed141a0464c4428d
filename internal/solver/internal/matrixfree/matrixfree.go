// Package matrixfree holds the random probes and the stopping rules of the solvers that use
// conjugate gradients and stochastic trace estimates.
package matrixfree

import (
	"math"
	"math/rand/v2"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// ProbeCount is how many random vectors estimate a trace, or a variance that has no closed form.
// Few suffice, because the errors average out over the draws of the kernel.
const ProbeCount = 16

// FixedProbes returns the same random stream at every call, so that a likelihood is a smooth function.
func FixedProbes() *rand.PCG { return rand.NewPCG(1, 1) }

// FreshProbes returns a random stream that depends on the parameters alone. Each draw of the kernel
// then has its own errors, which average out in the mixture.
func FreshProbes(p *solver.Params) *rand.PCG {
	seed := math.Float64bits(p.Noise)
	for _, mass := range p.Mass {
		seed = seed*31 + math.Float64bits(mass[len(mass)/2])
	}
	return rand.NewPCG(seed, 2)
}

// FillSigns fills dst with a Rademacher probe: independent values of ±1.
func FillSigns(dst []float64, source *rand.PCG) {
	for i := range dst {
		dst[i] = float64(source.Uint64()>>63)*2 - 1
	}
}

var (
	// FillStop is for imputing missing values, which must be accurate enough for a smooth likelihood.
	FillStop = linalg.Stop{Tolerance: 1e-7, Steps: 2000}
	// ProbeStop is for solves on random probes, whose Monte Carlo error is far larger.
	ProbeStop = linalg.Stop{Tolerance: 1e-3, Steps: 1000}
)
