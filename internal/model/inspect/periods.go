package inspect

import (
	"cmp"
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

// periods returns the peaks of a task's spectrum along one input, strongest first. The data must
// cover a cycle twice.
func periods(m *model.Model, task, input int) []Period {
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
	for _, peak := range design.FindPeaks(mean) {
		if period, ok := describePeak(peak, spectra, mean); ok && period.Period <= axis.Extent*axis.Scale/2 {
			period.Task, period.Input = m.Data.Tasks[task].Name, m.Data.Inputs[input].Name
			periods = append(periods, period)
		}
	}
	slices.SortStableFunc(periods, func(a, b Period) int { return cmp.Compare(b.Share, a.Share) })
	return periods[:min(len(periods), maxPeriods)]
}

// describePeak describes a peak by each draw's centre of power. The interval is at least a bin wide.
func describePeak(p design.Peak, spectra Curves, mean []float64) (Period, bool) {
	share := linalg.Sum(mean[p.Low : p.High+1])
	var centres []float64
	for _, density := range spectra.Y {
		if power := density[p.Low : p.High+1]; linalg.Sum(power) > 0 {
			centres = append(centres, linalg.Dot(power, spectra.X[p.Low:p.High+1])/linalg.Sum(power))
		}
	}
	if !(share >= design.LeastPeakShare) || len(centres) == 0 {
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
