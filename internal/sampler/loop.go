package sampler

import (
	"slices"

	"fkl/internal/graph"
	"fkl/internal/linalg"
	"fkl/internal/parallel"
)

// Loop advances one chain. It holds only what can be rebuilt from the Chain.
type Loop struct {
	chain    *Chain
	target   Target
	ridged   Ridged // nil unless the target has a ridge
	schedule Schedule
	threads  int

	layout  Layout
	phase   phase
	metrics metrics
	scratch []linalg.Workspace // by worker
	// outcomes and rejected are those of the round under way.
	outcomes []outcome
	rejected []int
	// values are the tasks' log-likelihoods where the shared part's trajectory ended.
	values []float64
}

// NewLoop returns a loop that moves tasks on the given number of threads.
func NewLoop(chain *Chain, target Target, schedule Schedule, threads int) *Loop {
	layout := target.Layout()
	l := &Loop{chain: chain, target: target, schedule: schedule, threads: threads, layout: layout}
	l.phase.x, l.scratch = make([]float64, layout.Size()), make([]linalg.Workspace, max(threads, 1))
	l.metrics = metrics{room: heldCoordinates, stores: make([]linalg.Workspace, len(l.scratch))}
	if _, differentiable := target.(Differentiable); differentiable {
		l.phase.force = make([]float64, layout.Size())
	}
	if ridged, ok := target.(Ridged); ok && ridged.RidgeAt(0) >= 0 {
		l.ridged, l.phase.normal = ridged, make([]float64, layout.Size())
	}
	l.outcomes, l.rejected = make([]outcome, len(layout.Streams)+1), make([]int, len(layout.Streams))
	l.values = make([]float64, len(layout.Streams))
	return l
}

// Round makes the next round, and shows a kept round's state to keep. After an error, from the
// target or from keep, the chain is as it was.
func (l *Loop) Round(keep func(x []float64) error) error {
	c, s, x := l.chain, l.schedule, l.phase.x
	copy(x, c.X)
	var optimiser graph.AMSGrad
	if c.Round < s.OptimRounds {
		optimiser = c.Optimiser.Clone()
		if err := l.target.Optimise(&optimiser, x, c.Round); err != nil {
			return err
		}
	}
	differentiable, _ := l.target.(Differentiable)
	if c.Round < s.OptimRounds {
		differentiable = nil
	}
	if err := l.move(differentiable); err != nil {
		return err
	}
	var err error
	estimating, information := differentiable != nil && s.feedsMetric(c.Round), l.phase.force
	if estimating {
		err = differentiable.EstimateFisher(x, information)
	} else if c.Round >= s.Warmup {
		err = keep(x)
	}
	if err != nil {
		return err
	}

	copy(c.X, x)
	c.Optimiser = optimiser
	for task, count := range l.rejected {
		c.Rejected[task] += count
		if c.Round >= s.Warmup {
			c.Acceptance[task] += l.outcomes[task].acceptance
		}
	}
	for part := 0; part < len(c.Tunings) && c.Round < s.Warmup; part++ {
		c.Tunings[part].learn(l.outcomes[part], s.StepUpdates)
	}
	if estimating && c.absorb(s, information) {
		l.metrics.ofTask = nil
	}
	c.Round++
	return nil
}

// move makes the round's random moves, which are slice steps alone when differentiable is nil.
func (l *Loop) move(differentiable Differentiable) error {
	width := 1
	if differentiable != nil {
		width = differentiable.Width()
		if err := l.fitMetrics(differentiable); err != nil {
			return err
		}
		if err := l.moveShared(differentiable); err != nil {
			return err
		}
	}
	if err := l.target.Prepare(l.phase.x); err != nil {
		return err
	}
	tasks := len(l.layout.Streams)
	return parallel.Try(l.threads, (tasks+width-1)/width, func(worker, chunk int) error {
		return l.moveTasks(differentiable, worker, chunk*width, min(width, tasks-chunk*width))
	})
}

func (l *Loop) fitMetrics(differentiable Differentiable) error {
	if l.metrics.ofTask != nil {
		return nil
	}
	c, size := l.chain, l.layout.Size()
	if c.Anchor == nil {
		if err := differentiable.EstimateFisher(c.X, l.phase.force); err != nil {
			return err
		}
		c.Anchor = slices.Concat(c.X, l.phase.force)
	}
	if err := l.metrics.fit(differentiable, c.Anchor[:size], c.Anchor[size:]); err != nil {
		return err
	}
	tasks := len(l.layout.Streams)
	if c.Tunings == nil {
		c.Tunings = make([]Tuning, tasks+1)
	}
	for part, t := range c.Tunings {
		scalars := l.metrics.held[0].scalars() // the tasks' parts have one shape
		if part == tasks {
			scalars = l.metrics.shared.scalars()
		}
		// A chain that carries on from another may bring no tuning, or one of another shape.
		if t.StepSize == 0 || len(t.Scales) != scalars {
			c.Tunings[part] = newTuning(scalars)
		}
	}
	return nil
}

func (l *Loop) moveShared(differentiable Differentiable) error {
	c, part := l.chain, len(l.layout.Streams)
	rng := Stream(c.Seed, uint64(c.Round))
	l.outcomes[part] = outcome{}
	if err := differentiable.Recentre(l.phase.x, rng); err != nil || l.layout.Shared == 0 || !l.schedule.movesShared(c.Round) {
		return err
	}
	w := &l.scratch[0]
	defer w.Release(w.Mark())
	moves := []trajectory{newTrajectory(w, 0, l.layout.Shared, rng)}
	moves[0].metric, moves[0].tuning = l.metrics.shared, &c.Tunings[part]
	err := runTrajectories(l.phase, moves, l.schedule.SharedLeapfrogSteps, func(values []float64, _ []bool) (err error) {
		values[0], err = differentiable.SharedGradient(l.phase.x, l.phase.force, l.values)
		return err
	})
	l.outcomes[part] = moves[0].outcome
	return err
}

func (l *Loop) moveTasks(differentiable Differentiable, worker, first, count int) error {
	c, w := l.chain, &l.scratch[worker]
	defer w.Release(w.Mark())
	moves := make([]trajectory, count)
	for i := range moves {
		task, t := first+i, &moves[i]
		*t = newTrajectory(w, l.layout.Start(task), l.layout.Start(task+1), Stream(c.Seed, uint64(c.Round), l.layout.Streams[task]))
		if differentiable != nil {
			t.metric, t.tuning = l.metrics.of(w, worker, task), &c.Tunings[task]
		}
		if differentiable != nil && l.ridged != nil {
			t.ridge = ridge{at: l.ridged.RidgeAt(task), locate: func() (float64, error) {
				return l.ridged.Ridge(worker, task, l.phase.x, c.Anchor[l.layout.Size():], l.phase.normal)
			}}
		}
	}
	var err error
	if differentiable != nil {
		known := l.outcomes[len(l.values)].accepted // the shared part's last gradient is then the first of these
		err = runTrajectories(l.phase, moves, l.schedule.MaxLeapfrogSteps, func(values []float64, ended []bool) error {
			if known {
				known = false
				copy(values, l.values[first:])
				return nil
			}
			return differentiable.Gradients(worker, first, l.phase.x, l.phase.force, values, ended)
		})
	} else {
		moves[0].logLikelihood, err = l.target.LogLikelihood(worker, first, l.phase.x)
	}
	for i := 0; i < count && err == nil; i++ {
		l.outcomes[first+i] = moves[i].outcome
		err = l.slice(worker, first+i, &moves[i])
	}
	return err
}

// slice makes a task's slice steps from where its trajectory ended.
func (l *Loop) slice(worker, task int, t *trajectory) error {
	l.rejected[task] = 0
	if t.failed {
		l.rejected[task]++
	}
	x, current := l.phase.x, t.logLikelihood
	logLikelihood := func() (float64, error) { return l.target.LogLikelihood(worker, task, x) }
	for step := range l.schedule.sliceSteps(l.chain.Round) {
		ellipse := l.target.Ellipse(worker, task, step, t.rng)
		next, failed, err := sliceStep(x, t.origin, ellipse, current, logLikelihood, t.rng)
		if err != nil {
			return err
		}
		current = next
		l.rejected[task] += failed
	}
	return nil
}
