package solver

import (
	"math"
	"math/rand/v2"
)

// probeCount is how many random vectors estimate a trace, or a variance that no formula gives.
const probeCount = 16

// fixedProbes starts the same random numbers at every call, so that a likelihood is a smooth function.
func fixedProbes() *rand.PCG { return rand.NewPCG(1, 1) }

// freshProbes starts random numbers that depend on the parameters alone. Each draw of the kernel
// then has its own errors, which average out in the mixture.
func freshProbes(p *Params) *rand.PCG {
	seed := math.Float64bits(p.Noise)
	for _, mass := range p.Mass {
		seed = seed*31 + math.Float64bits(mass[len(mass)/2])
	}
	return rand.NewPCG(seed, 2)
}

func fillSigns(dst []float64, source *rand.PCG) {
	for i := range dst {
		dst[i] = float64(source.Uint64()>>63)*2 - 1
	}
}
