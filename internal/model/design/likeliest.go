package design

import (
	"math"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

const (
	// The search reaches periodReach cycles per span to either side. Each of its passes tries periodSteps
	// on each side, and the next looks between the neighbours of the best.
	periodReach, periodSteps, periodPasses = 0.06, 8, 3
	// It is made on at most refinedRows, whose exact likelihood is cheap.
	refinedRows = 1000
	// combShare of the power is moved onto the harmonics. The rest allows for what does not repeat, and would blur the period if it were more.
	combShare = 1 - 1e-5
)

// LikeliestPeriod refines one that SampledSeason found in some draws, by the marginal likelihood of the rows
// under a sharp comb. The centres of the draws' broad peaks are less exact than a sharp season needs.
func LikeliestPeriod(p solver.Problem, draws []model.Draw, rough float64) float64 {
	if p.Summary != nil || p.Bernoulli || len(p.Y) > refinedRows {
		return rough
	}
	grid := p.Grids[0]
	spacing := 1 / (rough * grid.Step)
	kernel, w := comb(draws, spacing), new(linalg.Workspace)
	best, highest, step := rough, math.Inf(-1), periodReach*rough*rough/periodSteps
	for range periodPasses {
		for centre, k := best, -periodSteps; k <= periodSteps; k++ {
			period := centre + step*float64(k)
			p.Grids = []kernels.Grid{{Step: 1 / (period * math.Round(spacing)), Count: grid.Count}}
			s, err := choose.NewInverter(&p)
			if err != nil {
				return rough
			}
			if value, err := s.LogLikelihood(w, kernel, nil); err == nil && value > highest {
				best, highest = period, value
			}
		}
		step /= periodSteps
	}
	return best
}

// comb returns the mean kernel of draws whose peaks are spacing bins apart, with each peak's power gathered
// at a multiple of the nearest whole number of bins.
func comb(draws []model.Draw, spacing float64) *solver.Params {
	last := draws[len(draws)-1]
	masses := make([]float64, len(last.Mass[0]))
	for _, draw := range draws {
		for i, mass := range draw.Mass[0] {
			mass /= float64(len(draws))
			masses[i] += (1 - combShare) * mass
			if harmonic := int(math.Round(spacing) * math.Round(float64(i)/spacing)); harmonic < len(masses) {
				masses[harmonic] += combShare * mass
			}
		}
	}
	return &solver.Params{Mass: [][]float64{masses}, Noise: last.Noise, Offset: last.Offset, FeatureVariance: last.FeatureVariance}
}
