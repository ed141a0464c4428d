package events

import "fkl/internal/linalg"

// projected is a window's precision A less uᵀu, where each row of u conditions on one feature. A search
// reads little of it, so the difference is formed only where it is asked for.
type projected struct {
	whole, u linalg.Matrix
	// diagonal holds hᵀAh for every h = e_i, and steps for every h = [j ≥ i].
	diagonal, steps []float64
}

// newProjected has room for so many projections. It also returns A·y and A·1, since it reads all of A.
func newProjected(w *linalg.Workspace, whole linalg.Matrix, y []float64, room int) (p projected, alpha, level []float64) {
	n := whole.Rows
	p = projected{whole: whole, u: w.Matrix(room, n), diagonal: w.Floats(n), steps: w.Floats(n)}
	p.u.Rows, alpha, level = 0, w.Floats(n), w.Floats(n)
	step := 0.0
	for i := n - 1; i >= 0; i-- {
		row := whole.Row(i)
		after := linalg.Sum(row[i+1:])
		step += row[i] + 2*after
		p.diagonal[i], p.steps[i] = row[i], step
		alpha[i], level[i] = linalg.Dot(row, y), linalg.Sum(row[:i+1])+after
	}
	return p, alpha, level
}

func (p *projected) at(i, j int) float64 {
	value := p.whole.At(i, j)
	for k := range p.u.Rows {
		value -= p.u.At(k, i) * p.u.At(k, j)
	}
	return value
}

// sumRows sets dst to the sum of the rows [from, to).
func (p *projected) sumRows(dst []float64, from, to int) {
	clear(dst)
	for i := from; i < to; i++ {
		linalg.Axpy(1, p.whole.Row(i), dst)
	}
	for k := range p.u.Rows {
		linalg.Axpy(-linalg.Sum(p.u.Row(k)[from:to]), p.u.Row(k), dst)
	}
}

// block returns the lower triangle on the rows [from, to), in w's memory.
func (p *projected) block(w *linalg.Workspace, from, to int) linalg.Matrix {
	b := w.Matrix(to-from, to-from)
	for r := range b.Rows {
		copy(b.Row(r), p.whole.Row(from + r)[from:to])
	}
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
