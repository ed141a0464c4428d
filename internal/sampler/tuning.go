package sampler

import (
	"math"
	"slices"
)

const (
	// firstStepSize is cautious for a metric that is right, whose best step is near 1.
	firstStepSize = 0.3
	// targetAcceptance is a little above the optimum for Hamiltonian moves, as is usual for robustness.
	targetAcceptance = 0.8
	// The gain of update n is firstGain·n^−gainDecay: the Robbins–Monro conditions need a decay in (½, 1].
	// A new metric sets n back to at most restartUpdates.
	firstGain, gainDecay, restartUpdates = 1.5, 0.6, 3
	// A trajectory that is accepted less often than leastAcceptance has left the posterior, and says
	// nothing of its curvature.
	leastAcceptance = 0.01
	// The scales stay within these, so that one poor window cannot stall a coordinate or throw it away.
	smallestScale, largestScale = 0.003, 6
	// priorWeight is how many trajectories' worth of trust a scale gets before new evidence.
	priorWeight = 1.5
)

// Tuning is what warm-up learns about the Hamiltonian move of one part of the state.
// Its fields are stored in checkpoints.
type Tuning struct {
	StepSize float64
	Updates  int
	// Scales correct the metric for each scalar. Under the posterior the mean squared force is the
	// mean curvature, which the scales should make 1; Squares and Weight gather it.
	Scales, Squares []float64
	Weight          float64
}

func newTuning(scalars int) Tuning {
	return Tuning{StepSize: firstStepSize, Scales: slices.Repeat([]float64{1}, scalars), Squares: make([]float64, scalars)}
}

// Clone returns a copy that shares no memory with t.
func (t Tuning) Clone() Tuning {
	t.Scales, t.Squares = slices.Clone(t.Scales), slices.Clone(t.Squares)
	return t
}

// learn takes in one trajectory of warm-up. The step size follows a Robbins–Monro recursion. It is
// fixed afterwards, so that the kept rounds are a Markov chain.
func (t *Tuning) learn(o outcome, earlierUpdates int) {
	t.Updates++
	gain := firstGain / math.Pow(float64(earlierUpdates+t.Updates+1), gainDecay)
	t.StepSize = min(1, t.StepSize*math.Exp(gain*(o.acceptance-targetAcceptance)))
	if o.acceptance > leastAcceptance {
		t.Weight += o.acceptance
		for j, square := range o.squares {
			t.Squares[j] += o.acceptance * square
		}
	}
}

// rescale ends a window of warm-up.
func (t *Tuning) rescale() {
	for j, square := range t.Squares {
		curvature := (square + priorWeight) / (t.Weight + priorWeight)
		t.Scales[j] = min(max(t.Scales[j]/math.Sqrt(curvature), smallestScale), largestScale)
	}
	clear(t.Squares)
	t.Weight, t.Updates = 0, min(t.Updates, restartUpdates)
}
