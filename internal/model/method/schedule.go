package method

import (
	"cmp"
	"math"

	"fkl/internal/model"
	"fkl/internal/sampler"
)

// The default schedule is a budget of gradients for each task. It is fullGradients while one for every
// task costs less than cheapGradient seconds, and past that falls as the root of the cost, down to fewestGradients.
const (
	fullGradients   = 6000.0
	fewestGradients = 360.0
	cheapGradient   = 2e-4
	// secondsPerMass is what the spectrum and the metric add to a gradient, for each frequency.
	secondsPerMass = 3e-8
)

// How the budget is spent.
const (
	// optimRounds of optimSteps bring a chain near the mode. A product kernel gets productOptimSteps:
	// it depends most on finding which inputs matter, which the optimiser does faster than the sampler.
	optimRounds, optimSteps, productOptimSteps = 3, 15, 25
	// A task's trajectory has at most maxLeapfrogSteps on average. The shared part's has fewer, since
	// Gibbs steps move it too.
	maxLeapfrogSteps, sharedLeapfrogSteps = 12, 5
	// A round takes about usedLeapfrogShare of a trajectory's limit, and otherGradients more for its
	// first gradient, its slice step and its diagnostics.
	usedLeapfrogShare, otherGradients = 0.6, 4
	// A full budget is spread over mostChains, which shows disagreement best. Half a budget, or a group
	// of manyTasks, which keeps threads busy by itself, warms up only fewestChains.
	mostChains, fewestChains, manyTasks = 4, 2, 8
	// A chain has at least fewestRounds, since a few of warm-up cannot tune the step size.
	fewestRounds = 22
	// One in warmupDivisor of the sampler's rounds is warm-up.
	warmupDivisor = 4
)

const (
	// MostDraws kernels leave a Monte Carlo error that nobody would notice.
	MostDraws = 120
	// A model keeps fewer if they would pass storedMasses, down to fewestDraws.
	fewestDraws, storedMasses = 24, 1 << 21

	// Chains of the default length that disagree are lengthened, up to maxGrowth times and an estimated
	// maxSeconds in all, if a gradient costs less than extendableGradient.
	maxGrowth, maxSeconds = 45, 10
	extendableGradient    = 10 * cheapGradient
)

// autoPlan fits the schedule to the estimated seconds of a gradient for one of the group's tasks.
// The model has modelTasks in all its groups, each with so many inputs and masses.
func autoPlan(s model.Settings, cost float64, tasks, modelTasks, inputs, masses int) Plan {
	gradients := fullGradients * math.Sqrt(min(1, cheapGradient/(cost*float64(modelTasks))))
	steps := optimSteps
	if inputs > 1 {
		// Predictions between rows depend less on the kernel's detail than forecasts do.
		gradients, steps = gradients/2, productOptimSteps
	}
	gradients = max(gradients, fewestGradients)
	leapfrogSteps, chains := maxLeapfrogSteps, mostChains
	if gradients < fullGradients/2 {
		leapfrogSteps, chains = maxLeapfrogSteps/2, fewestChains
	}
	perRound := usedLeapfrogShare*float64(leapfrogSteps) + otherGradients
	if tasks > 1 {
		perRound += float64(sharedLeapfrogSteps) + 1
	}
	if tasks >= manyTasks {
		chains = fewestChains
	}
	e := model.Effort{Chains: cmp.Or(s.Chains, chains), OptimSteps: cmp.Or(s.OptimSteps, steps), ESSSteps: cmp.Or(s.ESSSteps, 1)}
	e.Rounds = cmp.Or(s.Rounds, max(fewestRounds, optimRounds+int((gradients/float64(chains)-float64(optimRounds*steps))/perRound)))

	schedule := sampler.Schedule{
		SliceSteps: e.ESSSteps, KeptSliceSteps: e.ESSSteps, MaxLeapfrogSteps: leapfrogSteps, SharedLeapfrogSteps: sharedLeapfrogSteps,
	}
	schedule.OptimRounds = min(optimRounds, (e.Rounds+1)/3)
	schedule.Warmup = schedule.OptimRounds + (e.Rounds-schedule.OptimRounds)/warmupDivisor
	schedule.Kept = max(e.Rounds-schedule.Warmup, ceilDiv(s.Draws, e.Chains))
	e.Rounds = schedule.Rounds()
	e.Draws = cmp.Or(s.Draws, min(max(storedMasses/(masses*modelTasks), fewestDraws), MostDraws, e.Chains*schedule.Kept))
	p := Plan{Schedule: schedule, Effort: e, lone: modelTasks == 1}
	if s.Rounds == 0 && inputs == 1 && cost < extendableGradient {
		p.maxRounds = int(float64(e.Rounds) * min(maxGrowth, maxSeconds/(gradients*cost*float64(modelTasks))))
	}
	return p
}
