package design

import "math"

const (
	// A peak must rise prominence times above the valleys on both sides.
	prominence = 3.0
	// LeastPeakShare is the part of the variance that a peak needs to be worth naming.
	LeastPeakShare = 0.01
)

// Peak is the run of bins [Low, High] about a maximum.
type Peak struct{ Low, High int }

// FindPeaks returns the prominent maxima. Each reaches out for as long as the curve stays a quarter
// of the way, in logarithms, above the higher valley.
func FindPeaks(curve []float64) []Peak {
	var peaks []Peak
	// valley returns the lowest value between bin i and higher ground; past the top of the grid the
	// spectrum is its own mirror image.
	valley := func(i, direction int) float64 {
		lowest, j := curve[i], i+direction
		for ; j >= 0 && j < len(curve) && curve[j] <= curve[i] && lowest*1e4 > curve[i]; j += direction {
			lowest = min(lowest, curve[j])
		}
		if j == len(curve) && lowest*prominence > curve[i] {
			return 0
		}
		return lowest
	}
	for i := 1; i < len(curve); i++ {
		if curve[i] <= curve[i-1] || i+1 < len(curve) && curve[i] < curve[i+1] || curve[i] < LeastPeakShare/100 {
			continue
		}
		base := max(valley(i, -1), valley(i, 1))
		if curve[i] < prominence*base {
			continue
		}
		level, p := math.Max(math.Pow(base, 0.75)*math.Pow(curve[i], 0.25), curve[i]/30), Peak{i, i}
		for p.Low > 1 && curve[p.Low-1] > level {
			p.Low--
		}
		for p.High+1 < len(curve) && curve[p.High+1] > level {
			p.High++
		}
		peaks = append(peaks, p)
	}
	return peaks
}
