package model

import (
	"cmp"
	"math"

	"fkl/internal/sampler"
)

// The default model gets fullGradients for each task while one costs less than cheapGradient
// seconds. Past that their number falls as the root of the cost, down to fewestGradients.
const (
	fullGradients     = 6000.0
	fewestGradients   = 360.0
	cheapGradient     = 2e-4
	maxLeaps          = 12
	sharedLeaps       = 5
	optimRounds       = 3
	optimSteps        = 15
	productOptimSteps = 25
)

const (
	// A model keeps from fewestDraws to mostDraws kernels, as many as fit in storedMasses.
	fewestDraws, mostDraws = 16, 120
	storedMasses           = 1 << 21

	// A group of manyTasks keeps threads busy by itself, so it spends less on warming up chains.
	manyTasks = 8

	// Chains of the default length are lengthened while an R-hat of predictions is above
	// settledPredictionRHat, up to longestGrowth times and an estimated patience seconds in all.
	settledPredictionRHat = 1.03
	longestGrowth         = 45
	patience              = 30
)

// plan is a group's schedule.
type plan struct {
	sampler.Schedule
	Effort
	// spareRounds is how long a chain may grow if the chains disagree.
	spareRounds int
}

// extended returns the plan that goes on from the end of p, with more warm-up and twice the kept rounds.
func (p plan) extended() plan {
	p.Warmup, p.Kept = p.Schedule.Rounds()*3/2, 2*p.Kept
	p.Effort.Rounds = p.Schedule.Rounds()
	return p
}

func (p plan) extendable() bool { return p.extended().Schedule.Rounds() <= p.spareRounds }

// paperPlan is Algorithm 1 or 2, and then one more round's slice steps spread over the draws.
func paperPlan(s Settings, inputs int) plan {
	e := Effort{
		Chains: cmp.Or(s.Chains, 1), Rounds: cmp.Or(s.Rounds, 5), Draws: cmp.Or(s.Draws, 10),
		OptimSteps: cmp.Or(s.OptimSteps, 10), ESSSteps: cmp.Or(s.ESSSteps, 100),
	}
	kept := ceilDiv(e.Draws, e.Chains)
	return plan{Effort: e, Schedule: sampler.Schedule{
		OptimRounds: e.Rounds, Warmup: e.Rounds, Kept: kept,
		SliceSteps: inputs * e.ESSSteps, KeptSliceSteps: inputs * ceilDiv(e.ESSSteps, kept),
	}}
}

// autoPlan fits the schedule to the estimated seconds of a gradient for one of the group's tasks.
// masses counts the frequencies of all the model's tasks and inputs.
func autoPlan(s Settings, cost float64, tasks, inputs, masses int) plan {
	gradients := fullGradients * math.Sqrt(min(1, cheapGradient/cost))
	steps := optimSteps
	if inputs > 1 {
		// Predictions between rows depend less on the kernel's detail than forecasts do, and more on
		// finding which inputs matter, which the optimiser does faster.
		gradients, steps = gradients/2, productOptimSteps
	}
	gradients = max(gradients, fewestGradients)
	leaps, chains := maxLeaps, 4
	if gradients < fullGradients/2 {
		leaps, chains = maxLeaps/2, 2
	}
	perRound := 0.6*float64(leaps) + 4
	if tasks > 1 {
		perRound += float64(sharedLeaps) + 1
	}
	if tasks >= manyTasks {
		chains = 2
	}
	e := Effort{Chains: cmp.Or(s.Chains, chains), OptimSteps: cmp.Or(s.OptimSteps, steps), ESSSteps: cmp.Or(s.ESSSteps, 1)}
	e.Rounds = cmp.Or(s.Rounds, optimRounds+int((gradients/float64(chains)-float64(optimRounds*steps))/perRound))

	schedule := sampler.Schedule{SliceSteps: e.ESSSteps, KeptSliceSteps: e.ESSSteps, MaxLeaps: leaps, SharedLeaps: sharedLeaps}
	schedule.OptimRounds = min(optimRounds, (e.Rounds+1)/3)
	schedule.Warmup = schedule.OptimRounds + (e.Rounds-schedule.OptimRounds)/4
	schedule.Kept = max(e.Rounds-schedule.Warmup, ceilDiv(s.Draws, e.Chains))
	e.Rounds = schedule.Rounds()
	e.Draws = cmp.Or(s.Draws, min(max(storedMasses/masses, fewestDraws), mostDraws, e.Chains*schedule.Kept))
	p := plan{Schedule: schedule, Effort: e}
	if s.Rounds == 0 && inputs == 1 && cost < 10*cheapGradient {
		p.spareRounds = int(float64(e.Rounds) * min(longestGrowth, patience/(gradients*cost*float64(tasks))))
	}
	return p
}

// stores reports whether a kept round's kernel goes into the model. They are spread evenly.
func (p plan) stores(round int) bool {
	kept, perChain := round-p.Warmup, ceilDiv(p.Draws, p.Chains)
	return (kept+1)*perChain/p.Kept > kept*perChain/p.Kept
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
