package fit

import (
	"math"

	"fkl/internal/augment"
	"fkl/internal/posterior"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

// states evaluates those of one finished chain, at its last auxiliary variables.
type states struct {
	*posterior.Auto
	latent    []*augment.Task
	augmented []augment.State
	// shortened has the solver that ratioWithout last made for each task, and omitted the rows that it lacks.
	shortened []solver.Solver
	omitted   []int
}

func (g *group) newStates(index int) (*states, error) {
	v, n := g.live.variants[g.live.variantOf(index)], len(g.members)
	s := &states{latent: v.Latent, augmented: g.state.Chains[index].Augmented, shortened: make([]solver.Solver, n), omitted: make([]int, n)}
	batch := augment.NewBatch(v.Tasks.Batch, n)
	for task, latent := range v.Latent {
		if err := batch.Set(task, latent, s.augmented[task]); err != nil {
			return nil, err
		}
	}
	s.Auto = v.fitting.NewChain(batch, 1, false).(*posterior.Auto)
	return s, nil
}

// likelihoods returns each task's log-likelihood at x.
func (s *states) likelihoods(x []float64) ([]float64, error) {
	values, err := make([]float64, len(s.latent)), s.Prepare(x)
	for task := 0; task < len(values) && err == nil; task++ {
		values[task], err = s.LogLikelihood(0, task, x)
	}
	return values, err
}

// kernel returns a task's at x.
func (s *states) kernel(task int, x []float64) *solver.Params {
	_ = s.Prepare(x) // the default model's cannot fail
	return new(s.Params(0, task, x).Clone())
}

// ratioWithout returns the log of the ratio of two kernels' likelihoods, without so many of the task's
// last rows. It is NaN if that cannot be found, which rejects a proposal.
func (s *states) ratioWithout(task, rows int, a, b *solver.Params) float64 {
	latent, state := s.latent[task], s.augmented[task]
	left := len(latent.Problem.Y) - rows
	if rows < 0 || left < 1 || latent.Problem.Summary != nil {
		return math.NaN()
	}
	if s.shortened[task] == nil || s.omitted[task] != rows {
		plain, err := choose.New(latent.At(state).Slice(0, left), "auto")
		if err != nil {
			return math.NaN()
		}
		s.shortened[task], s.omitted[task] = augment.WithVariances(plain, latent.AppendVariances(nil, state)), rows
	}
	w := s.Workspace(0)
	defer w.Release(w.Mark())
	above, errA := s.shortened[task].LogLikelihood(w, a, nil)
	below, errB := s.shortened[task].LogLikelihood(w, b, nil)
	if errA != nil || errB != nil {
		return math.NaN()
	}
	return above - below
}
