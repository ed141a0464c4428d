package screen

import (
	"math"
	"slices"

	"fkl/internal/likelihood"
)

// shiftShare of the typical distance from a bound is the least shift that keeps a row at that bound
// from becoming an outlier under a strong transform.
const shiftShare = 0.05

// family makes the transform of a power, yet to be standardised, for the values y.
type family interface {
	at(power float64, y []float64, b likelihood.Bounds) likelihood.Scaling
}

// fixed is the one transform that --transform asks for.
type fixed struct{ log bool }

func (f fixed) at(float64, []float64, likelihood.Bounds) likelihood.Scaling {
	return likelihood.Scaling{Log: f.log}
}

// warped is a family of likelihood.Warp.
type warped string

func (name warped) at(power float64, y []float64, b likelihood.Bounds) likelihood.Scaling {
	if power == 1 {
		return likelihood.Scaling{}
	}
	w := &likelihood.Warp{Family: string(name), Power: power}
	switch w.Family {
	case likelihood.Arcsinh:
		const widths = 1.2 // it is linear within about so many sds of the median
		median, sd := recentSpread(y)
		w.Origin, w.Width = median, widths*sd
	case likelihood.Folded:
		w.Origin = b.Low - shift(y, b.Low)
		w.Width = b.High + shift(y, b.High) - w.Origin
	default:
		low := b.Low
		if math.IsInf(low, -1) {
			low = 0
		}
		w.Origin = low - shift(y, low)
		w.Width = typicalDistance(y, w.Origin)
	}
	return likelihood.Scaling{Warp: w}
}

// recent returns the last values, which say where a forecast will lie.
func recent(y []float64) []float64 { return y[max(0, len(y)-latticeRows):] }

// recentSpread returns their median, and their sd if they were normal but for spikes.
func recentSpread(y []float64) (median, sd float64) {
	const normalMAD = 0.6745
	median = quantile(recent(y), 0.5, func(v float64) float64 { return v })
	return median, typicalDistance(recent(y), median) / normalMAD
}

// quantile returns that of the values that f keeps, or NaN. f drops one by returning NaN. Of many
// values it takes an even sample.
func quantile(y []float64, p float64, f func(float64) float64) float64 {
	const sampled = 4096
	values := make([]float64, 0, min(len(y), sampled))
	for i := 0; i < len(y); i += 1 + len(y)/sampled {
		if v := f(y[i]); !math.IsNaN(v) {
			values = append(values, v)
		}
	}
	if len(values) == 0 {
		return math.NaN()
	}
	slices.Sort(values)
	return values[int(p*float64(len(values)-1)+0.5)]
}

func distanceFrom(point float64) func(float64) float64 {
	return func(v float64) float64 {
		if v == point {
			return math.NaN()
		}
		return math.Abs(v - point)
	}
}

// typicalDistance returns the median distance from a point of the values that are not at it, or 1.
func typicalDistance(y []float64, point float64) float64 {
	if distance := quantile(y, 0.5, distanceFrom(point)); distance > 0 {
		return distance
	}
	return 1
}

// shift returns how far beyond a bound a transform's singularity must lie: 0, unless a row is at the bound.
func shift(y []float64, bound float64) float64 {
	if !slices.Contains(y, bound) {
		return 0
	}
	least := shiftShare * typicalDistance(y, bound)
	if nearest := quantile(y, 0, distanceFrom(bound)); nearest/2 > least {
		return nearest / 2
	}
	return least
}
