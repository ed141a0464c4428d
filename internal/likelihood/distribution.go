package likelihood

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"fkl/internal/linalg"
)

// Distribution is that of y at one point: with probability Zero it is the lower bound, and otherwise a draw from
// one of the Parts, restored to the user's units and held within the Bounds. The weights of all
// parts sum to 1.
type Distribution struct {
	Parts  []Mixture
	Bounds Bounds
	Zero   float64
	// OwnTails has Moments take each part's tail from its own quantile alone, as a model of before revision 3 did.
	OwnTails bool
}

// CensoredBelow returns the distribution of max(y, limit).
func (d Distribution) CensoredBelow(limit float64) Distribution {
	d.Bounds.Low = d.Bounds.Clip(limit)
	return d
}

// CensoredAbove returns the distribution of min(y, limit).
func (d Distribution) CensoredAbove(limit float64) Distribution {
	d.Bounds.High = d.Bounds.Clip(limit)
	return d
}

// unclipped returns the parts' probability below y, and their density there.
func (d Distribution) unclipped(y float64) (below, density float64) {
	for _, part := range d.Parts {
		z, slope := part.Scaling.withSlope(y)
		p, latentDensity := part.cdf(z)
		below, density = below+p, density+latentDensity*slope
	}
	return below, density
}

// CDF returns the probability of at most y.
func (d Distribution) CDF(y float64) float64 {
	switch {
	case y < d.Bounds.Low:
		return 0
	case y >= d.Bounds.High:
		return 1
	}
	below := 0.0
	for _, part := range d.Parts {
		below += part.below(part.Scaling.Standardise(y))
	}
	return d.Zero + (1-d.Zero)*below
}

// survival returns the probability of at least y, accurately however small it is.
func (d Distribution) survival(y float64) float64 {
	switch {
	case y <= d.Bounds.Low:
		return 1
	case y > d.Bounds.High:
		return 0
	}
	total := 0.0
	for _, part := range d.Parts {
		total += part.above(part.Scaling.Standardise(y))
	}
	return (1 - d.Zero) * total
}

// Quantile inverts the CDF.
func (d Distribution) Quantile(p float64) float64 {
	if p <= d.Zero {
		return d.Bounds.Low
	}
	p = (p - d.Zero) / (1 - d.Zero)
	// The quantile of a mixture lies between those of its parts.
	low, high, mean, tolerance := math.Inf(1), math.Inf(-1), 0.0, math.Inf(1)
	for _, part := range d.Parts {
		z := part.quantile(p)
		y := d.Bounds.Clip(part.Scaling.Restore(z))
		low, high, mean = min(low, y), max(high, y), mean+y*linalg.Sum(part.Weight)
		if len(d.Parts) > 1 {
			tolerance = min(tolerance, part.Scaling.Restore(z+newtonTolerance*slices.Min(part.SD))-part.Scaling.Restore(z))
		}
	}
	switch {
	case low == high:
		return low
	case low == d.Bounds.Low && d.CDF(low) >= d.Zero+(1-d.Zero)*p:
		return low
	case high == d.Bounds.High && d.survival(high) >= (1-d.Zero)*(1-p):
		return high
	}
	return d.Bounds.Clip(invert(d.unclipped, p, low, min(max(mean, low), high), high, tolerance))
}

// leastMass keeps the log score finite for an outcome that the model thought impossible.
const leastMass = 1e-15

// logDensity returns that of y, or at a bound the log of its probability.
func (d Distribution) logDensity(y float64) float64 {
	switch {
	case y <= d.Bounds.Low:
		return math.Log(max(d.CDF(y), leastMass))
	case y >= d.Bounds.High:
		return math.Log(max(d.survival(y), leastMass))
	}
	total := math.Inf(-1)
	for _, part := range d.Parts {
		z, slope := part.Scaling.withSlope(y)
		total = logAdd(total, part.logDensity(z)+math.Log(slope))
	}
	return total + math.Log(max(1-d.Zero, leastMass))
}

// crpsLevels are the quantiles between which the CDF is smooth enough for one quadrature rule.
var crpsLevels = []float64{1e-8, 1e-5, 0.002, 0.03, 0.15, 0.35, 0.5, 0.65, 0.85, 0.97, 0.998, 1 - 1e-5, 1 - 1e-8}

var crpsRule = legendre(8)

// crps returns the continuous ranked probability score of y, ∫(F(x) − [x ≥ y])² dx.
func (d Distribution) crps(y float64) float64 {
	if len(d.Parts) == 1 && d.Zero == 0 && d.Parts[0].plain(d.Bounds) {
		return d.Parts[0].crps(y)
	}
	cuts := []float64{y}
	for _, p := range crpsLevels {
		cuts = append(cuts, d.Quantile(p))
	}
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)
	total := 0.0
	for i, high := range cuts[1:] {
		for k, node := range crpsRule.nodes {
			x := cuts[i] + (high-cuts[i])*node
			miss := d.CDF(x)
			if x >= y {
				miss = 1 - miss
			}
			total += (high - cuts[i]) * crpsRule.weights[k] * miss * miss
		}
	}
	return total
}

// rule is a quadrature rule on [0, 1].
type rule struct{ nodes, weights []float64 }

func legendre(n int) rule {
	r := rule{make([]float64, n), make([]float64, n)}
	quad.Legendre{}.FixedLocations(r.nodes, r.weights, 0, 1)
	return r
}
