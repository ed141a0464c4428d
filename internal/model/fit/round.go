package fit

import (
	"context"
	"math"
	"slices"

	"fkl/internal/augment"
	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/model/method"
	"fkl/internal/parallel"
	"fkl/internal/posterior"
	"fkl/internal/sampler"
	"fkl/internal/solver"
)

// chainRun is the scratch memory of a chain under way.
type chainRun struct {
	*variant
	variantIndex, threads int
	batch                 *augment.Batch
	target                posterior.Model
	loop                  *sampler.Loop
}

func (g *group) startChain(index, threads int) (*chainRun, error) {
	u, c, n := g.live, &g.state.Chains[index], len(g.members)
	run := &chainRun{variantIndex: u.variantOf(index), threads: threads}
	run.variant = u.variants[run.variantIndex]
	run.batch = augment.NewBatch(run.Tasks.Batch, n)
	var batch solver.Batch = run.batch
	if g.cluster == nil { // processes must stop together, and so only between rounds
		batch = interruptible{batch, g.ctx}
	}
	rough := g.seeksSeason() && index%2 == 1
	run.target = run.fitting.NewChain(batch, threads, rough)
	if c.X == nil {
		chain := g.newChain(index, run)
		if err := g.startAtPilots(chain, run, rough); err != nil {
			return nil, err
		}
		c.Chain = chain
		c.Draws, c.Traces, c.Jitter = make([][]model.Draw, n), make([][]float64, n), make([]float64, n)
	}
	if c.Augmented == nil {
		c.Active = make([][]float64, n)
		for _, task := range run.Latent {
			c.Augmented = append(c.Augmented, task.Start())
		}
	}
	if len(c.X) != run.target.Layout().Size() || !slices.EqualFunc(run.Latent, c.Augmented, (*augment.Task).Suits) {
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
		if err := u.chains[index].round(c, u.plan); err != nil {
			return err
		}
		g.report(1 / float64(u.plan.Chains*rounds))
		if err := g.poll(g.cluster); err != nil {
			return err
		}
	}
	if c.Round == rounds {
		u.chains[index] = nil
		if !u.plan.MayExtend() {
			c.Anchor = nil // only more rounds would need it
		}
	}
	return nil
}

// round redraws the auxiliary variables given the kernels, and then the kernels given them. After an
// error the chain is as it was.
func (r *chainRun) round(c *chainState, plan method.Plan) error {
	states, err := r.augment(c, c.Round >= plan.OptimRounds-plan.EarlyGibbs)
	if err == nil {
		err = r.loop.Round(func(x []float64) error { return r.keep(c, states, x, plan) })
	}
	if err == nil {
		c.Augmented = states
		if plan.Continued && len(c.Draws[0]) > len(c.Visited) {
			c.Visited = append(c.Visited, slices.Clone(c.X))
		}
	}
	return err
}

// augmentStream sets the Gibbs steps' random streams apart from the sampler's.
const augmentStream = math.MaxUint64

// augment returns each task's next state, and puts its solver into it. The states move only once the
// optimiser has brought the kernels near the data: under a kernel from the prior, no event looks like one.
func (r *chainRun) augment(c *chainState, moves bool) ([]augment.State, error) {
	states := slices.Clone(c.Augmented)
	if slices.ContainsFunc(r.moves, func(m []augment.Move) bool { return m != nil }) {
		if err := r.target.Prepare(c.X); err != nil {
			return nil, err
		}
	}
	return states, parallel.Try(r.threads, len(states), func(worker, i int) (err error) {
		if moves && r.moves[i] != nil {
			rng := sampler.Stream(c.Seed, uint64(c.Round), r.Tasks.Streams[i], augmentStream)
			base := r.Tasks.Batch.Task(i)
			states[i], err = r.Latent[i].Update(r.target.Workspace(worker), r.moves[i], states[i], base, r.target.Params(worker, i, c.X), rng)
			if err != nil {
				return err
			}
		}
		return r.batch.Set(i, r.Latent[i], states[i])
	})
}

// keep records a kept round: for all members, or after an error for none.
func (r *chainRun) keep(c *chainState, states []augment.State, x []float64, plan method.Plan) error {
	n, stores := len(r.Fits), plan.Stores(c.Round)
	probes, jitters := make([][]float64, n), make([]float64, n)
	var draws []model.Draw
	if stores {
		draws = blankDraws(n, r.Tasks.Grids)
	}
	err := parallel.Try(r.threads, n, func(worker, task int) error {
		p := r.target.Params(worker, task, x)
		s, err := r.probed(task, states[task])
		if err != nil {
			return err
		}
		probes[task], jitters[task], err = probe(&r.Fits[task], r.target.Workspace(worker), s, r.Problems[task], p)
		if stores {
			draw := &draws[task]
			for d, mass := range p.Mass {
				copy(draw.Mass[d], mass)
			}
			draw.Noise, draw.Offset, draw.Variant, draw.State = p.Noise, p.Offset, r.variantIndex, states[task]
			draw.FeatureVariance = r.Latent[task].AppendVariances(slices.Clone(p.FeatureVariance), states[task])
		}
		return err
	})
	if err != nil {
		return err
	}
	for task := range n {
		if c.Traces[task] == nil {
			c.Traces[task] = make([]float64, 0, plan.Kept*len(probes[task]))
			c.Draws[task] = make([]model.Draw, 0, plan.Draws/plan.Chains)
		}
		c.Traces[task], c.Jitter[task] = append(c.Traces[task], probes[task]...), max(c.Jitter[task], jitters[task])
		if c.Active[task] == nil && len(states[task].Off) > 0 {
			c.Active[task] = make([]float64, len(states[task].Off))
		}
		for k, off := range states[task].Off {
			if !off {
				c.Active[task][k]++
			}
		}
		if stores {
			c.Draws[task] = append(c.Draws[task], draws[task])
		}
	}
	return nil
}

// blankDraws returns one for each of so many tasks, with all their masses in one block: they are most of a panel's memory.
func blankDraws(tasks int, grids []kernels.Grid) []model.Draw {
	draws, masses := make([]model.Draw, tasks), make([][]float64, tasks*len(grids))
	for d, grid := range grids {
		block := make([]float64, tasks*grid.Count)
		for task := range draws {
			draws[task].Mass = slices.Clip(masses[task*len(grids):][:len(grids)])
			draws[task].Mass[d] = slices.Clip(block[task*grid.Count:][:grid.Count])
		}
	}
	return draws
}

// countEvents gives each event that has features the share of the kept rounds in which it was on.
func countEvents(fit *model.TaskFit, chains []chainState, task, kept int) {
	fit.Events = slices.Clone(fit.Events)
	k := 0
	for i := range fit.Events {
		if e := &fit.Events[i]; !e.Dropped() {
			on := 0.0
			for _, c := range chains {
				on += c.Active[task][k]
			}
			e.Probability = on / float64(kept*len(chains))
			k++
		}
	}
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
