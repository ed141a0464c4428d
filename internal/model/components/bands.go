package components

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"fkl/internal/kernels"
	"fkl/internal/model"
	"fkl/internal/model/inspect"
)

const (
	// A season's peak is sought within peakWidth cycles per span of each harmonic, which holds that of a
	// pattern that drifts, and within peakShare of the distance to the next.
	peakWidth, peakShare = 3.0, 0.3
	// The trend has what is slower than the longest season, and than trendCycles cycles per span.
	trendCycles = 8.0
)

// band is the peaks of one season or cycle.
type band struct {
	name string
	// edges has, for each peak, the bin on either side of it, where only the background is left.
	edges [][2]int
}

// spectrum divides the masses of one task's kernels among its components.
type spectrum struct {
	grid  kernels.Grid
	bands []band
	// cutoff is the frequency, in cycles per span, at which the trend has half of the background.
	cutoff float64
}

// newSpectrum finds the bands: the seasons from the shortest, so that a day keeps the harmonics that it
// shares with a week, and then the cycles that are no part of one.
func newSpectrum(m *model.Model, task int) spectrum {
	axis := m.Fits[task].Axes[0]
	s := spectrum{grid: axis.Design.Grid, cutoff: trendCycles / axis.Span()}
	for _, season := range axis.Design.Seasons {
		s.cutoff = min(s.cutoff, 1/(2*season))
		bins := int(max(1, math.Round(1/(season*s.grid.Step)))) // the kernel's harmonics lie on bins
		reach := int(max(1, min(peakWidth/axis.Span()/s.grid.Step, peakShare*float64(bins))))
		b := band{name: seasonName(m, task, season*axis.Scale)}
		for centre := bins; centre < s.grid.Count; centre += bins {
			b.edges = append(b.edges, [2]int{max(0, centre-reach-1), centre + reach + 1})
		}
		s.bands = append(s.bands, b)
	}
	seasons := slices.Clone(s.bands)
	for _, p := range inspect.Peaks(m, task, 0) {
		centre := int(math.Round(axis.Scale / p.Period / s.grid.Step))
		if p.Probability < 0.5 || slices.ContainsFunc(seasons, func(b band) bool { return b.holds(centre) }) {
			continue
		}
		name := "cycle_" + rounded(cmp.Or(p.HarmonicOf, p.Period))
		place := slices.IndexFunc(s.bands, func(b band) bool { return b.name == name })
		if place < 0 {
			place, s.bands = len(s.bands), append(s.bands, band{name: name})
		}
		s.bands[place].edges = append(s.bands[place].edges, [2]int{p.Bins.Low - 1, p.Bins.High + 1})
	}
	return s
}

func (b band) holds(bin int) bool {
	return slices.ContainsFunc(b.edges, func(e [2]int) bool { return e[0] < bin && bin < e[1] })
}

// seasonName calls a period a season if it was given, is the calendar's, or is a whole number of steps.
// Any other was learned, and is a cycle.
func seasonName(m *model.Model, task int, period float64) string {
	step := m.Fits[task].Step
	for _, known := range slices.Concat(m.Settings.Seasons, m.Data.Inputs[0].Seasons(), []float64{step * math.Round(period/step)}) {
		if math.Abs(known-period) < 1e-9*period {
			return "season_" + digits(known, 10)
		}
	}
	return "cycle_" + rounded(period)
}

func rounded(period float64) string { return digits(period, 3) }

// digits writes a number to so many significant digits, without an exponent.
func digits(v float64, count int) string {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', count-1, 64), 64) // it reads what it wrote
	return strconv.FormatFloat(short, 'f', -1, 64)
}

// divide returns the masses of the trend, of each band, and of the remainder, which add up to mass. A
// peak is what rises above the line, in logarithms, between its edges.
func (s spectrum) divide(mass []float64) [][]float64 {
	left, top := slices.Clone(mass), len(mass)-1
	parts := [][]float64{make([]float64, len(mass))}
	for _, b := range s.bands {
		own := make([]float64, len(mass))
		for _, edges := range b.edges {
			low, high := edges[0], edges[1]
			from, to := left[low], left[low] // past the top the spectrum is its own mirror image
			if high <= top {
				to = left[high]
			}
			for i := low + 1; i < high && i <= top; i++ {
				along := float64(i-low) / float64(high-low)
				peak := max(0, left[i]-math.Pow(from, 1-along)*math.Pow(to, along))
				own[i], left[i] = own[i]+peak, left[i]-peak
			}
		}
		parts = append(parts, own)
	}
	for i := range left {
		parts[0][i] = left[i] / (1 + math.Pow(s.grid.Frequency(i)/s.cutoff, 4))
		left[i] -= parts[0][i]
	}
	return append(parts, left)
}
