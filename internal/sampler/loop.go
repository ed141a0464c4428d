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
	metrics []metric // as Chain.Tunings
	// outcomes and rejected are those of the round under way.
	outcomes []outcome
	rejected []int
}

// NewLoop returns a loop that moves tasks on the given number of threads.
func NewLoop(chain *Chain, target Target, schedule Schedule, threads int) *Loop {
	layout := target.Layout()
	l := &Loop{chain: chain, target: target, schedule: schedule, threads: threads, layout: layout}
	l.phase.x, l.phase.origin = make([]float64, layout.Size()), make([]float64, layout.Size())
	if _, differentiable := target.(Differentiable); differentiable {
		l.phase.momentum, l.phase.force = make([]float64, layout.Size()), make([]float64, layout.Size())
	}
	if ridged, ok := target.(Ridged); ok && ridged.RidgeAt(0) >= 0 {
		l.ridged, l.phase.normal = ridged, make([]float64, layout.Size())
	}
	l.outcomes, l.rejected = make([]outcome, len(layout.Streams)+1), make([]int, len(layout.Streams))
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
		l.metrics = nil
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
	if l.metrics != nil {
		return nil
	}
	c, size := l.chain, l.layout.Size()
	if c.Anchor == nil {
		if err := differentiable.EstimateFisher(c.X, l.phase.force); err != nil {
			return err
		}
		c.Anchor = slices.Concat(c.X, l.phase.force)
	}
	shared, curvatures, err := differentiable.Curvature(c.Anchor[:size], c.Anchor[size:])
	if err != nil {
		return err
	}
	curvatures = append(curvatures, shared)
	l.metrics = make([]metric, len(curvatures))
	workspaces := make([]linalg.Workspace, max(l.threads, 1))
	parallel.For(l.threads, len(curvatures), func(worker, part int) {
		l.metrics[part] = newMetric(&workspaces[worker], curvatures[part])
	})
	if c.Tunings == nil {
		c.Tunings = make([]Tuning, len(l.metrics))
	}
	for part, m := range l.metrics {
		// A chain that carries on from another may bring no tuning, or one of another shape.
		if t := c.Tunings[part]; t.StepSize == 0 || len(t.Scales) != m.scalars() {
			c.Tunings[part] = newTuning(m.scalars())
		}
	}
	return nil
}

func (l *Loop) moveShared(differentiable Differentiable) error {
	c, part := l.chain, len(l.layout.Streams)
	rng := Stream(c.Seed, uint64(c.Round))
	if err := differentiable.Recentre(l.phase.x, rng); err != nil || l.layout.Shared == 0 {
		return err
	}
	moves := []trajectory{{high: l.layout.Shared, metric: l.metrics[part], tuning: &c.Tunings[part], rng: rng}}
	err := runTrajectories(l.phase, moves, l.schedule.SharedLeapfrogSteps, func(values []float64) (err error) {
		values[0], err = differentiable.SharedGradient(l.phase.x, l.phase.force)
		return err
	})
	l.outcomes[part] = moves[0].outcome
	return err
}

func (l *Loop) moveTasks(differentiable Differentiable, worker, first, count int) error {
	c := l.chain
	moves := make([]trajectory, count)
	for i := range moves {
		task, t := first+i, &moves[i]
		t.low, t.high = l.layout.Start(task), l.layout.Start(task+1)
		t.rng = Stream(c.Seed, uint64(c.Round), l.layout.Streams[task])
		if differentiable != nil {
			t.metric, t.tuning = l.metrics[task], &c.Tunings[task]
		}
		if differentiable != nil && l.ridged != nil {
			t.ridge = ridge{at: l.ridged.RidgeAt(task), locate: func() (float64, error) {
				return l.ridged.Ridge(worker, task, l.phase.x, c.Anchor[l.layout.Size():], l.phase.normal)
			}}
		}
	}
	var err error
	if differentiable != nil {
		err = runTrajectories(l.phase, moves, l.schedule.MaxLeapfrogSteps, func(values []float64) error {
			return differentiable.Gradients(worker, first, l.phase.x, l.phase.force, values)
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
	steps := l.schedule.SliceSteps
	if l.chain.Round >= l.schedule.Warmup {
		steps = l.schedule.KeptSliceSteps
	}
	l.rejected[task] = 0
	if t.failed {
		l.rejected[task]++
	}
	x, current := l.phase.x, t.logLikelihood
	logLikelihood := func() (float64, error) { return l.target.LogLikelihood(worker, task, x) }
	for step := range steps {
		ellipse := l.target.Ellipse(worker, task, step, t.rng)
		next, failed, err := sliceStep(x, l.phase.origin[t.low:t.high], ellipse, current, logLikelihood, t.rng)
		if err != nil {
			return err
		}
		current = next
		l.rejected[task] += failed
	}
	return nil
}
