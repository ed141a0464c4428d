package method

import (
	"cmp"

	"fkl/internal/model"
	"fkl/internal/sampler"
)

// A chain that starts at the pilot fit is in the posterior after one short round of the optimiser, and a
// forecast needs few draws from there.
const (
	pilotedOptimSteps                   = 12
	pilotedLeapfrogSteps, pilotedShared = 5, 2
	pilotedWarmup, pilotedKept          = 3, 8
)

// Such chains fill an estimated pilotedSeconds if their shortest take less, and may be lengthened up to pilotedMaxSeconds.
const pilotedSeconds, pilotedMaxSeconds = 0.4, 6

// pilotedPlan replaces the plan p of evenly spaced series that have pilot fits, unless p is cheap or the
// user's own. seconds is the estimate for one gradient of every task of the model.
func pilotedPlan(p Plan, s model.Settings, seconds float64, tasks int) Plan {
	if s.Rounds > 0 || seconds <= 2*cheapGradient {
		return p
	}
	e := model.Effort{Chains: cmp.Or(s.Chains, fewestChains), OptimSteps: cmp.Or(s.OptimSteps, pilotedOptimSteps), ESSSteps: p.ESSSteps}
	perRound := float64(pilotedLeapfrogSteps + otherGradients)
	if tasks > 1 {
		perRound += float64(pilotedShared + 1)
	}
	rounds := int(pilotedSeconds / (seconds * float64(e.Chains) * perRound))
	schedule := sampler.Schedule{
		OptimRounds: 1, Warmup: 1 + max(pilotedWarmup, rounds/warmupDivisor), SliceSteps: e.ESSSteps, KeptSliceSteps: e.ESSSteps,
		MaxLeapfrogSteps: pilotedLeapfrogSteps, SharedLeapfrogSteps: pilotedShared,
	}
	schedule.Kept = max(pilotedKept, rounds-schedule.Warmup, ceilDiv(s.Draws, e.Chains))
	e.Rounds, e.Draws = schedule.Rounds(), min(p.Draws, e.Chains*schedule.Kept)
	if s.Draws > 0 {
		e.Draws = s.Draws
	}
	p.Schedule, p.Effort, p.FromPilots = schedule, e, true
	p.maxRounds = min(maxGrowth*e.Rounds, int(pilotedMaxSeconds/(seconds*float64(e.Chains)*perRound)))
	return p
}

// In a panel the Gibbs steps and the tasks' trajectories do nearly all the mixing, so the other moves pause between.
const panelPause = 2

// A panel whose shortest chains pass pilotedMaxSeconds is hurried, which costs its forecasts about 1%.
const hurriedOptimSteps, hurriedWarmup, hurriedLeapfrogSteps = 8, 2, 3

// Such short trajectories make neighbouring draws alike, so each chain stores only hurriedDraws.
const hurriedDraws = 6

// forPanel adapts a piloted plan to tasks that share a latent process.
func (p Plan) forPanel(s model.Settings, revision int) Plan {
	if !p.FromPilots {
		return p
	}
	if s.ESSSteps == 0 {
		p.Pause = panelPause
	}
	if p.maxRounds < p.Schedule.Rounds() {
		p.OptimSteps, p.Warmup = cmp.Or(s.OptimSteps, hurriedOptimSteps), p.OptimRounds+hurriedWarmup
		p.MaxLeapfrogSteps, p.Effort.Rounds = hurriedLeapfrogSteps, p.Schedule.Rounds()
		if revision >= 4 && s.Draws == 0 {
			p.Draws = min(p.Draws, p.Chains*hurriedDraws)
		}
	}
	return p
}
