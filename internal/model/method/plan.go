package method

import (
	"fkl/internal/model"
	"fkl/internal/sampler"
)

// Chains are lengthened while the Monte Carlo error of a prediction passes settledError of its sd,
// which adds 1% to the squared error, or the R-hat of k(τ) passes PoorKernelRHat.
const (
	settledError   = 0.1
	PoorKernelRHat = 1.2
	// The kernel gets one in kernelPatience of the rounds that a prediction may.
	kernelPatience = 4
)

// Plan is a group's schedule. The zero value has no chains.
type Plan struct {
	sampler.Schedule
	model.Effort
	// maxRounds is how long a chain may grow if the chains disagree.
	maxRounds int
}

// Unsettled reports whether a task's chains should run longer, if the plan allows it. A doubt about
// the kernel alone is worth only a short wait.
func (p Plan) Unsettled(d *model.Diagnostics) bool {
	return d != nil && (d.Frozen > 0 || d.PredictionError > settledError ||
		d.KernelRHat > PoorKernelRHat && p.Extended().Schedule.Rounds() <= p.maxRounds/kernelPatience)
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
