package fit

import (
	"fmt"
	"hash"
	"math"
	"slices"

	"fkl/internal/likelihood"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/model/design"
	"fkl/internal/model/method"
	"fkl/internal/posterior"
	"fkl/internal/sampler"
)

const (
	// A task that has grown by more than shortGrowth has a posterior too far from the earlier one for a
	// short chain, and so has one whose season has moved by more than seasonDrift of itself.
	shortGrowth, seasonDrift = 1.5, 0.05
	// The transforms are chosen again once the rows have grown by reweighGrowth since they last were.
	reweighGrowth = 1.02
)

// earlier returns the fit that the task with an index carries on from, or nil. Only the default model
// does so: the paper's starts as the paper says, and a baseline from its own starts.
func (f *fitter) earlier(index int) *model.TaskFit {
	if !f.method.Traits().Augments || index >= len(f.run.Earlier) || f.run.Earlier[index] == nil || len(f.run.Earlier[index].Draws) == 0 {
		return nil
	}
	return f.run.Earlier[index]
}

func (g *group) earlierOf(member int) *model.TaskFit {
	return g.earlier(g.own[g.members[member]].Index)
}

// hashEarlier tells the checkpoints of fits apart that carry on from different ones.
func (f *fitter) hashEarlier(sum hash.Hash) {
	for index := range f.run.Earlier {
		if old := f.earlier(index); old != nil {
			fmt.Fprintf(sum, "%d %d %v\n", index, old.Rows, old.Draws[len(old.Draws)-1].Noise)
		}
	}
}

// keptScalings returns the earlier transforms of a task, unless they are due to be chosen again.
func (f *fitter) keptScalings(p design.Profile) []likelihood.Scaling {
	old := f.earlier(p.Index)
	if old == nil || old.Continuation == nil || float64(p.Rows) > reweighGrowth*float64(old.Continuation.WeighedRows) {
		return nil
	}
	return old.Scalings()
}

// continuedFrames is heldFrames, but keeps a lone series' season that only the earlier chains had found.
func (g *group) continuedFrames() ([]model.TaskFit, error) {
	fits, err := g.heldFrames()
	old := g.earlier(g.profiles[0].Index)
	if err != nil || old == nil || len(g.profiles) > 1 || len(old.Axes) > 1 || g.state.Season > 0 || g.cyclesOf(0).HasLines() {
		return fits, err
	}
	was, is := old.Axes[0], fits[0].Axes[0]
	if len(was.Design.Seasons) != 1 || len(is.Design.Seasons) > 0 {
		return fits, nil
	}
	g.state.Season = was.Design.Seasons[0] * was.Scale / is.Scale
	return g.heldFrames()
}

// continues reports whether short chains will do: every task, in every process, starts where a chain
// of the same form of model ended, on not many fewer rows.
func (g *group) continues(fit *model.TaskFit) bool {
	sameSeasons := func(was, is model.Axis) bool {
		return slices.EqualFunc(was.Design.Seasons, is.Design.Seasons, func(a, b float64) bool {
			return math.Abs(a*was.Scale/(b*is.Scale)-1) < seasonDrift
		})
	}
	return !slices.ContainsFunc(g.profiles, func(p design.Profile) bool {
		old := g.earlier(p.Index)
		return old == nil || old.Continuation == nil || float64(p.Rows) > shortGrowth*float64(old.Rows) || old.Lockstep != fit.Lockstep ||
			len(old.Features().Groups) != len(fit.Features().Groups) || !slices.EqualFunc(old.Axes, fit.Axes, sameSeasons)
	})
}

// continuedPlan returns the plan of chains that carry on, given that of fresh ones.
func (g *group) continuedPlan(fresh method.Plan) method.Plan {
	p := fresh.Continuing(g.settings)
	if g.isSince(2) {
		p = p.InFewestChains(g.settings)
	}
	return p
}

// changeOfUnits compares a task's fit, under one of its transforms, with the earlier one under the same.
func (u *setup) changeOfUnits(old *model.TaskFit, task, variant int) posterior.Change {
	fit, c := &u.fits[task], posterior.Change{Gain: 1}
	for d, is := range fit.Axes {
		was := old.Axes[d]
		c.Stretch = append(c.Stretch, is.Scale/was.Scale)
		c.Bins = append(c.Bins, is.Design.Grid.Step/is.Scale/(was.Design.Grid.Step/was.Scale))
	}
	was, is := old.Scalings()[variant*len(old.Scalings())/len(u.variants)], fit.Scalings()[variant]
	if gain := is.KnownVariance(1, was.PlainMean) / was.KnownVariance(1, was.PlainMean); gain > 0 && finite(gain) {
		c.Gain = gain
	}
	return c
}

// newChain starts a chain: where the earlier fit's ended, as far as there was one, or else at the mean
// of its spectra, or else afresh.
func (g *group) newChain(index int, run *chainRun) sampler.Chain {
	u, seed := g.live, g.chainSeed(index)
	density := u.startDensity(g.settings.Start, run.variantIndex)
	if earlier := g.earlierDensity(run.variantIndex); earlier != nil {
		density = earlier
	}
	chain := sampler.NewChain(seed, run.target.Start(seed, density), len(g.members))
	auto, isAuto := run.target.(*posterior.Auto)
	if !isAuto || g.run.Earlier == nil {
		return chain
	}
	// There may be more or fewer chains than before.
	own := func(ends []model.ChainEnd) model.ChainEnd { return ends[index*len(ends)/u.plan.Chains] }
	tunings := make([]sampler.Tuning, len(g.members)+1)
	if old := g.earlierShared(); old != nil {
		end := own(old.Continuation.Shared)
		auto.PlaceShared(chain.X, end.Position, u.changeOfUnits(old, 0, run.variantIndex))
		tunings[len(g.members)] = end.Tuning.Clone()
	}
	for task := range g.members {
		if old := g.earlierOf(task); old != nil && old.Continuation != nil {
			end := own(old.Continuation.Chains)
			auto.PlaceTask(task, chain.X, end.Position, u.changeOfUnits(old, task, run.variantIndex))
			tunings[task] = end.Tuning.Clone()
		}
	}
	if u.plan.OptimRounds == 0 {
		chain.Tunings = tunings
	}
	return chain
}

// chainSeed gives a fit that carries on new random numbers: with the last fit's again, a run of
// updates would be no Markov chain.
func (g *group) chainSeed(index int) uint64 {
	names := []uint64{g.settings.Seed, uint64(index)}
	if old := g.earlier(g.profiles[0].Index); old != nil {
		names = append(names, math.Float64bits(old.Draws[len(old.Draws)-1].Noise))
	}
	return sampler.Stream(names...).Uint64()
}

// earlierWithEnds returns the first of the group's earlier fits that has the ends of its chains, or nil.
func (g *group) earlierWithEnds() *model.TaskFit {
	for _, p := range g.profiles {
		if old := g.earlier(p.Index); old != nil && old.Continuation != nil {
			return old
		}
	}
	return nil
}

// earlierShared returns the earlier fit that holds the group's shared part, or nil.
func (g *group) earlierShared() *model.TaskFit {
	for _, p := range g.profiles {
		if old := g.earlier(p.Index); old != nil && old.Continuation != nil && old.Continuation.Shared != nil {
			return old
		}
	}
	return nil
}

// earlierDensity is startDensity for a model that has only draws, as one of version 1 does. A task that
// is new starts from the spectrum of the group's first.
func (g *group) earlierDensity(variant int) func(task int, frequency float64) float64 {
	first := g.earlier(g.profiles[0].Index)
	if first == nil || first.Continuation != nil || len(first.Axes) > 1 {
		return nil
	}
	curves := make([]model.Curve, len(g.members))
	for task := range curves {
		old := g.earlierOf(task)
		if old == nil {
			old = first
		}
		grid, change := old.Axes[0].Design.Grid, g.live.changeOfUnits(old, task, variant)
		mass := make([]float64, grid.Count)
		for _, draw := range old.Draws {
			linalg.Axpy(1/float64(len(old.Draws)), draw.Mass[0], mass)
		}
		for i, m := range mass {
			density := change.Gain * m / (grid.Weight(i) * change.Stretch[0])
			curves[task].X = append(curves[task].X, grid.Frequency(i)*change.Stretch[0])
			curves[task].Y = append(curves[task].Y, math.Log(max(density, math.SmallestNonzeroFloat64)))
		}
	}
	return func(task int, frequency float64) float64 { return curves[task].At(frequency) }
}

// recordEnds stores where the finished chains are in each member's fit.
func (g *group) recordEnds() {
	u, n := g.live, len(g.members)
	for index, c := range g.state.Chains {
		v := u.variants[u.variantOf(index)]
		auto, isAuto := v.fitting.NewChain(v.Tasks.Batch, 1, false).(*posterior.Auto)
		if !isAuto {
			return
		}
		tunings := append(slices.Clone(c.Tunings), make([]sampler.Tuning, n+1-len(c.Tunings))...)
		for task, member := range g.members {
			fit, p := &u.fits[task], g.own[member]
			if index == 0 {
				fit.Continuation = &model.Continuation{WeighedRows: p.Rows}
				if g.keptScalings(p) != nil {
					fit.Continuation.WeighedRows = g.earlier(p.Index).Continuation.WeighedRows
				}
			}
			ends := fit.Continuation
			ends.Chains = append(ends.Chains, model.ChainEnd{Position: auto.TaskPosition(task, c.X), Tuning: tunings[task]})
			if p.Index != g.profiles[0].Index {
				continue
			}
			if shared := auto.SharedPosition(c.X); shared != nil {
				ends.Shared = append(ends.Shared, model.ChainEnd{Position: *shared, Tuning: tunings[n]})
			}
		}
	}
}
