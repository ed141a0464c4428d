package sampler

import (
	"math"
	"math/rand/v2"

	"fkl/internal/linalg"
)

// trajectoryLength is the mean length of a trajectory, in posterior standard deviations. It is more than the
// quarter turn that would suit an exact metric, since ours errs towards short steps.
const trajectoryLength = 2.5

// A share of the trajectories take much shorter steps, which lead out of places where the curvature
// is higher than warm-up saw.
const cautiousShare, cautiousStep = 0.12, 0.35

// The step size and the number of steps are jittered uniformly, as shares of their tuned values, so
// that no trajectory resonates with a period of the dynamics.
const (
	shortestStep, stepJitter, meanStep = 0.6, 0.4, 0.8
	shortestLength, lengthJitter       = 0.7, 0.6
)

// phase holds vectors as long as the state. Each trajectory uses its own part of them.
type phase struct{ x, force, normal []float64 }

// outcome is what a trajectory found.
type outcome struct {
	logLikelihood float64 // where the part now is
	acceptance    float64
	accepted      bool
	failed        bool      // the likelihood stopped being finite
	squares       []float64 // the scalars' mean squared forces
}

// trajectory is one Hamiltonian move of the coordinates [low, high).
type trajectory struct {
	low, high int
	metric    metric
	ridge     ridge
	tuning    *Tuning
	rng       *rand.Rand
	outcome

	// origin and momentum are scratch, for those coordinates only.
	origin, momentum    []float64
	steps, done         int
	drift, kick, energy float64
}

func newTrajectory(w *linalg.Workspace, low, high int, rng *rand.Rand) trajectory {
	return trajectory{low: low, high: high, rng: rng, origin: w.Floats(high - low), momentum: w.Floats(high - low)}
}

// runTrajectories makes the moves side by side. gradients fills the log-likelihood of each that has not ended, and
// its part of p.force with the gradient.
func runTrajectories(p phase, moves []trajectory, maxSteps int, gradients func(values []float64, ended []bool) error) error {
	values, ended := make([]float64, len(moves)), make([]bool, len(moves))
	for step, moving := 0, true; moving; step++ {
		if err := gradients(values, ended); err != nil {
			return err
		}
		moving = false
		for i := range moves {
			t := &moves[i]
			if step == 0 {
				t.begin(p, values[i], maxSteps)
			}
			if !ended[i] {
				t.advance(p, values[i])
			}
			if t.ridge.err != nil {
				return t.ridge.err
			}
			ended[i] = t.done > t.steps
			moving = moving || !ended[i]
		}
	}
	return nil
}

// begin draws the momentum. A drift of sin ε between kicks of tan(ε/2) is an exact rotation of a
// unit Gaussian, so the many directions that the metric has right add no energy error.
func (t *trajectory) begin(p phase, logLikelihood float64, maxSteps int) {
	t.drift = t.tuning.StepSize * (shortestStep + stepJitter*t.rng.Float64())
	if t.rng.Float64() < cautiousShare {
		t.drift *= cautiousStep
	}
	t.kick = t.drift / (1 + math.Sqrt(1-t.drift*t.drift))
	meanSteps := min(float64(maxSteps), trajectoryLength/(meanStep*t.tuning.StepSize))
	t.steps = max(1, int(math.Round(meanSteps*(shortestLength+lengthJitter*t.rng.Float64()))))
	for i := range t.momentum {
		t.momentum[i] = t.rng.NormFloat64()
	}
	copy(t.origin, p.x[t.low:t.high])
	t.logLikelihood, t.energy = logLikelihood, t.hamiltonian(p, logLikelihood)
	t.squares = make([]float64, len(t.tuning.Scales))
	t.ridge.begin()
}

func (t *trajectory) hamiltonian(p phase, logLikelihood float64) float64 {
	x, momentum := p.x[t.low:t.high], t.momentum
	return (linalg.Dot(x, x)+linalg.Dot(momentum, momentum))/2 - logLikelihood
}

// advance uses the gradient at the present point to kick, and then drifts on or ends the move.
func (t *trajectory) advance(p phase, logLikelihood float64) {
	x, momentum, force := p.x[t.low:t.high], t.momentum, p.force[t.low:t.high]
	t.failed = !finite(logLikelihood)
	if t.failed {
		t.end(p, logLikelihood)
		return
	}
	linalg.Axpy(-1, x, force)
	t.ridge.pull(p, t.low, t.high)
	t.metric.pull(p.force, t.tuning.Scales, t.squares)
	kick := 2 * t.kick
	if t.done == 0 || t.done == t.steps {
		kick = t.kick
	}
	linalg.Axpy(kick, force, momentum)
	if t.done == t.steps {
		t.end(p, logLikelihood)
		return
	}
	t.metric.push(p.force, t.momentum, t.tuning.Scales)
	linalg.Axpy(t.drift, force, x)
	t.ridge.follow(p, t.drift)
	t.done++
}

func (t *trajectory) end(p phase, logLikelihood float64) {
	t.done = t.steps + 1
	linalg.Scale(1/float64(t.done), t.squares)
	if gain := t.energy - t.hamiltonian(p, logLikelihood); !t.failed && finite(gain) {
		t.acceptance = math.Exp(min(0, gain))
	}
	t.accepted = t.rng.Float64() < t.acceptance
	if t.accepted {
		t.logLikelihood = logLikelihood
	} else {
		copy(p.x[t.low:t.high], t.origin)
	}
}
