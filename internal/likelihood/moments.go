package likelihood

import (
	"math"
	"slices"

	"fkl/internal/linalg"
)

// A mixture of log-normals with an uncertain variance has no usable mean: it is set by outcomes far
// too rare to be seen. So for the mean and the sd, the inverse transform goes on along its tangent
// beyond the quantiles tangentLevel and 1 − tangentLevel, where it is steepening. A linear scaling
// is not affected, and a log-normal whose log has sd 0.3 loses 0.2% of its mean.
const tangentLevel = 0.95

// normalReach is how many sds hold all of a normal but rounding.
const normalReach = 7

const momentNodes = 32

var momentRule = legendre(momentNodes)

// sums accumulates the weighted first and second moments about a centre.
type sums struct{ centre, first, second float64 }

func (s *sums) add(weight, mean, variance float64) {
	mean -= s.centre
	s.first += weight * mean
	s.second += weight * (mean*mean + variance)
}

func (s *sums) meanAndSD() (mean, sd float64) {
	return s.centre + s.first, math.Sqrt(max(0, s.second-s.first*s.first))
}

// Moments returns the mean and sd of y.
func (d Distribution) Moments() (mean, sd float64) {
	if d.Zero == 1 {
		return d.Bounds.Low, 0
	}
	s := sums{centre: d.Bounds.Clip(d.Parts[0].Scaling.Restore(d.Parts[0].Mean[0]))}
	top := d.latestTail()
	for _, part := range d.Parts {
		part.addMoments(&s, 1-d.Zero, d.Bounds, top)
	}
	if d.Zero > 0 {
		s.add(d.Zero, d.Bounds.Low, 0)
	}
	mean, sd = s.meanAndSD()
	return d.Bounds.Clip(mean), sd
}

// latestTail returns where every part's upper tail has begun, so that one far wider than the others does not set the mean.
func (d Distribution) latestTail() float64 {
	if d.OwnTails || len(d.Parts) == 1 || !math.IsInf(d.Bounds.High, 1) || !slices.ContainsFunc(d.Parts, func(m Mixture) bool { return !m.Scaling.Linear() }) {
		return math.Inf(1)
	}
	return Distribution{Parts: d.Parts, Bounds: d.Bounds}.Quantile(tangentLevel)
}

// plain reports whether the mixture is one of normals in y: linear, and clear of the bounds.
func (m Mixture) plain(b Bounds) bool {
	if !m.Scaling.Linear() {
		return false
	}
	low, high := m.Scaling.Standardise(b.Low), m.Scaling.Standardise(b.High)
	for j, centre := range m.Mean {
		if min(centre-low, high-centre) < normalReach*m.SD[j] {
			return false
		}
	}
	return true
}

// tail is the line y + slope·(latent − z) that stands for the inverse transform beyond z.
type tail struct{ z, y, slope float64 }

// tail returns the tail at a bound, or, if that is infinite, the tangent at the quantile p.
func (m Mixture) tail(bound, p float64, b Bounds) tail {
	s := m.Scaling
	if !math.IsInf(bound, 0) {
		return tail{z: s.Standardise(bound), y: bound}
	}
	if p < 0.5 && s.Compounds() { // it flattens on the way down
		return tail{z: math.Inf(-1)}
	}
	return m.tangentAt(b.Clip(s.Restore(m.quantile(p))))
}

// tangentAt returns the tail from y on.
func (m Mixture) tangentAt(y float64) tail {
	z, slope := m.Scaling.withSlope(y)
	return tail{z, y, 1 / slope}
}

// upperTail starts no later than at top, unless that is below the mixture's median.
func (m Mixture) upperTail(b Bounds, top float64) tail {
	if math.IsInf(top, 1) || m.below(m.Scaling.Standardise(top)) > tangentLevel*linalg.Sum(m.Weight) {
		return m.tail(b.High, tangentLevel, b)
	}
	_, median, _ := m.quantileRange(0.5)
	return m.tangentAt(b.Clip(max(top, m.Scaling.Restore(median))))
}

func (m Mixture) addMoments(s *sums, share float64, b Bounds, top float64) {
	if m.plain(b) {
		for j, centre := range m.Mean {
			sd := m.Scaling.Scale * m.SD[j]
			s.add(share*m.Weight[j], m.Scaling.Restore(centre), sd*sd)
		}
		return
	}
	lower, upper := m.tail(b.Low, 1-tangentLevel, b), m.upperTail(b, top)
	values, densities := make([]float64, momentNodes), make([]float64, momentNodes)
	for j, centre := range m.Mean {
		weight, sd := share*m.Weight[j], m.SD[j]
		from, to := (lower.z-centre)/sd, (upper.z-centre)/sd
		lower.add(s, weight, -from, -sd)
		upper.add(s, weight, to, sd)
		from, to = max(from, -normalReach), min(to, normalReach)
		if from >= to {
			continue
		}
		for k, node := range momentRule.nodes {
			distance := from + (to-from)*node
			values[k], densities[k] = centre+sd*distance, -distance*distance/2
		}
		m.Scaling.restoreAll(values)
		linalg.Exp(densities, densities)
		weight *= (to - from) / math.Sqrt(2*math.Pi)
		for k, y := range values {
			s.add(weight*momentRule.weights[k]*densities[k], y, 0)
		}
	}
}

// add takes in the part of a normal that lies in the tail, which starts that many sds from its mean.
// sd is negative for the lower tail.
func (t tail) add(s *sums, weight, start, sd float64) {
	if start > normalReach {
		return
	}
	if t.slope == 0 {
		s.add(weight*normalCDF(-start), t.y, 0)
		return
	}
	mean, slope := inverseMills(start), t.slope*sd
	s.add(weight*normalCDF(-start), t.y+slope*(mean-start), slope*slope*max(0, 1+start*mean-mean*mean))
}

// standardise maps y to the latent scale, along an upper tail beyond its start.
func (t tail) standardise(s Scaling, y float64) float64 {
	if y > t.y && t.slope > 0 {
		return t.z + (y-t.y)/t.slope
	}
	return s.Standardise(y)
}
