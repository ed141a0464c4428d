package choose

import (
	"errors"
	"math"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// cpuBatch evaluates its tasks one at a time, on the caller's thread.
type cpuBatch []solver.Solver

// NewBatch builds the named solver, as New does, for each problem.
func NewBatch(problems []*solver.Problem, name string) (solver.Batch, error) {
	plans := make([]solver.Plan, len(problems))
	for i, p := range problems {
		var err error
		plans[i], err = planFor(p, name)
		if err != nil {
			return nil, err
		}
	}
	batch := make(cpuBatch, len(plans))
	for i, chosen := range plans {
		var err error
		batch[i], err = chosen.Build()
		if err != nil {
			return nil, err
		}
	}
	return batch, nil
}

// BatchOf returns the batch of some solvers.
func BatchOf(solvers ...solver.Solver) solver.Batch { return cpuBatch(solvers) }

func (b cpuBatch) Task(i int) solver.Solver { return b[i] }

func (cpuBatch) Width() int { return 1 }

func (cpuBatch) Close() error { return nil }

func (b cpuBatch) LogLikelihoods(w *linalg.Workspace, first int, params []solver.Params, grads []solver.Gradient, dst []float64) error {
	for i := range params {
		var grad *solver.Gradient
		if grads != nil {
			grad = &grads[i]
		}
		value, err := b[first+i].LogLikelihood(w, &params[i], grad)
		if errors.Is(err, solver.ErrNotPositive) {
			value = math.Inf(-1)
		} else if err != nil {
			return err
		}
		dst[i] = value
	}
	return nil
}
