// Package augment makes awkward rows look like Gaussian data to the solvers, by Gibbs steps between
// the sampler's rounds. It imputes the latent values of counts, bounded and censored rows, gives
// heavy-tailed noise a variance for each row, and switches doubtful events on and off.
//
// A kind of step is one file with a Move.
package augment

import (
	"errors"
	"math/rand/v2"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

// ErrCPUOnly is why a device does not get tasks whose rows change.
var ErrCPUOnly = errors.New("the GPU takes counts, rows at a bound, censored rows and heavy-tailed noise only to train the vecchia solver")

// State is the auxiliary variables of one task. It is stored in checkpoints and, with each draw of the
// kernel, in model files.
type State struct {
	// Imputed has a latent value for each of the task's Intervals.
	Imputed []float64 `cbor:",omitempty"`
	// Tails has each row's class of noise, as a place in TailVariances.
	Tails []uint8 `cbor:",omitempty"`
	// Off marks the Switches that are off.
	Off []bool `cbor:",omitempty"`
}

// Clone returns a copy that shares no memory with s.
func (s State) Clone() State {
	return State{slices.Clone(s.Imputed), slices.Clone(s.Tails), slices.Clone(s.Off)}
}

// Task is one task's data, with what is not Gaussian about them.
type Task struct {
	// Problem has a first guess in Y for each row of Intervals. Its last features are the Switches'.
	Problem   *solver.Problem
	Intervals []Interval
	// TailUnit, if not 0, is the typical variance of a row given the others, and makes the noise heavy-tailed.
	TailUnit float64
	Switches []Switch
}

// Move is a Gibbs step on one part of a State, which leaves the posterior as it is.
type Move interface {
	// Update changes state, given the solver of its present data and a kernel. It may consume neither.
	Update(w *linalg.Workspace, state *State, current solver.Solver, kernel *solver.Params, rng *rand.Rand) error
}

// Start returns the first state.
func (t *Task) Start() State {
	var s State
	for _, interval := range t.Intervals {
		s.Imputed = append(s.Imputed, t.Problem.Y[interval.Row])
	}
	if t.TailUnit > 0 {
		s.Tails = make([]uint8, len(t.Problem.Y))
	}
	for _, event := range t.Switches {
		s.Off = append(s.Off, event.StartsOff)
	}
	return s
}

// Suits reports whether a state that was read from a file has the task's shape.
func (t *Task) Suits(s State) bool {
	start := t.Start()
	return len(s.Imputed) == len(start.Imputed) && len(s.Tails) == len(start.Tails) && len(s.Off) == len(start.Off) &&
		!slices.ContainsFunc(s.Tails, func(class uint8) bool { return int(class) >= len(TailVariances) })
}

// ChangesRows reports whether the solver's data differ from state to state.
func (t *Task) ChangesRows() bool { return len(t.Intervals) > 0 || t.TailUnit > 0 }

// At returns the problem in a state.
func (t *Task) At(s State) *solver.Problem {
	p := *t.Problem
	if len(s.Imputed) > 0 {
		p.Y = slices.Clone(p.Y)
		for i, interval := range t.Intervals {
			p.Y[interval.Row] = s.Imputed[i]
		}
	}
	if len(s.Tails) > 0 {
		p.KnownNoise = make([]float64, len(p.Y))
		copy(p.KnownNoise, t.Problem.KnownNoise)
		for row, class := range s.Tails {
			p.KnownNoise[row] += t.TailUnit * TailVariances[class]
		}
	}
	return &p
}

// Solver returns that of a state, given that of the task's own problem.
func (t *Task) Solver(base solver.Solver, s State) (solver.Solver, error) {
	if !t.ChangesRows() {
		return base, nil
	}
	return choose.Reuse(base, t.At(s))
}

// Moves returns the task's Gibbs steps, given the CPU's solver of its problem. Chains may share them.
func (t *Task) Moves(base solver.Solver) ([]Move, error) {
	var moves []Move
	if _, scattered := base.(solver.WindowInverter); scattered && len(t.Intervals) > 0 {
		moves = append(moves, newScatteredImputation(t))
	} else if len(t.Intervals) > 0 {
		impute, err := newImputation(t, base)
		if err != nil {
			return nil, err
		}
		moves = append(moves, impute)
	}
	if t.TailUnit > 0 {
		moves = append(moves, tailMove{t})
	}
	if slices.ContainsFunc(t.Switches, func(s Switch) bool { return s.Doubtful }) {
		moves = append(moves, switchMove{t})
	}
	return moves, nil
}

// Update makes each move once, and returns the new state. kernel has the variances of the features
// that come before the Switches'.
func (t *Task) Update(w *linalg.Workspace, moves []Move, state State, base solver.Solver, kernel *solver.Params, rng *rand.Rand) (State, error) {
	state = state.Clone()
	for _, move := range moves {
		current, err := t.Solver(base, state)
		if err != nil {
			return state, err
		}
		whole := *kernel
		whole.FeatureVariance = t.AppendVariances(slices.Clip(kernel.FeatureVariance), state)
		// A kernel that cannot be factorised leaves the state as it is, which is a valid step too.
		if err := move.Update(w, &state, current, &whole, rng); err != nil && !errors.Is(err, solver.ErrNotPositive) {
			return state, err
		}
	}
	return state, nil
}

// residuals returns the precision matrix A of a solver's rows, and α = A·y, in w's memory.
func residuals(w *linalg.Workspace, s solver.Inverter, kernel *solver.Params, y []float64) (precision linalg.Matrix, alpha []float64, err error) {
	precision, alpha = w.Matrix(len(y), len(y)), w.Floats(len(y))
	if err := s.Precision(w, kernel, precision); err != nil {
		return precision, nil, err
	}
	for i := range alpha {
		alpha[i] = linalg.Dot(precision.Row(i), y)
	}
	return precision, alpha, nil
}

// sampleIndex draws i with probability proportional to weights_i.
func sampleIndex(weights []float64, rng *rand.Rand) int {
	left := rng.Float64() * linalg.Sum(weights)
	for i, weight := range weights[:len(weights)-1] {
		left -= weight
		if left < 0 {
			return i
		}
	}
	return len(weights) - 1
}
