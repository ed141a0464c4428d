package events

import (
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// projected is a window's precision A less uᵀu, where each row of u conditions on one feature. A search
// reads little of it, so the difference is formed only where it is asked for.
type projected struct {
	whole solver.Operator
	u     linalg.Matrix
	// diagonal holds hᵀAh for every h = e_i, and steps for every h = [j ≥ i].
	diagonal, steps []float64
}

// newProjected is for n rows, and has room for so many projections.
func newProjected(w *linalg.Workspace, whole solver.Operator, n, room int) projected {
	p := projected{whole: whole, u: w.Matrix(room, n), diagonal: w.Floats(n), steps: w.Floats(n)}
	p.u.Rows = 0
	whole.Forms(w, p.diagonal, p.steps)
	return p
}

// sumRows sets dst to the sum of the rows [from, to).
func (p *projected) sumRows(w *linalg.Workspace, dst []float64, from, to int) {
	defer w.Release(w.Mark())
	ones, along := w.Zeros(len(dst)), w.Floats(p.u.Rows)
	for i := from; i < to; i++ {
		ones[i] = 1
	}
	for k := range along {
		along[k] = -linalg.Sum(p.u.Row(k)[from:to])
	}
	p.whole.Apply(w, dst, ones)
	p.u.AddRows(dst, along)
}

// block returns the lower triangle on the rows [from, to), in w's memory.
func (p *projected) block(w *linalg.Workspace, from, to int) linalg.Matrix {
	b := w.Matrix(to-from, to-from)
	p.whole.Block(w, b, from)
	if p.u.Rows > 0 {
		linalg.Syrk(w, true, -1, p.u.View(0, from, p.u.Rows, to-from), 1, b)
	}
	return b
}

// subtract takes uᵀu off.
func (p *projected) subtract(u []float64) {
	p.u.Rows++
	copy(p.u.Row(p.u.Rows-1), u)
	tail := 0.0
	for i := len(u) - 1; i >= 0; i-- {
		tail += u[i]
		p.diagonal[i] -= u[i] * u[i]
		p.steps[i] -= tail * tail
	}
}
