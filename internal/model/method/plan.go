package method

import (
	"fkl/internal/model"
	"fkl/internal/parallel"
	"fkl/internal/sampler"
)

const (
	// Chains are lengthened while the Monte Carlo error of a prediction, in root mean square over the
	// tasks, passes settledError of its sd. That adds 2% to the squared error at the worst probe.
	// A lone task has the time to reach loneError.
	settledError, loneError = 0.15, 0.1
	// The few rounds of a piloted chain overstate it, as the largest of several rough estimates.
	pilotedError = 0.2
	// PoorError adds 9%, and brings a warning. Only past it are a table's costly rounds added.
	PoorError = 0.3
	// ChanceTasks is the number among which one may fail a diagnostic by chance.
	ChanceTasks = 20
	// PoorKernelRHat is the R-hat of k(τ) above which chains disagree on the kernel.
	PoorKernelRHat = 1.2
	// That is worth one in kernelPatience of the rounds that a prediction is.
	kernelPatience = 4
)

// Plan is a group's schedule. The zero value has no chains.
type Plan struct {
	sampler.Schedule
	model.Effort
	// EarlyGibbs is how many of the last optimiser rounds begin with Gibbs steps, as all later rounds do.
	EarlyGibbs int
	// FromPilots says that the chains start at the pilot fits.
	FromPilots bool
	// maxRounds is how long a chain may grow if the chains disagree.
	maxRounds int
	// lone says that the model has one task, and table that it has several inputs.
	lone, table bool
}

// Convergence sums the diagnostics of a group's tasks.
type Convergence parallel.Tally

const (
	squaredErrors = iota
	frozenChains
	poorKernels
	diagnosedTasks
)

// NewConvergence sums the diagnostics of some fits.
func NewConvergence(fits []model.TaskFit) Convergence {
	sums := parallel.NewTally(diagnosedTasks + 1)
	for _, fit := range fits {
		if d := fit.Diagnostics; d != nil {
			sums.Add(squaredErrors, d.PredictionError*d.PredictionError)
			sums.Add(frozenChains, float64(d.Frozen))
			sums.Add(diagnosedTasks, 1)
			if d.KernelRHat > PoorKernelRHat {
				sums.Add(poorKernels, 1)
			}
		}
	}
	return Convergence(sums)
}

// ShouldExtend reports whether the chains need more rounds, and the budget allows them. Only a lone
// task's are lengthened for the sake of its kernel, since only there is it usually looked at.
func (p Plan) ShouldExtend(c Convergence) bool {
	sums, rounds := parallel.Tally(c), p.Extended().Schedule.Rounds()
	limit := settledError
	switch {
	case p.Continued:
		limit = continuedError
	case p.table:
		limit = PoorError
	case p.FromPilots:
		limit = pilotedError
	case p.lone:
		limit = loneError
	}
	if ChanceTasks*sums.Sum(frozenChains) >= sums.Sum(diagnosedTasks) && sums.Sum(frozenChains) > 0 || sums.Sum(squaredErrors) > limit*limit*sums.Sum(diagnosedTasks) {
		return p.MayExtend()
	}
	return p.lone && sums.Sum(poorKernels) > 0 && rounds <= p.maxRounds/kernelPatience
}

// MayExtend reports whether the budget allows more rounds.
func (p Plan) MayExtend() bool { return p.Extended().Schedule.Rounds() <= p.maxRounds }

// Extended returns the plan that goes on from the end of p, with more warm-up and twice the kept rounds.
func (p Plan) Extended() Plan {
	p.Warmup, p.Kept = p.Schedule.Rounds()*3/2, 2*p.Kept
	p.Effort.Rounds = p.Schedule.Rounds()
	return p
}

// Stores reports whether a kept round's kernel goes into the model. They are spread evenly.
func (p Plan) Stores(round int) bool {
	kept, perChain := round-p.Warmup, ceilDiv(p.Draws, p.Chains)
	return (kept+1)*perChain/p.Kept > kept*perChain/p.Kept
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
