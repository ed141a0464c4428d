package solver

import (
	"errors"
	"math"

	"fkl/internal/linalg"
)

// Recursive is a Solver whose likelihood begins with Schur's recursion, which several tasks can make side by side.
type Recursive interface {
	// Recurses reports whether the other methods may be called.
	Recurses() bool
	// Begin returns the recursion that LogLikelihood would make first, in w's memory.
	Begin(w *linalg.Workspace, p *Params) linalg.Recursion
	// Finish is LogLikelihood to the last bit, given that recursion, made or not.
	Finish(w *linalg.Workspace, p *Params, grad *Gradient, r linalg.Recursion) (float64, error)
}

// Recurses reports whether a solver can share its recursion.
func Recurses(s Solver) bool {
	r, ok := s.(Recursive)
	return ok && r.Recurses()
}

// SideBySide is Batch.LogLikelihoods by the tasks' own solvers, with their recursions across the lanes of the CPU's vectors.
func SideBySide(b Batch, w *linalg.Workspace, first int, params []Params, grads []Gradient, dst []float64) error {
	defer w.Release(w.Mark())
	gradOf := func(i int) (grad *Gradient, wanted bool) {
		if grads == nil {
			return nil, true
		}
		return &grads[i], !grads[i].Unwanted
	}
	var recursions []linalg.Recursion
	if len(params) > 1 {
		recursions = make([]linalg.Recursion, len(params))
	}
	begun := make([]*linalg.Recursion, 0, len(recursions))
	for i := range recursions {
		if _, wanted := gradOf(i); wanted && Recurses(b.Task(first+i)) {
			recursions[i] = b.Task(first+i).(Recursive).Begin(w, &params[i])
			begun = append(begun, &recursions[i])
		}
	}
	linalg.RecurseInLanes(w, begun)
	for i := range params {
		var err error
		switch grad, wanted := gradOf(i); {
		case recursions != nil && recursions[i].Column != nil:
			dst[i], err = b.Task(first+i).(Recursive).Finish(w, &params[i], grad, recursions[i])
		case wanted:
			dst[i], err = b.Task(first+i).LogLikelihood(w, &params[i], grad)
		}
		if errors.Is(err, ErrNotPositive) {
			dst[i] = math.Inf(-1)
		} else if err != nil {
			return err
		}
	}
	return nil
}
