package method

import (
	"fkl/internal/model"
	"fkl/internal/sampler"
)

// Chains whose R-hat of predictions passes settledPredictionRHat, or that of k(τ) PoorKernelRHat, disagree.
const (
	settledPredictionRHat = 1.03
	PoorKernelRHat        = 1.2
)

// Plan is a group's schedule. The zero value has no chains.
type Plan struct {
	sampler.Schedule
	model.Effort
	// maxRounds is how long a chain may grow if the chains disagree.
	maxRounds int
}

// Unsettled reports whether a task's chains should run longer, if that is cheap.
func Unsettled(d *model.Diagnostics) bool {
	return d != nil && (d.PredictionRHat > settledPredictionRHat || d.KernelRHat > PoorKernelRHat)
}

// Extended returns the plan that goes on from the end of p, with more warm-up and twice the kept rounds.
func (p Plan) Extended() Plan {
	p.Warmup, p.Kept = p.Schedule.Rounds()*3/2, 2*p.Kept
	p.Effort.Rounds = p.Schedule.Rounds()
	return p
}

// Extendable reports whether the extended plan is within the budget.
func (p Plan) Extendable() bool { return p.Extended().Schedule.Rounds() <= p.maxRounds }

// Stores reports whether a kept round's kernel goes into the model. They are spread evenly.
func (p Plan) Stores(round int) bool {
	kept, perChain := round-p.Warmup, ceilDiv(p.Draws, p.Chains)
	return (kept+1)*perChain/p.Kept > kept*perChain/p.Kept
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
