package posterior

import (
	"math"
	"slices"

	"fkl/internal/linalg"
)

const (
	// longestStep is in prior sds, and so about is firstStep, before any curvature is known.
	longestStep, firstStep = 1, 5
	// A step must gain sufficientShare of what its slope promises (Armijo).
	sufficientShare = 1e-4
	// An update keeps at least keptCurvature of the Hessian along the step, so it stays positive (Powell).
	keptCurvature = 0.2
)

// quasiNewton minimises by damped BFGS. Unlike gonum's, it keeps its Hessian from one function to the
// next, and so needs a third of the gradients for one that is like the last.
type quasiNewton struct{ hessian linalg.Matrix }

// point is a place, with a function's value and gradient there.
type point struct {
	x, gradient []float64
	value       float64
}

// minimise starts at x, and makes at most limit calls of evaluate, which fills a point's gradient and
// value, or +Inf. It calls accept after each one that moves the search. It ends when the next step promises
// less than tolerance, and the last gained under three times that.
func (q *quasiNewton) minimise(w *linalg.Workspace, x []float64, limit int, tolerance float64, evaluate func(*point) error, accept func()) error {
	at, next := point{x: x, gradient: slices.Clone(x)}, point{x: slices.Clone(x), gradient: slices.Clone(x)}
	if err := evaluate(&at); err != nil || !finite(at.value) {
		return err
	}
	accept()
	direction, gain := make([]float64, len(x)), 0.0
	for calls := 1; calls < limit; {
		q.descend(w, direction, at.gradient)
		slope := linalg.Dot(direction, at.gradient)
		if -slope/2 < tolerance && gain < 3*tolerance {
			break
		}
		step := min(1, longestStep/math.Sqrt(linalg.Dot(direction, direction)))
		for {
			copy(next.x, at.x)
			linalg.Axpy(step, direction, next.x)
			if err := evaluate(&next); err != nil {
				return err
			}
			calls++
			gain = at.value - next.value
			if gain >= -sufficientShare*step*slope || calls == limit {
				break
			}
			step *= min(0.5, max(0.1, step*slope/(2*(gain+step*slope)))) // to the lowest point of a parabola
		}
		if !(gain > 0) {
			break
		}
		accept()
		linalg.Scale(step, direction)
		q.update(w, direction, at.gradient, next.gradient)
		at, next = next, at
	}
	return nil
}

// descend fills Newton's step. A Hessian that is missing, or that rounding has spoilt, becomes a multiple of the identity.
func (q *quasiNewton) descend(w *linalg.Workspace, step, gradient []float64) {
	defer w.Release(w.Mark())
	n := len(step)
	copy(step, gradient)
	linalg.Scale(-1, step)
	if q.hessian.Rows > 0 {
		hessian := w.Matrix(n, n)
		copy(hessian.Data, q.hessian.Data)
		if factor, ok := linalg.Factor(w, hessian); ok {
			factor.SolveVec(step)
			return
		}
	}
	curvature := max(1, math.Sqrt(linalg.Dot(gradient, gradient))/firstStep)
	q.hessian = linalg.NewMatrix(n, n)
	for i := range n {
		q.hessian.Set(i, i, curvature)
	}
	linalg.Scale(1/curvature, step)
}

// update takes in the gradients before and after a step.
func (q *quasiNewton) update(w *linalg.Workspace, step, before, after []float64) {
	defer w.Release(w.Mark())
	change, expected := w.Floats(len(step)), w.Floats(len(step))
	copy(change, after)
	linalg.Axpy(-1, before, change)
	q.hessian.MulVec(expected, step)
	assumed, found := linalg.Dot(step, expected), linalg.Dot(step, change)
	if found < keptCurvature*assumed {
		share := (1 - keptCurvature) * assumed / (assumed - found)
		linalg.Scale(share, change)
		linalg.Axpy(1-share, expected, change)
		found = keptCurvature * assumed
	}
	for i := range step {
		linalg.Axpy(change[i]/found, change, q.hessian.Row(i))
		linalg.Axpy(-expected[i]/assumed, expected, q.hessian.Row(i))
	}
}
