package fit

import (
	"errors"
	"slices"

	"fkl/internal/model"
	"fkl/internal/model/design"
	"fkl/internal/parallel"
)

const (
	// logMargin is by how much, in log-likelihood, the logarithm must win: its forecasts can grow
	// without bound, so a tie goes to plain y.
	logMargin = 1.0
	// logRange is the ratio of the largest y to the smallest below which the logarithm is all but a line.
	logRange = 1.1
)

// open makes the group's setup, choosing between y and its logarithm unless that is settled.
func (g *group) open(threads int) (*setup, error) {
	frames, err := g.frames()
	if err != nil {
		return nil, err
	}
	if !g.state.Scaled {
		g.state.Log = g.settings.Transform == "log"
		if g.weighsLog() {
			plain, err := g.evidence(frames, false, threads)
			if err != nil {
				return nil, err
			}
			logged, err := g.evidence(frames, true, threads)
			if err != nil {
				return nil, err
			}
			g.state.Log = logged > plain+logMargin
		}
		g.state.Scaled = true
	}
	return g.newSetup(frames, g.state.Log, threads)
}

func (g *group) weighsLog() bool {
	s := g.settings
	if s.Transform != "auto" || !g.method.Traits().Transforms || g.likelihood.Traits().Labels || g.data.Image != nil {
		return false
	}
	return !slices.ContainsFunc(g.profiles, func(p design.Profile) bool { return p.Low <= 0 }) &&
		slices.ContainsFunc(g.profiles, func(p design.Profile) bool { return p.High > logRange*p.Low })
}

// evidence returns the log-likelihood of y, in its own units, under one scaling.
func (g *group) evidence(frames []model.TaskFit, log bool, threads int) (evidence float64, err error) {
	u, err := g.newSetup(frames, log, threads)
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, u.Tasks.Batch.Close()) }()
	jacobian := parallel.NewTally(1)
	for _, term := range u.logJacobian {
		jacobian.Add(0, term)
	}
	if err := g.join(jacobian); err != nil {
		return 0, err
	}
	evidence, err = u.fitting.Evidence(threads)
	return evidence + jacobian.Sum(0), err
}
