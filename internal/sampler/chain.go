package sampler

import (
	"fkl/internal/graph"
	"fkl/internal/linalg"
)

// Schedule is the course of one chain.
type Schedule struct {
	// The first OptimRounds of the Warmup rounds begin with AMSGrad steps. The Kept rounds follow.
	OptimRounds, Warmup, Kept int
	// SliceSteps are made for each task in a round of warm-up, and KeptSliceSteps in a kept round.
	SliceSteps, KeptSliceSteps int
	// MaxLeapfrogSteps and SharedLeapfrogSteps bound the mean number of gradients in a task's trajectory, and in
	// the shared part's.
	MaxLeapfrogSteps, SharedLeapfrogSteps int
	// Pause is how many rounds after each go without slice steps, once the optimiser is done, and without
	// the shared part's trajectory, once warm-up is.
	Pause int
	// StepUpdates is added to the count of the step size's updates, which makes the first of them gentler.
	StepUpdates int
}

// Rounds returns the length of the chain.
func (s Schedule) Rounds() int { return s.Warmup + s.Kept }

// movesShared reports whether the shared part has a trajectory in a round.
func (s Schedule) movesShared(round int) bool {
	return round < s.Warmup || (round-s.Warmup)%(s.Pause+1) == s.Pause
}

// sliceSteps returns how many each task makes in a round.
func (s Schedule) sliceSteps(round int) int {
	switch {
	case round >= s.OptimRounds && round%(s.Pause+1) != 0:
		return 0
	case round >= s.Warmup:
		return s.KeptSliceSteps
	}
	return s.SliceSteps
}

// endsWindow reports whether the metric is refitted after a round: at doubling intervals, the last
// of which leaves a quarter of the Hamiltonian warm-up for the step size alone.
func (s Schedule) endsWindow(round int) bool {
	for end := (s.Warmup - s.OptimRounds) * 3 / 4; end >= 2; end /= 2 {
		if round+1 == s.OptimRounds+end {
			return true
		}
	}
	return false
}

// Chain is all that a chain's future depends on. Its fields are stored in checkpoints.
type Chain struct {
	Seed      uint64
	Round     int // how many are done
	X         []float64
	Optimiser graph.AMSGrad

	// Anchor is where the metric is fitted: the last window's mean state, and then its mean
	// information. Sum gathers the next.
	Anchor, Sum []float64
	Summed      int
	// Tunings has one element for each task, and a last one for the shared part.
	Tunings []Tuning

	// Acceptance sums each task's acceptance probabilities in kept rounds, and Rejected counts its
	// proposals whose likelihood was not finite.
	Acceptance []float64
	Rejected   []int
}

// NewChain returns a chain that starts at x.
func NewChain(seed uint64, x []float64, tasks int) Chain {
	return Chain{Seed: seed, X: x, Acceptance: make([]float64, tasks), Rejected: make([]int, tasks)}
}

// feedsMetric reports whether a round's state goes into the next metric.
func (s Schedule) feedsMetric(round int) bool {
	return round >= s.OptimRounds && round < s.OptimRounds+(s.Warmup-s.OptimRounds)*3/4 && (round%2 == 0 || s.endsWindow(round))
}

// absorb takes in the state and its information. It reports whether the metric must be refitted.
func (c *Chain) absorb(s Schedule, information []float64) bool {
	if c.Sum == nil {
		c.Sum = make([]float64, 2*len(c.X))
	}
	linalg.Axpy(1, c.X, c.Sum[:len(c.X)])
	linalg.Axpy(1, information, c.Sum[len(c.X):])
	c.Summed++
	if !s.endsWindow(c.Round) {
		return false
	}
	linalg.Scale(1/float64(c.Summed), c.Sum)
	c.Anchor, c.Sum, c.Summed = c.Sum, nil, 0
	for i := range c.Tunings {
		c.Tunings[i].rescale()
	}
	return true
}
