package solver

import (
	"errors"
	"math"

	"fkl/internal/linalg"
)

// cpuBatch evaluates its tasks one at a time, on the caller's thread.
type cpuBatch []Solver

// NewBatch builds the named solver, as New does, for each problem.
func NewBatch(problems []*Problem, name string) (Batch, error) {
	plans := make([]plan, len(problems))
	for i, p := range problems {
		var err error
		if plans[i], err = choose(p, name); err != nil {
			return nil, err
		}
	}
	batch := make(cpuBatch, len(plans))
	for i, chosen := range plans {
		var err error
		if batch[i], err = chosen.build(); err != nil {
			return nil, err
		}
	}
	return batch, nil
}

func (b cpuBatch) Task(i int) Solver { return b[i] }

func (cpuBatch) Width() int { return 1 }

func (cpuBatch) Close() error { return nil }

func (b cpuBatch) LogLikelihoods(w *linalg.Workspace, first int, params []Params, grads []Gradient, dst []float64) error {
	for i := range params {
		var grad *Gradient
		if grads != nil {
			grad = &grads[i]
		}
		value, err := b[first+i].LogLikelihood(w, &params[i], grad)
		if errors.Is(err, ErrNotPositive) {
			value = math.Inf(-1)
		} else if err != nil {
			return err
		}
		dst[i] = value
	}
	return nil
}
