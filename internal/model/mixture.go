package model

import (
	"math"
	"slices"
)

// mixture is an equally weighted mixture of normals: the predictive distribution of one
// observation, in standardised units.
type mixture struct{ mean, sd []float64 }

func normalCDF(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }
func normalPDF(z float64) float64 { return math.Exp(-z*z/2) / math.Sqrt(2*math.Pi) }

// moments returns the mean and sd in the user's units.
func (m mixture) moments(s Scaling) (mean, sd float64) {
	var squares, within float64
	for j, centre := range m.mean {
		variance := m.sd[j] * m.sd[j]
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
	sd = math.Sqrt((squares + within) / float64(len(m.mean)))
	if s.Log {
		return math.Exp(s.Mean) * mean, math.Exp(s.Mean) * sd
	}
	return s.Mean + s.Scale*mean, s.Scale * sd
}

// maxExponent keeps a log-normal's moments finite, however far it is extrapolated.
const maxExponent = 150

// quantile inverts the distribution function by Newton's method, within a shrinking bracket.
func (m mixture) quantile(p float64) float64 {
	z := math.Sqrt2 * math.Erfinv(2*p-1)
	low, high, x := math.Inf(1), math.Inf(-1), 0.0
	for j, centre := range m.mean {
		own := centre + z*m.sd[j]
		low, high, x = min(low, own), max(high, own), x+own/float64(len(m.mean))
	}
	tolerance := 1e-4 * slices.Min(m.sd) // Newton's last step then leaves about its square
	for iteration := 0; iteration < 100 && high-low > tolerance*1e-6; iteration++ {
		excess, density := -p*float64(len(m.mean)), 0.0
		for j, centre := range m.mean {
			z := (x - centre) / m.sd[j]
			excess += normalCDF(z)
			density += normalPDF(z) / m.sd[j]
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
func (m mixture) logDensity(y float64, s Scaling) float64 {
	if s.Log && y <= 0 {
		return math.Inf(-1)
	}
	x, top, sum := s.standardise(y), math.Inf(-1), 0.0
	for j, centre := range m.mean {
		z := (x - centre) / m.sd[j]
		if term := -z*z/2 - math.Log(m.sd[j]); term > top {
			top, sum = term, sum*math.Exp(top-term)+1
		} else {
			sum += math.Exp(term - top)
		}
	}
	density := top + math.Log(sum/float64(len(m.mean))/s.Scale/math.Sqrt(2*math.Pi))
	if s.Log {
		density -= math.Log(y)
	}
	return density
}

// crps returns the continuous ranked probability score of y, E|X − y| − E|X − X′|/2.
func (m mixture) crps(y float64, s Scaling) float64 {
	// distance returns E|A − B| for independent components, one of which may have sd 0.
	distance := func(a, sdA, b, sdB float64) float64 {
		sd := math.Sqrt(sdA*sdA + sdB*sdB)
		z := (a - b) / sd
		if !s.Log {
			return s.Scale * sd * (z*math.Erf(z/math.Sqrt2) + 2*normalPDF(z))
		}
		half := func(centre, own, z float64) float64 {
			shift := s.Scale * own * own
			return s.restore(centre+shift/2) * math.Erf((z+shift/sd)/math.Sqrt2)
		}
		return half(a, sdA, z) + half(b, sdB, -z)
	}
	var toTruth, between float64
	for j, centre := range m.mean {
		if s.Log && y <= 0 {
			toTruth += s.restore(centre+s.Scale*m.sd[j]*m.sd[j]/2) - y
		} else {
			toTruth += distance(centre, m.sd[j], s.standardise(y), 0)
		}
		between += distance(centre, m.sd[j], centre, m.sd[j]) / 2
		for k := range j {
			between += distance(centre, m.sd[j], m.mean[k], m.sd[k])
		}
	}
	n := float64(len(m.mean))
	return toTruth/n - between/(n*n)
}

// probability returns E σ(f) for f from the mixture. σ(f) is the chance that a logistic variable is
// below f; the trapezoid rule runs over whichever of the two is narrower, where it converges fast.
func (m mixture) probability() float64 {
	const step = 0.5
	logistic := func(f float64) float64 { return 1 / (1 + math.Exp(-f)) }
	total := 0.0
	for j, centre := range m.mean {
		if sd := m.sd[j]; sd < 1 {
			for z := -7.0; z <= 7; z += step {
				total += step * normalPDF(z) * logistic(centre+sd*z)
			}
		} else {
			for t := -25.0; t <= 25; t += step {
				total += step * logistic(t) * logistic(-t) * normalCDF((centre-t)/sd)
			}
		}
	}
	return min(1, total/float64(len(m.mean)))
}
