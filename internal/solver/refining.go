package solver

import (
	"errors"
	"math"

	"fkl/internal/linalg"
)

// Refining is a Batch that asks a Refiner for its closer estimate.
type Refining struct{ Batch }

// LogLikelihoods leaves a call for several tasks as it is.
func (b Refining) LogLikelihoods(w *linalg.Workspace, first int, params []Params, grads []Gradient, dst []float64) error {
	refiner, ok := b.Task(first).(Refiner)
	if !ok || len(dst) > 1 || grads == nil {
		return b.Batch.LogLikelihoods(w, first, params, grads, dst)
	}
	value, err := refiner.Refined(w, &params[0], &grads[0])
	if errors.Is(err, ErrNotPositive) {
		value, err = math.Inf(-1), nil
	}
	dst[0] = value
	return err
}
