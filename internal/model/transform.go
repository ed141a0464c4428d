package model

import (
	"errors"
	"slices"

	"fkl/internal/baseline"
	"fkl/internal/linalg"
	"fkl/internal/parallel"
	"fkl/internal/posterior"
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
	return g.ready(frames, g.state.Log, threads)
}

func (g *group) ready(frames []TaskFit, log bool, threads int) (*setup, error) {
	u, err := g.prepare(frames, log, threads)
	if err != nil {
		return nil, err
	}
	if g.settings.isBaseline() {
		err = g.fitBaseline(u, threads)
	} else {
		err = g.complete(u)
	}
	if err != nil {
		return nil, errors.Join(err, u.tasks.Batch.Close())
	}
	return u, nil
}

func (g *group) weighsLog() bool {
	s := g.settings
	if s.Transform != "auto" || s.byPaper() || s.classifies() || g.data.Image != nil {
		return false
	}
	return !slices.ContainsFunc(g.profiles, func(p profile) bool { return p.Low <= 0 }) &&
		slices.ContainsFunc(g.profiles, func(p profile) bool { return p.High > logRange*p.Low })
}

// evidence returns the log-likelihood of y, in its own units, under one scaling.
func (g *group) evidence(frames []TaskFit, log bool, threads int) (evidence float64, err error) {
	u, err := g.ready(frames, log, threads)
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, u.tasks.Batch.Close()) }()
	jacobian := parallel.NewTally(1)
	for _, term := range u.logJacobian {
		jacobian.Add(0, term)
	}
	if err := g.join(jacobian); err != nil {
		return 0, err
	}
	if fitted := u.fits[0].Baseline; fitted != nil {
		return fitted.LogLikelihood + jacobian.Sum(0), nil
	}
	evidence, err = posterior.NewAuto(u.tasks, u.design, threads).Evidence()
	return evidence + jacobian.Sum(0), err
}

// fitBaseline fits a standard kernel to the group's one task.
func (g *group) fitBaseline(u *setup, threads int) (err error) {
	w := &linalg.Workspace{Threads: threads}
	u.fits[0].Baseline, err = baseline.Fit(g.ctx, w, g.settings.Kernel, u.cpu.Task(0), u.problems[0], g.settings.Seed)
	return err
}
