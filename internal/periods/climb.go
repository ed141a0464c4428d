package periods

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A sum along a grid stops where its terms are negligible below the greatest, in logarithms.
const negligible = 2.5

// climber moves a place on a grid from low to high to the nearest maximum of a log density. It returns
// the maximum, and its width: how far the logarithm of the sum around it lies above it.
type climber func(place *int, low, high int, logDensity func() float64) (peak, width float64)

// climb is the climber that sums term by term.
func climb(place *int, low, high int, logDensity func() float64) (peak, width float64) {
	start, best := *place, *place
	peak = logDensity()
	terms := append(make([]float64, 0, 16), peak)
	for _, direction := range []int{1, -1} {
		last := terms[0]
		for *place = start + direction; *place >= low && *place <= high && last >= peak-negligible; *place += direction {
			last = logDensity()
			terms = append(terms, last)
			if last > peak {
				peak, best = last, *place
			}
		}
	}
	*place = best
	if math.IsInf(peak, -1) {
		return peak, 0
	}
	return peak, floats.LogSumExp(terms) - peak
}

// climbSmooth is the climber for a density that is nearly normal, whose width follows from the maximum's two neighbours.
func climbSmooth(place *int, low, high int, logDensity func() float64) (peak, width float64) {
	at := func(step int) float64 {
		if *place+step < low || *place+step > high {
			return math.Inf(-1)
		}
		*place += step
		value := logDensity()
		*place -= step
		return value
	}
	peak, step := at(0), 1
	behind, ahead := math.Inf(-1), at(step)
	if !(ahead > peak) {
		step = -1
		behind, ahead = ahead, at(step)
	}
	for ahead > peak {
		*place += step
		behind, peak, ahead = peak, ahead, at(step)
	}
	if math.IsInf(peak, -1) {
		return peak, 0
	}
	normal := min(math.Sqrt(2*math.Pi/(2*peak-behind-ahead)), float64(high-low+1))
	return peak, math.Log(max(normal, 1+math.Exp(behind-peak)+math.Exp(ahead-peak)))
}
