package likelihood

import (
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"fkl/internal/linalg"
)

// Calm returns the distribution of a new observation given that no new event strikes it.
func (f Forecast) Calm() Distribution {
	calm := f.Observed
	calm.Parts = slices.Clone(calm.Parts)
	for k, latent := range f.Latent.Parts {
		part, draws := &calm.Parts[k], len(latent.Weight)
		part.Weight, part.Mean, part.SD = latent.Weight, part.Mean[:draws], part.SD[:draws]
	}
	return calm
}

// TailProbability returns the two-sided probability of a value as far out as one that is known to lie
// from low to high: twice the smaller of P(Y ≤ high) and P(Y ≥ low), and at most 1.
//
// The parts' transforms lie on either side of the likeliest. Far out, their mixture would be only the
// one with the heaviest tail, so their normal scores are averaged, and not their probabilities.
func (d Distribution) TailProbability(low, high float64) float64 {
	const least, most = 1e-300, 1 - 1e-15 // these keep a score finite
	score := func(p float64) float64 { return distuv.UnitNormal.Quantile(min(max(p, least), most)) }
	var below, above float64
	for _, part := range d.Parts {
		weight := linalg.Sum(part.Weight)
		part.Weight = slices.Clone(part.Weight)
		linalg.Scale(1/weight, part.Weight)
		own := Distribution{Parts: []Mixture{part}, Bounds: d.Bounds, Zero: d.Zero}
		below, above = below+weight*score(own.CDF(high)), above+weight*score(own.survival(low))
	}
	return min(1, 2*normalCDF(min(below, above)))
}
