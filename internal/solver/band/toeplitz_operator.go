package band

import (
	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/internal/spacing"
)

// toeplitzOperator is T⁻¹ − RᵀR, in the terms of toeplitzFit. That is zero at the gaps, so a vector may be anything there.
type toeplitzOperator struct {
	lattice    spacing.Lattice
	inverse    linalg.LongToeplitz
	mirrored   []float64 // b
	correction linalg.Matrix
}

func (s *toeplitzSolver) Operator(w *linalg.Workspace, p *solver.Params) (solver.Operator, error) {
	fit, err := s.fit(w, p, forPosterior)
	if err != nil {
		return nil, err
	}
	return &toeplitzOperator{s.lattice, fit.inverse, fit.inverse.MirroredFilter(w), fit.whiten(w)}, nil
}

// gather sets dst, by row, to values by site.
func (o *toeplitzOperator) gather(dst, values []float64) {
	for row := range dst {
		dst[row] = values[o.lattice.Site(row)]
	}
}

func (o *toeplitzOperator) Apply(w *linalg.Workspace, dst, x []float64) {
	defer w.Release(w.Mark())
	bySite, along := w.Floats(o.lattice.Size), w.Floats(o.correction.Rows)
	o.lattice.Scatter(bySite, x, 0)
	o.correction.MulVec(along, bySite)
	linalg.Scale(-1, along)
	o.inverse.Solve(w, bySite, bySite)
	o.correction.AddRows(bySite, along)
	o.gather(dst, bySite)
}

// Forms uses that T⁻¹ is the same read backwards. On the first m sites, L(a)ᵀ takes the last unit vector
// to a reversed, and a vector of ones to a's running sums.
func (o *toeplitzOperator) Forms(w *linalg.Workspace, units, steps []float64) {
	defer w.Release(w.Mark())
	n := o.lattice.Size
	ofUnit, ofStep := w.Floats(n), w.Floats(n)
	var unit, step, sumA, sumB float64
	for j, a := range o.inverse.Filter {
		b := o.mirrored[j]
		sumA, sumB = sumA+a, sumB+b
		unit, step = unit+(a-b)*(a+b), step+(sumA-sumB)*(sumA+sumB)
		ofUnit[n-1-j], ofStep[n-1-j] = unit, step
	}
	for r := range o.correction.Rows {
		row, tail := o.correction.Row(r), 0.0
		for j := n - 1; j >= 0; j-- {
			tail += row[j]
			ofUnit[j] -= row[j] * row[j]
			ofStep[j] -= tail * tail
		}
	}
	o.gather(units, ofUnit)
	o.gather(steps, ofStep)
}

// Block solves for one column. Down each diagonal from there, T⁻¹ grows by a·aᵀ − b·bᵀ.
func (o *toeplitzOperator) Block(w *linalg.Workspace, dst linalg.Matrix, first int) {
	defer w.Release(w.Mark())
	from := o.lattice.Site(first)
	sites := o.lattice.Site(first+dst.Rows-1) + 1 - from
	column, block := w.Zeros(o.lattice.Size), dst
	if sites > dst.Rows {
		block = w.Matrix(sites, sites)
	}
	column[from] = 1
	o.inverse.Solve(w, column, column)
	a, b := o.inverse.Filter[from:], o.mirrored[from:]
	block.Set(0, 0, column[from])
	for i := 1; i < sites; i++ {
		row := block.Row(i)[:i+1]
		row[0] = column[from+i]
		copy(row[1:], block.Row(i-1))
		linalg.Axpy(a[i], a[1:i+1], row[1:])
		linalg.Axpy(-b[i], b[1:i+1], row[1:])
	}
	if o.correction.Rows > 0 {
		linalg.Syrk(w, true, -1, o.correction.View(0, from, o.correction.Rows, sites), 1, block)
	}
	for i := 0; i < dst.Rows && sites > dst.Rows; i++ {
		row := block.Row(o.lattice.Site(first+i) - from)
		for j := range i + 1 {
			dst.Set(i, j, row[o.lattice.Site(first+j)-from])
		}
	}
}
