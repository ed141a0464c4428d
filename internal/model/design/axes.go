// Package design chooses the form of a model from the data: each input's role, frequency grid and
// seasons, and each task's features.
package design

import (
	"math"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/kernels"
	"fkl/internal/model"
)

const (
	// defaultReach is the horizon, in spans, when none is given.
	defaultReach = 2.0 / 3
	// minPeriodSteps lets a short series, which costs little, be forecast far.
	minPeriodSteps = 160.0
	// A Covariate's grid has this period, in spans, and by default at least this top, in cycles per span.
	covariatePeriod, covariateTop = 4.0, 16.0
)

// minCycles is how many times a calendar's season must fit into the data to get peaks. Where a random walk
// can explain the same movement, one sight of it is enough.
var minCycles = [...]float64{kernels.Basic: 1.5, kernels.Multiscale: 1}

const (
	// Rows in tight clusters have a tiny typical gap, and too few rows to fill the band that it allows,
	// so the top is at most cyclesPerRow times the rows, or leastTopLimit if that is higher.
	cyclesPerRow, leastTopLimit = 2, 1024
	// The period may be lengthened by periodSlack of itself, over at most periodTrials multiples of the
	// shortest season. Doubling it would cost as much as a season that is lengthPenalty of a bin off the grid.
	periodSlack, periodTrials, lengthPenalty = 0.35, 1e6, 0.02
	// orderedValues is how many evenly spaced values make an axis of a full grid Ordered.
	orderedValues = 24
)

// AxisPlan designs one input's axis for the tasks of a group.
type AxisPlan struct {
	pooled
	settings model.Settings
	input    dataset.Input
	role     kernels.Role
	form     kernels.Form
	// first marks the input that --season, --cycle and --horizon speak of.
	first bool
	// resolvedTop, if above covariateTop, replaces it.
	resolvedTop float64
	// findSeason returns the period, in spans, of a clear cycle below the given frequency, or 0, and
	// the standard error of its frequency.
	findSeason func(top float64) (period, stdErr float64, err error)
	// longerSeason, if not nil, returns a multiple of a season that is one too, or 0.
	longerSeason func(season float64) (float64, error)
}

// roleOf says what an input is to the kernel. gridded means that the inputs form a full grid.
func roleOf(data *dataset.Dataset, s model.Settings, d int, values pooled, gridded bool) kernels.Role {
	input := data.Inputs[d]
	switch {
	case input.Categories != nil && len(data.Inputs) > 1:
		return kernels.Category
	case len(data.Inputs) == 1:
		return kernels.Series
	case input.Calendar != nil, d == 0 && (s.Cycle > 0 || len(s.Seasons) > 0), gridded && values.Lattice && values.Distinct >= orderedValues:
		return kernels.Ordered
	}
	return kernels.Covariate
}

// horizon returns how far past the data, in units of x, predictions must be safe.
func (a AxisPlan) horizon() float64 {
	if a.settings.Horizon > 0 && (a.first || a.role == kernels.Ordered) {
		return max(a.Beyond, float64(a.settings.Horizon)*a.Step)
	}
	return max(a.Beyond, defaultReach*a.span)
}

// Gridless returns an axis with no frequency grid, for a kernel that has a closed form.
func (a AxisPlan) Gridless() (model.Axis, error) {
	return model.Axis{Scale: a.span, Design: kernels.Design{Role: a.role}, Safe: math.Inf(1), Lost: math.Inf(1)}, nil
}

// Adaptive returns the axis of the default model, whose grid follows the data and the horizon.
func (a AxisPlan) Adaptive() (model.Axis, error) {
	axis, _ := a.Gridless()
	if a.input.Categories == nil {
		err := a.fitGrid(&axis)
		return axis, err
	}
	// Equal masses at every frequency of a cycle of C points make all C equally far apart.
	count := float64(max(2, len(a.input.Categories)))
	axis.Scale, axis.Design.Spacing = count, 1/count
	axis.Design.Grid = kernels.Grid{Step: 1, Count: int(count)/2 + 1}
	return axis, nil
}

func (a AxisPlan) fitGrid(axis *model.Axis) error {
	step, top := a.Step/a.span, a.top()
	if a.Lattice && top*step <= 0.5+1e-9 {
		axis.Design.Spacing = step
	}
	axis.Design.Form = a.form
	seasons, err := a.seasons(top)
	if err != nil {
		return err
	}
	period := a.settings.Cycle / a.span
	if !a.first || period == 0 {
		period = a.period(seasons, top)
		axis.Safe, axis.Lost = 0, 0 // each task's own follow from the period
	}
	if a.first && a.settings.Cycle > 0 && top*period < 1 {
		return fault.Inputf("--cycle %g is shorter than the %g that input %q can show; give the period in units of x",
			a.settings.Cycle, a.span/top, a.input.Name)
	}
	count := math.Floor(top*period+1e-6) + 1
	if asked := a.settings.Frequencies; asked > 0 {
		count = min(count, float64(asked))
	}
	if count > model.MaxFrequencies {
		return fault.Inputf("input %q would need %.3g frequencies, and the limit is %d; lower --max-frequency, --horizon or --cycle",
			a.input.Name, count, model.MaxFrequencies)
	}
	axis.Design.Grid = kernels.Grid{Step: 1 / period, Count: max(3, int(count))}
	for _, season := range seasons {
		if 1/season <= axis.Design.Grid.Frequency(axis.Design.Grid.Count-1)*(1+1e-6) && season < period {
			axis.Design.Seasons = append(axis.Design.Seasons, season)
		}
	}
	return nil
}

// top returns the highest frequency, in cycles per span: Nyquist's for the typical gap.
func (a AxisPlan) top() float64 {
	nyquist := a.span / (2 * a.Step)
	switch asked := a.settings.MaxFrequency * a.span; {
	case asked > 0 && a.Lattice:
		return min(asked, nyquist)
	case asked > 0:
		return asked
	case a.role == kernels.Covariate && a.Lattice && a.settings.Frequencies == 0:
		return min(max(covariateTop, a.resolvedTop), nyquist)
	case a.role == kernels.Covariate && a.settings.Frequencies == 0:
		return max(covariateTop, a.resolvedTop)
	case a.role == kernels.Covariate:
		return max(covariateTop, float64(a.settings.Frequencies)/covariatePeriod)
	}
	return min(nyquist, max(leastTopLimit, cyclesPerRow*float64(a.rows)))
}

// seasons returns the periods that get peaks, in spans and rising.
func (a AxisPlan) seasons(top float64) ([]float64, error) {
	var seasons []float64
	if a.first && len(a.settings.Seasons) > 0 {
		for _, season := range a.settings.Seasons {
			seasons = append(seasons, season/a.span)
		}
		slices.Sort(seasons)
		if seasons = slices.Compact(seasons); len(seasons) > 1 || a.longerSeason == nil {
			return seasons, nil
		}
		longer, err := a.longerSeason(seasons[0])
		if longer > 0 {
			seasons = append(seasons, longer)
		}
		return seasons, err
	}
	for _, season := range a.input.Seasons() {
		season /= a.span
		if season*minCycles[a.form] <= 1 && season*top >= 1-1e-6 {
			seasons = append(seasons, season)
		}
	}
	if len(seasons) > 0 || a.role == kernels.Covariate || a.first && a.settings.Cycle > 0 {
		return seasons, nil
	}
	found, stdErr, err := a.findSeason(top)
	if found == 0 {
		return nil, err
	}
	// A cycle that the data cannot tell from a whole number of steps is taken to be one.
	if steps := found * a.span / a.Step; a.Lattice && math.Abs(steps-math.Round(steps)) < stdErr*found*steps {
		found = math.Round(steps) * a.Step / a.span
	}
	return []float64{found}, nil
}

// period returns that of the kernel, in spans: long enough not to wrap within the horizon, and as
// nearly as can be a multiple of every season, so that their harmonics lie on the grid.
func (a AxisPlan) period(seasons []float64, top float64) float64 {
	step := a.Step / a.span
	least := 2 * (1 + a.horizon()/a.span)
	switch a.role {
	case kernels.Covariate:
		return covariatePeriod
	case kernels.Series:
		least = max(least, minPeriodSteps*step)
	}
	least = max(least, float64(a.settings.Frequencies-1)/top)
	if len(seasons) == 0 {
		seasons = []float64{2 * step}
	}
	least = max(least, 2*seasons[len(seasons)-1])
	best, bestMisfit := least, math.Inf(1)
	fewest := math.Ceil(least/seasons[0] - 1e-9)
	for multiple := fewest; multiple <= fewest+min(periodSlack*fewest, periodTrials); multiple++ {
		period := multiple * seasons[0]
		misfit := lengthPenalty * period / least
		for _, season := range seasons {
			misfit += math.Abs(period/season - math.Round(period/season))
		}
		if misfit < bestMisfit-1e-9 {
			best, bestMisfit = period, misfit
		}
	}
	return best
}

// placeAxis returns the axis for data from low to high. Within Safe no lag passes half the kernel's
// period; at Lost the data's next repetition is as near as the data.
func placeAxis(a model.Axis, low, high float64) model.Axis {
	a.Origin, a.Extent = low, (high-low)/a.Scale
	if a.Lost == 0 {
		period := 1 / a.Design.Grid.Step
		a.Safe = max(0, period/2-a.Extent)
		a.Lost = max((period-a.Extent)/2, 1.1*a.Safe+0.01)
	}
	return a
}
