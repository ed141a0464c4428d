package inspect

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/model/design"
	"fkl/internal/model/method"
)

// maxPeriods bounds the peaks that are named for one task and input.
const maxPeriods = 6

// Periods returns those of a task along one input: its sharp lines, the peaks of its spectrum, and then
// the lines' harmonics and rivals.
func Periods(m *model.Model, task, input int) []Period {
	lines, others := linePeriods(m, task)
	return slices.Concat(lines, withDrifting(m, task, Peaks(m, task, input)), others)
}

// Peaks returns those of a task's spectrum along one input: the fundamentals, strongest first, and
// then their harmonics. The data must cover a cycle twice.
func Peaks(m *model.Model, task, input int) []Period {
	fit := &m.Fits[task]
	axis := fit.Axes[input]
	if fit.Constant() || axis.Design.Role == kernels.Category || axis.Design.Role == kernels.Covariate {
		return nil
	}
	spectra, err := Kernels(m, KernelRequest{Task: task, Input: input, Spectrum: true, Draws: method.MostDraws})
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
	kernelShare := 1 - lineShare(fit)
	for _, peak := range design.FindPeaks(mean) {
		period, ok := describePeak(peak, spectra, mean)
		period.Share *= kernelShare
		if ok && period.Period <= axis.Extent*axis.Scale/2 && survivesSearch(m, task, period) {
			period.Task, period.Input = m.Data.Tasks[task].Name, m.Data.Inputs[input].Name
			periods = append(periods, period)
		}
	}
	markHarmonics(periods, axis)
	// A fundamental is as strong as it and its harmonics are together.
	family := map[float64]float64{}
	for _, p := range periods {
		family[cmp.Or(p.HarmonicOf, p.Period)] += p.Share
	}
	slices.SortStableFunc(periods, func(a, b Period) int {
		return cmp.Or(cmp.Compare(family[b.Period], family[a.Period]), cmp.Compare(b.Share, a.Share))
	})
	return periods[:min(len(periods), maxPeriods)]
}

// markHarmonics gives each of some falling periods the shortest fundamental that it is a harmonic of. A
// season is always a fundamental, as a day is within a week.
func markHarmonics(periods []Period, axis model.Axis) {
	const (
		// A harmonic's frequency lies within slack, in the fundamental's, of a whole multiple of it.
		slack = 0.1
		// Any peak is near some high multiple, and a peak far stronger than another is not its overtone.
		// Neither doubt applies to the harmonics of a season.
		highestMultiple, strongestRatio = 8, 4
	)
	isSeason := func(p Period) bool {
		return slices.ContainsFunc(axis.Design.Seasons, func(season float64) bool { return math.Abs(season*axis.Scale/p.Period-1) < slack/2 })
	}
	for i := range periods {
		p := &periods[i]
		for _, f := range periods[:i] {
			multiple := math.Round(f.Period / p.Period)
			fits := multiple > 1 && math.Abs(f.Period/p.Period-multiple) < slack && f.Lower/multiple <= p.Upper && p.Lower <= f.Upper/multiple
			if fits && f.HarmonicOf == 0 && !isSeason(*p) && (isSeason(f) || multiple <= highestMultiple && p.Share < strongestRatio*f.Share) {
				p.HarmonicOf = f.Period
			}
		}
	}
}

// standsOut reports whether a density has a peak in some bins: at least twice as high as the lowest
// ground within the peak's own width, or a few bins, on both sides.
func standsOut(p design.Peak, density []float64) bool {
	const ratio, fewBins = 2, 4
	reach := max(p.High-p.Low+1, fewBins)
	ground := slices.Min(density[max(0, p.Low-reach):p.Low])
	if p.High+1 < len(density) {
		ground = max(ground, slices.Min(density[p.High+1:min(len(density), p.High+1+reach)]))
	}
	return slices.Max(density[p.Low:p.High+1]) >= ratio*ground
}

// describePeak describes a peak by each draw's centre of power. The interval is at least a bin wide.
func describePeak(p design.Peak, spectra Curves, mean []float64) (Period, bool) {
	share := linalg.Sum(mean[p.Low : p.High+1])
	var centres []float64
	standing := 0.0
	for _, density := range spectra.Y {
		if standsOut(p, density) {
			standing++
		}
		if power := density[p.Low : p.High+1]; linalg.Sum(power) > 0 {
			centres = append(centres, linalg.Dot(power, spectra.X[p.Low:p.High+1])/linalg.Sum(power))
		}
	}
	if !(share >= design.LeastPeakShare) || len(centres) == 0 {
		return Period{}, false
	}
	low, centre, high := interval(centres)
	halfBin := spectra.X[1] / 2
	return Period{
		Period: 1 / centre, Lower: 1 / max(high, centre+halfBin), Upper: 1 / min(low, centre-halfBin),
		Share: share, Probability: standing / float64(len(spectra.Y)), Bins: p,
	}, true
}

// interval returns the median of the values within their central 95%. It sorts them.
func interval(values []float64) (low, median, high float64) {
	slices.Sort(values)
	at := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, values, nil) }
	return at(0.025), at(0.5), at(0.975)
}

// Harmonics returns those among a task's periods that belong to a fundamental, from the longest.
func (p Period) Harmonics(periods []Period) []Period {
	own := slices.DeleteFunc(slices.Clone(periods), func(h Period) bool {
		return h.HarmonicOf != p.Period || h.Task != p.Task || h.Input != p.Input || h.Line != p.Line
	})
	slices.SortFunc(own, func(a, b Period) int { return cmp.Compare(b.Period, a.Period) })
	return own
}
