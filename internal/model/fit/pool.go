package fit

import (
	"math"
	"slices"

	"fkl/internal/model"
	"fkl/internal/model/method"
	"fkl/internal/parallel"
	"fkl/internal/posterior"
	"fkl/internal/sampler"
)

// An update's chains are short, so its draws alone have twice a fresh fit's Monte Carlo error or more.
// But a few more rows move the kernel's posterior little. So each chain remembers some of the states that
// it visited in its last updates, and their kernels, on the new grid, are proposed in place of new draws.
// That is an independence Metropolis step from the earlier posterior, whose ratio is that of the two
// kernels' densities of the rows added since, given the others.

// A state is forgotten once the rows of the group's first task have grown by more than pooledGrowth since it was visited.
const pooledGrowth = 1.1

// chainPool is what one chain contributes to each member's fit: draws, and visits for the next update.
type chainPool struct {
	draws  [][]model.Draw
	visits [][]model.Visit
	shared []model.Visit
}

// poolDraws mixes earlier updates' kernels into the draws of finished chains. It follows recordEnds.
func (g *group) poolDraws(threads int) error {
	u := g.live
	if !u.plan.Continued {
		return nil
	}
	most := u.variants[0].fitting.Plan().Draws // as a fresh fit keeps
	pools := make([]chainPool, u.plan.Chains)
	err := parallel.Try(threads, len(pools), func(_, index int) (err error) {
		pools[index], err = g.poolChain(index, (most+len(pools)-1)/len(pools))
		return err
	})
	if err != nil {
		return err
	}
	for index, pool := range pools {
		g.state.Chains[index].Draws = pool.draws
		most = min(most, len(pools)*len(pool.draws[0]))
		for task := range u.fits {
			ends := u.fits[task].Continuation
			ends.Chains[index].Visits = pool.visits[task]
			if ends.Shared != nil {
				ends.Shared[index].Visits = pool.shared
			}
		}
	}
	u.plan.Draws = most
	return nil
}

// poolChain returns up to so many draws of one chain.
func (g *group) poolChain(index, most int) (chainPool, error) {
	c, n := &g.state.Chains[index], len(g.members)
	s, err := g.newStates(index)
	if err != nil || len(c.Visited) == 0 { // a checkpoint of an earlier release has none
		return chainPool{draws: c.Draws, visits: make([][]model.Visit, n)}, err
	}
	// The ratio knows nothing of corrected rows, so a kernel must also fit no worse than every new one.
	likelihoods, worst := make([][]float64, len(c.Visited)), slices.Repeat([]float64{math.Inf(1)}, n)
	for j, x := range c.Visited {
		likelihoods[j], err = s.likelihoods(x)
		if err != nil {
			return chainPool{}, err
		}
		for task, value := range likelihoods[j] {
			worst[task] = min(worst[task], value)
		}
	}

	remembered := min(len(c.Visited), (most+method.PooledUpdates-1)/method.PooledUpdates)
	past := g.pastVisits(index, most-remembered)
	count, own := min(most, len(c.Draws[0])+past.count), len(c.Draws[0])
	pool := chainPool{draws: make([][]model.Draw, n), visits: make([][]model.Visit, n)}
	for task := range n {
		for slot := range count {
			pool.draws[task] = append(pool.draws[task], c.Draws[task][slot*own/count])
		}
	}
	for k := range remembered {
		g.remember(&pool, s, c.Visited[(k+1)*len(c.Visited)/remembered-1])
	}
	for k := range past.count {
		x, slot := past.place(s.Auto, c.X, k), (k+1)*count/past.count-1
		proposed, err := s.likelihoods(x)
		if err != nil {
			return chainPool{}, err
		}
		for task, visits := range past.tasks {
			if visits == nil || !(proposed[task] >= worst[task]) {
				continue
			}
			draw, added := &pool.draws[task][slot], g.own[g.members[task]].Rows-visits[k].Rows
			current, kernel := s.kernel(task, c.Visited[slot*own/count]), s.kernel(task, x)
			logRatio := proposed[task] - likelihoods[slot*own/count][task] - s.ratioWithout(task, added, kernel, current)
			if math.Log(sampler.Stream(c.Seed, poolStream, s.Streams[task], uint64(k)).Float64()) < logRatio {
				draw.Mass, draw.Noise, draw.Offset = kernel.Mass, kernel.Noise, kernel.Offset
				draw.FeatureVariance = s.latent[task].AppendVariances(kernel.FeatureVariance, draw.State)
			}
		}
	}
	for task, draws := range pool.draws {
		pool.visits[task] = append(pool.visits[task], past.tasks[task]...)
		// Any first few of the draws are to stand for all.
		sampler.Stream(c.Seed, poolStream).Shuffle(count, func(i, j int) { draws[i], draws[j] = draws[j], draws[i] })
	}
	pool.shared = append(pool.shared, past.shared...)
	return pool, nil
}

// poolStream sets the order of pooled draws apart from the random streams of the rounds.
const poolStream = math.MaxUint64 - 1

// remember adds a visit to x.
func (g *group) remember(p *chainPool, s *states, x []float64) {
	for task, member := range g.members {
		p.visits[task] = append(p.visits[task], model.Visit{Position: s.TaskPosition(task, x), Rows: g.own[member].Rows})
	}
	if shared := s.SharedPosition(x); shared != nil {
		p.shared = append(p.shared, model.Visit{Position: *shared})
	}
}

// visits are so many states of a chain, the latest first, by member. A member may have none.
type visits struct {
	count  int
	tasks  [][]model.Visit
	shared []model.Visit
}

// pastVisits returns up to so many that an earlier chain remembers, with their changes of units brought up to date.
func (g *group) pastVisits(index, most int) visits {
	u, v := g.live, visits{tasks: make([][]model.Visit, len(g.members))}
	lead := g.earlier(g.profiles[0].Index).Continuation
	if len(lead.Chains) != u.plan.Chains {
		return v
	}
	for _, visit := range lead.Chains[index].Visits {
		if v.count < most && float64(g.profiles[0].Rows) <= pooledGrowth*float64(visit.Rows) {
			v.count++
		}
	}
	moved := func(old *model.TaskFit, task int, ends []model.ChainEnd) (list []model.Visit) {
		if len(ends) != u.plan.Chains || len(ends[index].Visits) < v.count {
			return nil
		}
		for _, visit := range ends[index].Visits[:v.count] {
			list = append(list, visit.After(u.changeOfUnits(old, task, u.variantOf(index))))
		}
		return list
	}
	for task := range v.tasks {
		v.tasks[task] = moved(g.earlierOf(task), task, g.earlierOf(task).Continuation.Chains)
	}
	if old := g.earlierShared(); old != nil {
		v.shared = moved(old, 0, old.Continuation.Shared)
	}
	return v
}

// place returns the state x, moved to visit k.
func (v visits) place(auto *posterior.Auto, x []float64, k int) []float64 {
	x = slices.Clone(x)
	if v.shared != nil {
		auto.PlaceShared(x, v.shared[k].Position, *v.shared[k].Since)
	}
	for task, own := range v.tasks {
		if own != nil {
			auto.PlaceTask(task, x, own[k].Position, *own[k].Since)
		}
	}
	return x
}
