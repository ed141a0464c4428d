package fit

import (
	"fmt"
	"hash"
	"slices"

	"fkl/internal/effects"
	"fkl/internal/fault"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/model/design"
	"fkl/internal/model/method"
	"fkl/internal/model/screen"
)

// TakesEffects reports whether a fit with these settings can have regressors and holidays.
func TakesEffects(s model.Settings) bool {
	return method.For(s).Traits().Augments && !s.Correlate && s.Likelihood != "bernoulli"
}

func (f *fitter) checkEffects() error {
	const needs = "the default kernel and method, without --correlate, and a target of numbers"
	time := f.data.Inputs[0]
	switch {
	case len(f.data.Regressors) > 0 && !TakesEffects(f.settings):
		return fault.Inputf("--regressors need %s; use --regressors none", needs)
	case !f.settings.GivesHolidays():
	case !TakesEffects(f.settings):
		return fault.Inputf("--holidays need %s; leave them out", needs)
	case len(f.data.Inputs) > 1:
		return fault.Inputf("--holidays act beside one input, and the data have %d; make the others --regressors, or the --task", len(f.data.Inputs))
	case time.Calendar == nil:
		return fault.Inputf("--holidays need dates, and the input %q has none; name the dates with --x", time.Name)
	}
	return nil
}

// hashEffects adds what effects are read from, and nothing for data that have none of it.
func (f *fitter) hashEffects(sum hash.Hash) {
	for _, in := range f.data.Regressors {
		fmt.Fprintf(sum, "%q\n", in.Name)
	}
	for _, rule := range f.data.Holidays {
		fmt.Fprintf(sum, "%q %v\n", rule.Title, rule.List)
	}
	for _, task := range f.data.Tasks {
		if task.Known != nil {
			hashFloats(sum, slices.Concat(task.Known.Values...))
		}
	}
}

// sharedDays returns the recurring days that the group's tasks have in common.
func (g *group) sharedDays(scope screen.Scope) (effects.Pattern, error) {
	if !scope.Effects || g.settings.Holidays != "auto" {
		return nil, nil
	}
	d := design.Group{Data: g.data, Settings: g.settings, Profiles: g.profiles, Join: g.join}
	return screen.SharedDays(d, linalg.Pick(g.data.Tasks, g.members))
}

// mergeEffects binds a member's effects, in the form that its kernel is learned beside.
func (g *group) mergeEffects(fit *model.TaskFit, member int) {
	fit.Bind(g.data, g.data.Tasks[g.members[member]])
	if !g.summarises(fit, g.rowsOf(member)) { // a summary pays for its columns only once
		fit.Effects = fit.Effects.Merged(fit.Rows)
	}
}

// restoreEffects gives a finished fit all its effects' columns again. They come last, and have variance 1.
func (g *group) restoreEffects(fit *model.TaskFit, member int) {
	whole := g.state.Treatments[member].Effects
	more := slices.Repeat([]float64{1}, whole.Len()-fit.Effects.Len())
	fit.Effects = whole
	for i := range fit.Draws {
		fit.Draws[i].FeatureVariance = slices.Concat(fit.Draws[i].FeatureVariance, more)
	}
}
