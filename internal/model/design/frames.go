package design

import (
	"cmp"
	"math"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/features"
	"fkl/internal/kernels"
	"fkl/internal/model"
	"fkl/internal/parallel"
)

// Style is what a fitting method decides about the design.
type Style interface {
	// Axis returns an input's axis, which has yet to be placed on each task.
	Axis(plan AxisPlan) (model.Axis, error)
	Features(c features.Context) features.Spec
}

// Group is the tasks that get one design.
type Group struct {
	Data     *dataset.Dataset
	Settings model.Settings
	Style    Style
	// Profiles are those of the group's tasks in all processes.
	Profiles []Profile
	// Members are this process's tasks.
	Members []Member
	// Join completes a sum over the tasks of all processes.
	Join func(parallel.Tally) error
	// Season, if not 0, is a period, in spans, that an earlier fit found.
	Season float64
	// Resolves lets the grid of a covariate grow with the rows.
	Resolves bool
	// SeeksMultiple lets a series with one given season have a longer one too.
	SeeksMultiple bool
	// Form is that of the spectrum, if the group is evenly spaced series that do not wrap round.
	Form kernels.Form
}

// Member is one task of a Group.
type Member struct {
	Profile Profile
	Rows    dataset.Rows
	// Cycles has its sharp lines, if its group was searched for them.
	Cycles *features.Cycles
}

// plan returns that of an input's axis.
func (g Group) plan(input int) AxisPlan {
	values := pool(g.Profiles, input)
	if g.Settings.Correlate && values.High > values.Low {
		values.span = values.High - values.Low
	}
	plan := AxisPlan{pooled: values, settings: g.Settings, input: g.Data.Inputs[input], first: input == 0}
	plan.role = roleOf(g.Data, g.Settings, input, values, g.Data.Image != nil || isGridded(g.Profiles))
	if plan.role == kernels.Series && values.Lattice && g.Settings.Cycle == 0 {
		plan.form = g.Form
	}
	plan.resolvedTop = g.resolvedTop(values)
	plan.findSeason = func(top float64) (float64, float64, error) { return g.findSeason(input, values, top) }
	if g.SeeksMultiple {
		plan.longerSeason = func(season float64) (float64, error) { return g.longerSeason(values, season) }
	}
	return plan
}

// Frames designs the axes and features, and returns each member's fit with those filled in.
func (g Group) Frames() ([]model.TaskFit, error) {
	s, inputs := g.Settings, g.Data.Inputs
	fits := make([]model.TaskFit, len(g.Members))
	for d := range inputs {
		plan := g.plan(d)
		axis, err := g.Style.Axis(plan)
		if err != nil {
			return nil, err
		}
		for i, member := range g.Members {
			own := member.Profile.Inputs[d]
			if s.Correlate {
				own.Low, own.High = plan.Low, plan.High
			}
			fits[i].Axes = append(fits[i].Axes, placeAxis(axis, own.Low, own.High))
			if d == 0 {
				setSteps(&fits[i], own, plan)
			}
		}
	}
	periodic := len(inputs) == 1 && (s.Cycle > 0 || inputs[0].Categories != nil)
	for i, member := range g.Members {
		fits[i].Rows = member.Profile.Rows
		fits[i].Spec = g.Style.Features(features.Context{Inputs: len(inputs), Trend: s.Trend, Periodic: periodic})
		fits[i].Cycles = member.Cycles
	}
	return fits, nil
}

// ConstantFrame returns the frame of a task that has nothing to fit, beside others that have.
func ConstantFrame(p Profile, others []Profile, s model.Settings) model.TaskFit {
	fit := model.TaskFit{Rows: p.Rows}
	for d, own := range p.Inputs {
		plan := AxisPlan{pooled: pool(append(slices.Clip(others), p), d), settings: s}
		axis, _ := plan.Gridless()
		fit.Axes = append(fit.Axes, placeAxis(axis, own.Low, own.High))
		if d == 0 {
			setSteps(&fit, own, plan)
		}
	}
	return fit
}

// Unit returns the axis of 100 points one unit apart, on which a prior can be shown without data.
func Unit(s model.Settings, style Style) (model.Axis, error) {
	const points = 100
	s.Horizon = cmp.Or(s.Horizon, points/2)
	values := pooled{Spread: Spread{High: points - 1, SD: points / math.Sqrt(12), Step: 1, Lattice: true, Distinct: points}, span: points - 1, rows: points}
	noSeason := func(float64) (float64, float64, error) { return 0, 0, nil }
	axis, err := style.Axis(AxisPlan{pooled: values, settings: s, input: dataset.Input{Name: "x"}, first: true, findSeason: noSeason})
	if err != nil {
		return model.Axis{}, err
	}
	return placeAxis(axis, 0, values.High), nil
}

// setSteps gives a task its own step, unless it has too few rows to show one, and its horizon.
func setSteps(f *model.TaskFit, own Spread, a AxisPlan) {
	f.Step = own.Step
	if own.Distinct < min(trustedGaps, a.Distinct) || own.Step == 0 {
		f.Step = a.Step
	}
	f.Horizon = a.settings.Horizon
	if f.Horizon == 0 {
		f.Horizon = max(1, int(min(model.MaxHorizon, defaultReach*a.span/f.Step+1e-6)))
	}
}

// isGridded reports whether some task has a row for most combinations of its inputs' values.
func isGridded(profiles []Profile) bool {
	return slices.ContainsFunc(profiles, func(p Profile) bool { return p.cells() <= 2*float64(p.Rows) })
}

// findSeason searches the members' summed periodogram along one input.
func (g Group) findSeason(input int, values pooled, top float64) (period, stdErr float64, err error) {
	if g.Season > 0 {
		return g.Season, sampledSeasonError, nil
	}
	spacing := 0.0
	// A spilled series is searched in the means of its stretches, which need no cell for every row.
	spilled := slices.ContainsFunc(g.Profiles, func(p Profile) bool { return p.Spilled })
	if values.Lattice && (!spilled || cellsPerCycle*top*values.Step > values.span) {
		spacing = values.Step / values.span
	}
	if err := checkPeriodogramMemory(spacing, top); err != nil {
		return 0, 0, err
	}
	p := newPeriodogram(spacing, top)
	if p == nil {
		return 0, 0, nil
	}
	for _, member := range g.Members {
		if member.Cycles.HasLines() { // its periodogram shows them, or their aliases
			continue
		}
		for x, y := range linesAlong(member.Rows, input) {
			p.add(x, y, values.span)
		}
	}
	if err := g.Join(p.power); err != nil {
		return 0, 0, err
	}
	period, stdErr = p.season()
	return period, stdErr, nil
}

// Trim narrows a series' axis to the time between its launch and its end, so that its trend is
// centred on the rows that the kernel sees. The safe range ends where it did. A few counts cannot
// show a slope, so they keep the gentler trend of the whole span.
func Trim(f *model.TaskFit, rows dataset.Rows) {
	if f.Zeros == nil || f.Imputes {
		return
	}
	axis, x := &f.Axes[0], rows.X[0]
	low, high := max(x[0], f.Zeros.Launch), min(x[len(x)-1], f.Zeros.End)
	freed := (x[len(x)-1] - high) / axis.Scale
	axis.Origin, axis.Extent, axis.Safe, axis.Lost = low, (high-low)/axis.Scale, axis.Safe+freed, axis.Lost+freed
}
