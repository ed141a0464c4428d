package likelihood

import (
	"math"
	"slices"
)

// Mixture is an equally weighted mixture of normals: the predictive distribution of one
// observation, in standardised units.
type Mixture struct{ Mean, SD []float64 }

func normalCDF(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }
func normalPDF(z float64) float64 { return math.Exp(-z*z/2) / math.Sqrt(2*math.Pi) }

// moments returns the mean and sd in the user's units.
func (m Mixture) moments(s Scaling) (mean, sd float64) {
	var squares, within float64
	for j, centre := range m.Mean {
		variance := m.SD[j] * m.SD[j]
		if s.Log { // relative to exp(s.Mean)
			variance *= s.Scale * s.Scale
			centre = math.Exp(min(s.Scale*centre+variance/2, maxExponent))
			variance = centre * centre * math.Expm1(min(variance, maxExponent))
		}
		change := centre - mean
		mean += change / float64(j+1)
		squares += change * (centre - mean)
		within += variance
	}
	sd = math.Sqrt((squares + within) / float64(len(m.Mean)))
	if s.Log {
		return math.Exp(s.Mean) * mean, math.Exp(s.Mean) * sd
	}
	return s.Mean + s.Scale*mean, s.Scale * sd
}

// maxExponent keeps a log-normal's moments finite, however far it is extrapolated.
const maxExponent = 150

// quantile inverts the distribution function by Newton's method, within a shrinking bracket.
func (m Mixture) quantile(p float64) float64 {
	z := math.Sqrt2 * math.Erfinv(2*p-1)
	low, high, x := math.Inf(1), math.Inf(-1), 0.0
	for j, centre := range m.Mean {
		own := centre + z*m.SD[j]
		low, high, x = min(low, own), max(high, own), x+own/float64(len(m.Mean))
	}
	tolerance := 1e-4 * slices.Min(m.SD) // Newton's last step then leaves about its square
	for iteration := 0; iteration < 100 && high-low > tolerance*1e-6; iteration++ {
		excess, density := -p*float64(len(m.Mean)), 0.0
		for j, centre := range m.Mean {
			z := (x - centre) / m.SD[j]
			excess += normalCDF(z)
			density += normalPDF(z) / m.SD[j]
		}
		if excess > 0 {
			high = x
		} else {
			low = x
		}
		step := excess / density
		if x -= step; math.Abs(step) <= tolerance {
			break
		}
		if !(x > low && x < high) {
			x = (low + high) / 2
		}
	}
	return x
}

// logDensity returns that of y, in the user's units.
func (m Mixture) logDensity(y float64, s Scaling) float64 {
	if s.Log && y <= 0 {
		return math.Inf(-1)
	}
	x, top, sum := s.Standardise(y), math.Inf(-1), 0.0
	for j, centre := range m.Mean {
		z := (x - centre) / m.SD[j]
		if term := -z*z/2 - math.Log(m.SD[j]); term > top {
			top, sum = term, sum*math.Exp(top-term)+1
		} else {
			sum += math.Exp(term - top)
		}
	}
	density := top + math.Log(sum/float64(len(m.Mean))/s.Scale/math.Sqrt(2*math.Pi))
	if s.Log {
		density -= math.Log(y)
	}
	return density
}

// crps returns the continuous ranked probability score of y, E|X − y| − E|X − X′|/2.
func (m Mixture) crps(y float64, s Scaling) float64 {
	// distance returns E|A − B| for independent components, one of which may have sd 0.
	distance := func(a, sdA, b, sdB float64) float64 {
		sd := math.Sqrt(sdA*sdA + sdB*sdB)
		z := (a - b) / sd
		if !s.Log {
			return s.Scale * sd * (z*math.Erf(z/math.Sqrt2) + 2*normalPDF(z))
		}
		half := func(centre, own, z float64) float64 {
			shift := s.Scale * own * own
			return s.Restore(centre+shift/2) * math.Erf((z+shift/sd)/math.Sqrt2)
		}
		return half(a, sdA, z) + half(b, sdB, -z)
	}
	var toTruth, between float64
	for j, centre := range m.Mean {
		if s.Log && y <= 0 {
			toTruth += s.Restore(centre+s.Scale*m.SD[j]*m.SD[j]/2) - y
		} else {
			toTruth += distance(centre, m.SD[j], s.Standardise(y), 0)
		}
		between += distance(centre, m.SD[j], centre, m.SD[j]) / 2
		for k := range j {
			between += distance(centre, m.SD[j], m.Mean[k], m.SD[k])
		}
	}
	n := float64(len(m.Mean))
	return toTruth/n - between/(n*n)
}
