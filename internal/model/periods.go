package model

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
)

const (
	maxPeriods = 6
	// A peak counts if it rises prominence times above the valleys on both sides, holds leastShare of
	// the variance, and is of a cycle that the data cover twice.
	prominence = 3.0
	leastShare = 0.01
)

// periods returns the peaks of a task's spectrum along one input, strongest first.
func (m *Model) periods(task, input int) []Period {
	fit := &m.Fits[task]
	axis := fit.Axes[input]
	if fit.constant() || axis.Design.Role == kernels.Category || axis.Design.Role == kernels.Covariate {
		return nil
	}
	spectra, err := m.Kernels(KernelRequest{Task: task, Input: input, Spectrum: true, Draws: mostDraws})
	if err != nil {
		return nil // only a prior can be refused
	}
	mean := make([]float64, len(spectra.X))
	for _, density := range spectra.Y {
		if total := linalg.Sum(density[1:]); total > 0 {
			linalg.Axpy(1/(total*float64(len(spectra.Y))), density, mean)
		}
	}
	var periods []Period
	for _, peak := range findPeaks(mean) {
		if period, ok := peak.period(spectra, mean); ok && period.Period <= axis.Extent*axis.Scale/2 {
			period.Task, period.Input = m.Data.Tasks[task].Name, m.Data.Inputs[input].Name
			periods = append(periods, period)
		}
	}
	slices.SortStableFunc(periods, func(a, b Period) int { return cmp.Compare(b.Share, a.Share) })
	return periods[:min(len(periods), maxPeriods)]
}

// peak is the run of bins [low, high] about a maximum.
type peak struct{ low, high int }

// findPeaks returns the prominent maxima. Each reaches out for as long as the curve stays a quarter
// of the way, in logarithms, above the higher valley.
func findPeaks(curve []float64) []peak {
	var peaks []peak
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
		if curve[i] <= curve[i-1] || i+1 < len(curve) && curve[i] < curve[i+1] || curve[i] < leastShare/100 {
			continue
		}
		base := max(valley(i, -1), valley(i, 1))
		if curve[i] < prominence*base {
			continue
		}
		level, p := math.Max(math.Pow(base, 0.75)*math.Pow(curve[i], 0.25), curve[i]/30), peak{i, i}
		for p.low > 1 && curve[p.low-1] > level {
			p.low--
		}
		for p.high+1 < len(curve) && curve[p.high+1] > level {
			p.high++
		}
		peaks = append(peaks, p)
	}
	return peaks
}

// period describes a peak by each draw's centre of power. The interval is at least a bin wide.
func (p peak) period(spectra Curves, mean []float64) (Period, bool) {
	share := linalg.Sum(mean[p.low : p.high+1])
	var centres []float64
	for _, density := range spectra.Y {
		if power := density[p.low : p.high+1]; linalg.Sum(power) > 0 {
			centres = append(centres, linalg.Dot(power, spectra.X[p.low:p.high+1])/linalg.Sum(power))
		}
	}
	if !(share >= leastShare) || len(centres) == 0 {
		return Period{}, false
	}
	low, centre, high := interval(centres)
	halfBin := spectra.X[1] / 2
	return Period{Period: 1 / centre, Lower: 1 / max(high, centre+halfBin), Upper: 1 / min(low, centre-halfBin), Share: share}, true
}

// interval returns the median of the values within their central 95%. It sorts them.
func interval(values []float64) (low, median, high float64) {
	slices.Sort(values)
	at := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, values, nil) }
	return at(0.025), at(0.5), at(0.975)
}
