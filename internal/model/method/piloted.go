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

// In a panel the Gibbs steps and the tasks' trajectories do nearly all the mixing, so the other moves pause between.
// One too large for its budget also has a shorter start, which its pooled hyperparameters allow.
const panelPause, largePanelOptimSteps, largePanelWarmup = 2, 8, 2

// Such chains fill an estimated pilotedSeconds if their shortest take less, and may be lengthened up to pilotedMaxSeconds.
const pilotedSeconds, pilotedMaxSeconds = 0.4, 6

// pilotedPlan replaces the plan p of evenly spaced series that have pilot fits, unless p is cheap or the
// user's own. seconds is the estimate for one gradient of every task of the model.
func pilotedPlan(p Plan, s model.Settings, seconds float64, tasks int) Plan {
	if s.Rounds > 0 || seconds <= 2*cheapGradient {
		return p
	}
	e := model.Effort{Chains: cmp.Or(s.Chains, fewestChains), ESSSteps: p.ESSSteps}
	perRound := float64(pilotedLeapfrogSteps + otherGradients)
	if tasks > 1 {
		perRound += float64(pilotedShared + 1)
	}
	rounds := int(pilotedSeconds / (seconds * float64(e.Chains) * perRound))
	steps, warmup := pilotedOptimSteps, max(pilotedWarmup, rounds/warmupDivisor)
	if tasks > 1 && rounds < pilotedKept {
		steps, warmup = largePanelOptimSteps, largePanelWarmup
	}
	e.OptimSteps = cmp.Or(s.OptimSteps, steps)
	schedule := sampler.Schedule{
		OptimRounds: 1, Warmup: 1 + warmup, SliceSteps: e.ESSSteps, KeptSliceSteps: e.ESSSteps,
		MaxLeapfrogSteps: pilotedLeapfrogSteps, SharedLeapfrogSteps: pilotedShared,
	}
	if tasks > 1 && s.ESSSteps == 0 {
		schedule.Pause = panelPause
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
