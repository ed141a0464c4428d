package fit

import (
	"slices"

	"fkl/internal/augment"
	"fkl/internal/features"
	"fkl/internal/model"
	"fkl/internal/model/method"
	"fkl/internal/parallel"
	"fkl/internal/sampler"
)

// groupState is how far a group has got. It is stored in checkpoints.
type groupState struct {
	// Treatments has one for each member, once they are screened. Version 1 has Scaled and Log instead.
	Treatments  []model.Treatment
	Scaled, Log bool `cbor:",omitempty"`
	// Extensions counts the times that the chains were lengthened.
	Extensions int
	// Season is one that earlier chains found, in spans, or 0.
	Season float64
	// Cycles has each member's sharp lines, once they are sought.
	Cycles []features.Cycles `cbor:",omitempty"`
	Chains []chainState
	// Fits, one for each member, replaces Chains at the end.
	Fits []model.TaskFit
}

// chainState is a chain with what it has found for each member.
type chainState struct {
	sampler.Chain
	// Augmented holds each member's auxiliary variables, and Active sums how often its events were on.
	Augmented []augment.State
	Active    [][]float64
	Draws     [][]model.Draw
	// Traces holds each kept round's probes, one round after another.
	Traces [][]float64
	Jitter []float64
	// Visited holds the state of each draw, if the chain carries on from an earlier fit's.
	Visited [][]float64 `cbor:",omitempty"`
}

// With tasksPerThread, little time is lost in waiting for the last task of each move.
const tasksPerThread = 32

// advance works on the group until it is fitted or the fit pauses.
func (g *group) advance(threads int) (err error) {
	if g.state.Fits != nil || g.paused.Load() {
		return nil
	}
	if g.live == nil {
		if err := g.searchPeriods(threads); err != nil {
			return err
		}
		g.live, err = g.open(threads)
		if err != nil {
			return err
		}
		if err := g.attachChains(); err != nil {
			return err
		}
	}
	outer, inner := parallel.Share(threads, len(g.state.Chains))
	// Processes keep in step on one chain at a time. So do threads that have tasks enough, and save a chain's scratch memory.
	if g.cluster != nil || len(g.members) >= tasksPerThread*threads {
		outer, inner = 1, threads
	}
	unfinished := func(c chainState) bool { return c.Round < g.live.plan.Schedule.Rounds() }
	for again := len(g.state.Chains) > 0; again; {
		err = parallel.Try(outer, len(g.state.Chains), func(_, chain int) error { return g.runChain(chain, inner) })
		if err != nil || slices.ContainsFunc(g.state.Chains, unfinished) {
			return err
		}
		if season := g.sampledSeason(); season > 0 {
			*g.state = groupState{Treatments: g.state.Treatments, Cycles: g.state.Cycles, Season: season}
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
	g.recordEnds()
	if err := g.poolDraws(threads); err != nil {
		return err
	}
	if err := g.collect(threads); err != nil {
		return err
	}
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
	return live.close()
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

// checkConvergence diagnoses the finished chains. If they disagree and more rounds are cheap, it lengthens the
// plan and reports that they must run again.
func (g *group) checkConvergence(threads int) (again bool, err error) {
	u, chains := g.live, g.state.Chains
	parallel.For(threads, len(u.fits), func(_, task int) { u.fits[task].Diagnostics = u.diagnose(chains, task) })
	convergence := method.NewConvergence(u.fits)
	if err := g.join(parallel.Tally(convergence)); err != nil || !u.plan.ShouldExtend(convergence) {
		return false, err
	}
	before := u.plan.Schedule.Rounds()
	u.plan = u.plan.Extended()
	g.state.Extensions++
	g.report(float64(before)/float64(u.plan.Schedule.Rounds()) - 1)
	for i := range chains {
		clear(chains[i].Draws)
		clear(chains[i].Traces)
		clear(chains[i].Active)
		clear(chains[i].Acceptance)
		chains[i].Visited = nil
	}
	return true, nil
}

// collect turns the finished chains into each member's fit. Draws alternate between the chains,
// so that any first few of them span all.
func (g *group) collect(threads int) error {
	fits, chains, p := g.live.fits, g.state.Chains, g.live.plan
	// The chains give up their memory as the fits take it, so a checkpoint after a failure here starts them again.
	g.state.Chains, g.state.Extensions = nil, 0
	for i := range chains {
		chains[i].Chain, chains[i].Traces = sampler.Chain{}, nil
	}
	for task := range fits {
		fit := &fits[task]
		fit.Effort = p.Effort
		countEvents(fit, chains, task, p.Kept)
		fit.Draws = slices.Grow(fit.Draws, p.Draws)
		for i := range p.Draws {
			c := &chains[i%len(chains)]
			fit.Draws, fit.Jitter = append(fit.Draws, c.Draws[task][i/len(chains)]), max(fit.Jitter, c.Jitter[task])
		}
		for _, c := range chains {
			c.Draws[task] = nil
		}
	}
	if err := g.learnOutlooks(threads); err != nil {
		return err
	}
	for task := range fits {
		g.restoreEffects(&fits[task], task)
		spreadOverAliases(&fits[task])
	}
	g.state.Fits = fits
	return nil
}
