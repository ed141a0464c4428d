package fit

import (
	"context"
	"math"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/model/method"
	"fkl/internal/parallel"
	"fkl/internal/posterior"
	"fkl/internal/sampler"
	"fkl/internal/solver"
)

// groupState is how far a group has got. It is stored in checkpoints.
type groupState struct {
	// Scaled says that the choice of Log has been made.
	Scaled, Log bool
	// Extensions counts the times that the chains were lengthened.
	Extensions int
	// Season is one that earlier chains found, in spans, or 0.
	Season float64
	Chains []chainState
	// Fits, one for each member, replaces Chains at the end.
	Fits []model.TaskFit
}

// chainState is a chain with what it has found for each member.
type chainState struct {
	sampler.Chain
	Draws [][]model.Draw
	// Traces holds each kept round's probes, one round after another.
	Traces [][]float64
	Jitter []float64
}

// chainRun is the scratch memory of a chain under way.
type chainRun struct {
	target posterior.Model
	loop   *sampler.Loop
}

// advance works on the group until it is fitted or the fit pauses.
func (g *group) advance(threads int) (err error) {
	if g.state.Fits != nil || g.paused.Load() {
		return nil
	}
	if g.live == nil {
		g.live, err = g.open(threads)
		if err != nil {
			return err
		}
		if err := g.attachChains(); err != nil {
			return err
		}
	}
	outer, inner := parallel.Share(threads, len(g.state.Chains))
	if g.cluster != nil { // processes keep in step on one chain at a time
		outer, inner = 1, threads
	}
	unfinished := func(c chainState) bool { return c.Round < g.live.plan.Schedule.Rounds() }
	for again := len(g.state.Chains) > 0; again; {
		err = parallel.Try(outer, len(g.state.Chains), func(_, chain int) error { return g.runChain(chain, inner) })
		if err != nil || slices.ContainsFunc(g.state.Chains, unfinished) {
			return err
		}
		if season := g.sampledSeason(); season > 0 {
			*g.state = groupState{Scaled: true, Log: g.state.Log, Season: season}
			g.report(-1)
			if err := g.close(); err != nil {
				return err
			}
			return g.advance(threads)
		}
		again, err = g.checkConvergence(threads)
		if err != nil {
			return err
		}
	}
	g.collect()
	if g.live.plan.Chains == 0 { // no round has reported progress or polled
		g.report(1)
		if err := g.poll(nil); err != nil {
			return err
		}
	}
	return g.close()
}

func (g *group) close() error {
	live := g.live
	if live == nil {
		return nil
	}
	g.live = nil
	return live.Tasks.Batch.Close()
}

// attachChains makes room for the chains, and counts those of a checkpoint as progress.
func (g *group) attachChains() error {
	for range g.state.Extensions {
		g.live.plan = g.live.plan.Extended()
	}
	p := g.live.plan
	if g.state.Chains == nil {
		g.state.Chains = make([]chainState, p.Chains)
	} else if len(g.state.Chains) != p.Chains {
		return g.foreignCheckpoint()
	}
	g.live.chains = make([]*chainRun, p.Chains)
	for _, c := range g.state.Chains {
		g.report(float64(c.Round) / float64(p.Chains*p.Schedule.Rounds()))
	}
	return nil
}

func (g *group) startChain(index, threads int) (*chainRun, error) {
	u, c, n := g.live, &g.state.Chains[index], len(g.members)
	run := &chainRun{target: u.fitting.NewChain(threads, g.seeksSeason() && index%2 == 1)}
	if c.X == nil {
		seed := sampler.Stream(g.settings.Seed, uint64(index)).Uint64()
		c.Chain = sampler.NewChain(seed, run.target.Start(seed, u.startDensity(g.settings.Start)), n)
		c.Draws, c.Traces, c.Jitter = make([][]model.Draw, n), make([][]float64, n), make([]float64, n)
	} else if len(c.X) != run.target.Layout().Size() {
		return nil, g.foreignCheckpoint()
	}
	run.loop = sampler.NewLoop(&c.Chain, run.target, u.plan.Schedule, threads)
	return run, nil
}

func (g *group) runChain(index, threads int) (err error) {
	u, c := g.live, &g.state.Chains[index]
	rounds := u.plan.Schedule.Rounds()
	for c.Round < rounds && !g.paused.Load() {
		if u.chains[index] == nil {
			u.chains[index], err = g.startChain(index, threads)
			if err != nil {
				return err
			}
		}
		run := u.chains[index]
		if err := run.loop.Round(func(x []float64) error { return u.keep(c, run.target, x, threads) }); err != nil {
			return err
		}
		g.report(1 / float64(u.plan.Chains*rounds))
		if err := g.poll(g.cluster); err != nil {
			return err
		}
	}
	if c.Round == rounds {
		u.chains[index] = nil
	}
	return nil
}

// keep records a kept round: for all members, or after an error for none.
func (u *setup) keep(c *chainState, target posterior.Model, x []float64, threads int) error {
	n, stores := len(u.Fits), u.plan.Stores(c.Round)
	probes, draws, jitters := make([][]float64, n), make([]model.Draw, n), make([]float64, n)
	err := parallel.Try(threads, n, func(worker, task int) (err error) {
		p := target.Params(worker, task, x)
		rng := sampler.Stream(c.Seed, uint64(c.Round), u.Tasks.Streams[task], math.MaxUint64)
		probes[task], jitters[task], err = probe(&u.Fits[task], target.Workspace(worker), u.Tasks.Batch.Task(task), u.Problems[task], p, rng)
		if stores {
			draws[task] = model.Draw{Noise: p.Noise, Offset: p.Offset, FeatureVariance: slices.Clone(p.FeatureVariance)}
			for _, mass := range p.Mass {
				draws[task].Mass = append(draws[task].Mass, slices.Clone(mass))
			}
		}
		return err
	})
	if err != nil {
		return err
	}
	for task := range n {
		c.Traces[task], c.Jitter[task] = append(c.Traces[task], probes[task]...), max(c.Jitter[task], jitters[task])
		if stores {
			c.Draws[task] = append(c.Draws[task], draws[task])
		}
	}
	return nil
}

// checkConvergence diagnoses the finished chains. If they disagree and more rounds are cheap, it lengthens the
// plan and reports that they must run again.
func (g *group) checkConvergence(threads int) (again bool, err error) {
	u, chains := g.live, g.state.Chains
	parallel.For(threads, len(u.Fits), func(_, task int) { u.Fits[task].Diagnostics = diagnose(chains, task, u.plan.Kept) })
	unsettled := parallel.NewTally(1)
	for _, fit := range u.Fits {
		if method.Unsettled(fit.Diagnostics) {
			unsettled.Add(0, 1)
		}
	}
	if err := g.join(unsettled); err != nil || unsettled.Sum(0) == 0 || !u.plan.Extendable() {
		return false, err
	}
	before := u.plan.Schedule.Rounds()
	u.plan = u.plan.Extended()
	g.state.Extensions++
	g.report(float64(before)/float64(u.plan.Schedule.Rounds()) - 1)
	for i := range chains {
		clear(chains[i].Draws)
		clear(chains[i].Traces)
		clear(chains[i].Acceptance)
	}
	return true, nil
}

// collect turns the finished chains into each member's fit. Draws alternate between the chains,
// so that any first few of them span all.
func (g *group) collect() {
	fits, chains, p := g.live.Fits, g.state.Chains, g.live.plan
	for task := range fits {
		fit := &fits[task]
		fit.Effort = p.Effort
		for i := range p.Draws {
			c := &chains[i%len(chains)]
			fit.Draws, fit.Jitter = append(fit.Draws, c.Draws[task][i/len(chains)]), max(fit.Jitter, c.Jitter[task])
		}
	}
	g.state.Fits, g.state.Chains = fits, nil
}

// interruptible ends a long round soon after the fit is cancelled.
type interruptible struct {
	solver.Batch
	ctx context.Context
}

func (b interruptible) LogLikelihoods(w *linalg.Workspace, first int, params []solver.Params, grads []solver.Gradient, dst []float64) error {
	select {
	case <-b.ctx.Done():
		return b.ctx.Err()
	default:
		return b.Batch.LogLikelihoods(w, first, params, grads, dst)
	}
}
