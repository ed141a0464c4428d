package model

import "slices"

// frames designs the axes, and places them on each member.
func (g *group) frames() ([]TaskFit, error) {
	s, inputs := g.settings, len(g.data.Inputs)
	profiles := g.profiles
	if s.Correlate { // relatives must be measured alike, whether or not they share a latent process
		profiles = g.varying
	}
	fits := make([]TaskFit, len(g.members))
	for d := range inputs {
		values := pool(profiles, d)
		if s.Correlate && values.High > values.Low {
			values.span = values.High - values.Low
		}
		a := axisPlan{pooled: values, settings: s, input: g.data.Inputs[d], leads: d == 0}
		a.role = roleOf(g.data, s, d, values, g.data.Image != nil || isGridded(profiles))
		a.findSeason = func(top float64) (float64, float64, error) { return g.findSeason(d, values, top) }
		axis, err := a.axis()
		if err != nil {
			return nil, err
		}
		for i, member := range g.members {
			own := g.own[member].Inputs[d]
			if s.Correlate {
				own.Low, own.High = values.Low, values.High
			}
			fits[i].Axes = append(fits[i].Axes, axis.placedOn(own.Low, own.High))
			if d == 0 {
				fits[i].setSteps(own, a)
			}
		}
	}
	for i, member := range g.members {
		fits[i].Rows, fits[i].Mean = g.own[member].Rows, !s.byPaper()
		fits[i].Trend = fits[i].Mean && g.hasTrend()
		fits[i].Bend = fits[i].Trend && inputs == 1 && s.Trend == "auto" && !s.isBaseline()
	}
	return fits, nil
}

// hasTrend reports whether the tasks get lines as features. A lone input that wraps round has no use for one.
func (g *group) hasTrend() bool {
	wraps := len(g.data.Inputs) == 1 && (g.settings.Cycle > 0 || g.data.Inputs[0].Categories != nil)
	return g.settings.Trend == "linear" || g.settings.Trend == "auto" && !wraps
}

// setSteps gives a task its own step, unless it has too few rows to show one.
func (f *TaskFit) setSteps(own spread, a axisPlan) {
	if f.Step = own.Step; own.Distinct < min(trustedGaps, a.Distinct) || own.Step == 0 {
		f.Step = a.Step
	}
	if f.Horizon = a.settings.Horizon; f.Horizon == 0 {
		f.Horizon = max(1, int(min(maxHorizon, defaultReach*a.span/f.Step+1e-6)))
	}
}

// isGridded reports whether some task has a row for most combinations of its inputs' values.
func isGridded(profiles []profile) bool {
	return slices.ContainsFunc(profiles, func(p profile) bool { return p.cells() <= 2*float64(p.Rows) })
}

// findSeason searches the members' summed periodogram along one input.
func (g *group) findSeason(input int, values pooled, top float64) (period, doubt float64, err error) {
	if g.state.Season > 0 {
		return g.state.Season, sampledDoubt, nil
	}
	spacing := 0.0
	if values.Lattice {
		spacing = values.Step / values.span
	}
	p := newPeriodogram(spacing, top)
	if p == nil {
		return 0, 0, nil
	}
	for _, member := range g.members {
		for x, y := range linesAlong(g.data.Tasks[member].Train, input) {
			p.add(x, y, values.span)
		}
	}
	if err := g.join(p.power); err != nil {
		return 0, 0, err
	}
	period, doubt = p.season()
	return period, doubt, nil
}
