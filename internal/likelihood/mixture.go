package likelihood

import (
	"math"
	"slices"

	"fkl/internal/linalg"
)

// Mixture is a mixture of normals on the latent scale of one Scaling. Its weights need not sum to 1.
type Mixture struct {
	Scaling          Scaling
	Weight, Mean, SD []float64
}

func normalCDF(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }
func normalPDF(z float64) float64 { return math.Exp(-z*z/2) / math.Sqrt(2*math.Pi) }

// cdf returns the weight below the latent value z, and its derivative.
func (m Mixture) cdf(z float64) (below, density float64) {
	for j, centre := range m.Mean {
		distance := (z - centre) / m.SD[j]
		below += m.Weight[j] * normalCDF(distance)
		density += m.Weight[j] * normalPDF(distance) / m.SD[j]
	}
	return below, density
}

// below returns the weight below z.
func (m Mixture) below(z float64) float64 {
	total := 0.0
	for j, centre := range m.Mean {
		total += m.Weight[j] * normalCDF((z-centre)/m.SD[j])
	}
	return total
}

// above returns the weight above z, accurately however small it is.
func (m Mixture) above(z float64) float64 {
	total := 0.0
	for j, centre := range m.Mean {
		total += m.Weight[j] * normalCDF((centre-z)/m.SD[j])
	}
	return total
}

// quantileRange returns the least, the weighted mean and the greatest of the components' latent
// quantiles. The mixture's lies between the first and the last.
func (m Mixture) quantileRange(p float64) (low, mean, high float64) {
	z, total := math.Sqrt2*math.Erfinv(2*p-1), linalg.Sum(m.Weight)
	low, high = math.Inf(1), math.Inf(-1)
	for j, centre := range m.Mean {
		own := centre + z*m.SD[j]
		low, high, mean = min(low, own), max(high, own), mean+own*m.Weight[j]/total
	}
	return low, min(max(mean, low), high), high
}

// quantile returns the latent value that has the share p of the weight below it.
func (m Mixture) quantile(p float64) float64 {
	low, start, high := m.quantileRange(p)
	return invert(m.cdf, p*linalg.Sum(m.Weight), low, start, high, newtonTolerance*slices.Min(m.SD))
}

// newtonTolerance, as a share of the narrowest sd, ends Newton's method: its last step then leaves
// about the square of that.
const newtonTolerance = 1e-4

// invert solves cdf(x) = p by Newton's method, within a shrinking bracket.
func invert(cdf func(x float64) (p, density float64), p, low, x, high, tolerance float64) float64 {
	const maxIterations = 200
	for iteration := 0; iteration < maxIterations && high-low > tolerance*1e-6; iteration++ {
		below, density := cdf(x)
		if below > p {
			high = x
		} else {
			low = x
		}
		step := (below - p) / density
		x -= step
		if math.Abs(step) <= tolerance {
			break
		}
		if !(x > low && x < high) {
			x = low/2 + high/2
		}
	}
	return x
}

// logDensity returns that of the latent value z, without underflow.
func (m Mixture) logDensity(z float64) float64 {
	total := math.Inf(-1)
	for j, centre := range m.Mean {
		distance := (z - centre) / m.SD[j]
		total = logAdd(total, math.Log(m.Weight[j]/m.SD[j])-distance*distance/2)
	}
	return total - math.Log(2*math.Pi)/2
}

// logAdd returns log(exp a + exp b).
func logAdd(a, b float64) float64 {
	if math.IsInf(max(a, b), -1) {
		return a
	}
	return max(a, b) + math.Log1p(math.Exp(-math.Abs(a-b)))
}

// crps returns the continuous ranked probability score of y, E|X − y| − E|X − X′|/2, for a linear
// scaling and weights that sum to 1.
func (m Mixture) crps(y float64) float64 {
	// distance returns E|A − B| for independent components, one of which may have sd 0.
	distance := func(a, sdA, b, sdB float64) float64 {
		sd := math.Sqrt(sdA*sdA + sdB*sdB)
		z := (a - b) / sd
		return sd * (z*math.Erf(z/math.Sqrt2) + 2*normalPDF(z))
	}
	total := 0.0
	for j, centre := range m.Mean {
		own := distance(centre, m.SD[j], m.Scaling.Standardise(y), 0) - m.Weight[j]*distance(centre, m.SD[j], centre, m.SD[j])/2
		for k := range j {
			own -= m.Weight[k] * distance(centre, m.SD[j], m.Mean[k], m.SD[k])
		}
		total += m.Weight[j] * own
	}
	return m.Scaling.Scale * total
}
