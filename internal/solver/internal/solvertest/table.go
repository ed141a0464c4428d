package solvertest

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"fkl/internal/kernels"
	"fkl/internal/solver"
	"fkl/internal/solver/conformance"
)

// Table simulates uniform rows under a product kernel, whose spectrum along each input falls as
// ω^(−2·slope) above that input's knee, in cycles a span. Its Guide is that kernel.
func Table(rows int, slope, noise float64, knees ...float64) conformance.Case {
	const frequencies, queried, waves = 33, 24, 600
	rng, grid := rand.New(rand.NewPCG(13, 13)), kernels.Grid{Step: 0.25, Count: frequencies}
	uniform := func(n int) []float64 {
		values := make([]float64, n)
		for i := range values {
			values[i] = rng.Float64()
		}
		return values
	}
	params := &solver.Params{Noise: noise, Offset: 0.2, FeatureVariance: slices.Repeat([]float64{0.1}, 1+len(knees))}
	p := &solver.Problem{Y: make([]float64, rows), Guide: params}
	var (
		asked   [][]float64
		spectra []distuv.Categorical
	)
	for _, knee := range knees {
		mass := make([]float64, frequencies)
		for i := range mass {
			mass[i] = math.Pow(1+math.Pow(grid.Frequency(i)/knee, 2), -slope)
		}
		floats.Scale(1/floats.Sum(mass), mass)
		params.Mass, spectra = append(params.Mass, mass), append(spectra, distuv.NewCategorical(mass, rng))
		p.X, p.Grids, asked = append(p.X, uniform(rows)), append(p.Grids, grid), append(asked, uniform(queried))
	}
	slices.Sort(p.X[0])
	p.Features = constantAndLines(p.X)
	// f is a sum of waves with frequencies drawn from the spectra.
	phases := make([]float64, rows)
	for range waves {
		clear(phases)
		for d, spectrum := range spectra {
			floats.AddScaled(phases, math.Copysign(grid.Step*spectrum.Rand(), rng.NormFloat64()), p.X[d])
		}
		amplitude, shift := rng.NormFloat64()*math.Sqrt(2.0/waves), rng.Float64()
		for row, phase := range phases {
			p.Y[row] += amplitude * math.Cos(2*math.Pi*(phase+shift))
		}
	}
	for row := range p.Y {
		p.Y[row] += 0.7*p.X[0][row] + math.Sqrt(noise)*rng.NormFloat64()
	}
	return conformance.Case{Name: "simulated table", Problem: p, Params: params, Query: QueryAt(asked...), Tolerance: 1e-9}
}
