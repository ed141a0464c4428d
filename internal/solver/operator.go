package solver

import "fkl/internal/linalg"

// Operator is the inverse A of the rows' covariance, for a search that reads little of it.
type Operator interface {
	// Apply sets dst = A·x.
	Apply(w *linalg.Workspace, dst, x []float64)
	// Forms fills hᵀAh: units for every h = e_i, and steps for every h = [j ≥ i].
	Forms(w *linalg.Workspace, units, steps []float64)
	// Block fills the lower triangle of dst with A on the rows from first on.
	Block(w *linalg.Workspace, dst linalg.Matrix, first int)
}

// Implicit is an Inverter that has an Operator without writing the matrix out.
type Implicit interface {
	// Operator lives in w's memory.
	Operator(w *linalg.Workspace, p *Params) (Operator, error)
}

// OperatorOf returns that of a solver of so many rows, in w's memory.
func OperatorOf(w *linalg.Workspace, s Inverter, p *Params, rows int) (Operator, error) {
	if implicit, ok := s.(Implicit); ok {
		return implicit.Operator(w, p)
	}
	precision := w.Matrix(rows, rows)
	return Explicit(precision), s.Precision(w, p, precision)
}

// Explicit is the Operator of a matrix with both triangles.
type Explicit linalg.Matrix

// Apply passes over the zeros of x.
func (e Explicit) Apply(_ *linalg.Workspace, dst, x []float64) {
	clear(dst)
	for i, value := range x {
		if value != 0 {
			linalg.Axpy(value, linalg.Matrix(e).Row(i), dst)
		}
	}
}

// Forms reads the upper triangle.
func (e Explicit) Forms(_ *linalg.Workspace, units, steps []float64) {
	step := 0.0
	for i := e.Rows - 1; i >= 0; i-- {
		row := linalg.Matrix(e).Row(i)
		step += row[i] + 2*linalg.Sum(row[i+1:])
		units[i], steps[i] = row[i], step
	}
}

// Block copies.
func (e Explicit) Block(_ *linalg.Workspace, dst linalg.Matrix, first int) {
	for r := range dst.Rows {
		copy(dst.Row(r), linalg.Matrix(e).Row(first + r)[first:])
	}
}
