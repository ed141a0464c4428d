// Package gridbasis diagonalises a product kernel on a grid, and predicts in its eigenbasis.
package gridbasis

import (
	"math"
	"slices"

	"fkl/internal/fault"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

const (
	// MaxAxes is the most inputs of a grid. A fixed bound lets a Basis be made without allocating.
	MaxAxes = 6
	// SecondsPerFlop is the speed of matrix products of moderate size.
	SecondsPerFlop = 1 / 40e9
)

var errNotSeparable = fault.Inputf("this kernel is no product over the inputs, as a grid's solver needs; use --kernel ard, or --solver dense")

// Basis diagonalises A = K_1 ⊗ K_2 ⊗ … + noise·I. Cells are in row-major order, the first axis slowest.
type Basis struct {
	axes    []Axis
	Values  [MaxAxes][]float64
	Vectors Map
	Inverse []float64 // the eigenvalues of A⁻¹
	jitter  float64
}

// Map is a Kronecker product of matrices, one for each axis, whose rows are eigenvectors.
type Map struct {
	Axes    int
	Factors [MaxAxes]linalg.Matrix
}

// New returns a basis that lives in w.
func New(w *linalg.Workspace, axes []Axis, p *solver.Params, noise float64) (Basis, error) {
	b := Basis{axes: axes, Vectors: Map{Axes: len(axes)}}
	if axes[0].Parametric() && !p.Kernel.Separable() {
		return b, errNotSeparable
	}
	cells, largest, k0 := 1, 1.0, 1.0
	for d := range axes {
		n := len(axes[d].levels)
		b.Values[d], b.Vectors.Factors[d] = w.Floats(n), w.Matrix(n, n)
		if !axes[d].decompose(w, p, b.Values[d], b.Vectors.Factors[d]) {
			return b, solver.ErrNotPositive
		}
		for i, value := range b.Values[d] {
			b.Values[d][i] = max(value, 0)
		}
		cells, largest, k0 = cells*n, largest*slices.Max(b.Values[d]), k0*linalg.Sum(b.Values[d])/float64(n)
	}
	// The noise must exceed the eigenvalues' rounding errors.
	for _, b.jitter = range solver.Jitters {
		if noise+b.jitter*k0 > 1e-15*largest {
			break
		}
	}
	noise += b.jitter * k0
	if !(noise > 0) || !linalg.IsFinite(noise+largest) {
		return b, solver.ErrNotPositive
	}
	b.Inverse = w.Floats(cells)
	linalg.OuterProduct(b.Inverse, b.Values[:len(axes)])
	for i, value := range b.Inverse {
		b.Inverse[i] = 1 / (value + noise)
	}
	return b, nil
}

// ToBasis multiplies the values on the cells by the map.
func (m *Map) ToBasis(w *linalg.Workspace, dst, src []float64) { m.apply(w, dst, src, true) }

// ToCells multiplies by the map's transpose.
func (m *Map) ToCells(w *linalg.Workspace, dst, src []float64) { m.apply(w, dst, src, false) }

// apply contracts the slowest axis and makes it the fastest, so that the axes end in their own order.
func (m *Map) apply(w *linalg.Workspace, dst, src []float64, forward bool) {
	defer w.Release(w.Mark())
	for d, factor := range m.Factors[:m.Axes] {
		from, to := factor.Rows, factor.Cols
		if forward {
			from, to = to, from
		}
		rest, next := len(src)/from, dst
		if d < m.Axes-1 {
			next = w.Floats(rest * to)
		}
		linalg.Gemm(w, true, forward, 1, linalg.Reshape(src, from, rest), factor, 0, linalg.Reshape(next, rest, to))
		src = next
	}
}

// AddGradient adds the derivative of tr(W·K), where K is the kernel's part of A, and in this basis
// W = (Σ_j v_j·v_jᵀ − Σ_j u_j·u_jᵀ − diag(diagonal))/2 over the rows v of plus and u of minus. For
// one axis the others enter only through their eigenvalues, so no eigenvector is differentiated.
func (b *Basis) AddGradient(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient, plus, minus linalg.Matrix, diagonal []float64) {
	inner := len(b.Inverse)
	for d := range b.axes {
		mark := w.Mark()
		n := len(b.Values[d])
		inner /= n
		others := b.rootsOfOthers(w, d)
		inBasis, scaled := w.Matrix(n, n), w.Floats(len(others))
		clear(inBasis.Data)
		for j := range plus.Rows {
			linalg.Mul(scaled, plus.Row(j), others)
			addAxisGram(w, inBasis, 0.5, scaled, inner)
		}
		for j := range minus.Rows {
			linalg.Mul(scaled, minus.Row(j), others)
			addAxisGram(w, inBasis, -0.5, scaled, inner)
		}
		linalg.Mul(others, others, others)
		for block := range len(diagonal) / inner {
			inBasis.Row(block % n)[block%n] -= linalg.Dot(diagonal[block*inner:][:inner], others[block*inner:]) / 2
		}
		linalg.MirrorLower(inBasis)
		half, vectors := w.Matrix(n, n), b.Vectors.Factors[d]
		linalg.Gemm(w, false, false, 1, inBasis, vectors, 0, half)
		linalg.GemmLower(w, true, false, 1, vectors, half, 0, inBasis)
		linalg.MirrorLower(inBasis)
		b.axes[d].addMatrixGradient(w, p, grad, inBasis)
		w.Release(mark)
	}
}

// rootsOfOthers returns, for each cell, the square root of the product of its eigenvalues on every axis but one.
func (b *Basis) rootsOfOthers(w *linalg.Workspace, axis int) []float64 {
	var roots [MaxAxes][]float64
	for d := range b.axes {
		roots[d] = w.Floats(len(b.Values[d]))
		for i, value := range b.Values[d] {
			if d == axis {
				value = 1
			}
			roots[d][i] = math.Sqrt(value)
		}
	}
	product := w.Floats(len(b.Inverse))
	linalg.OuterProduct(product, roots[:len(b.axes)])
	return product
}

// addAxisGram adds to gram the inner products of a tensor's slices along the axis whose stride is inner.
func addAxisGram(w *linalg.Workspace, gram linalg.Matrix, weight float64, tensor []float64, inner int) {
	n := gram.Rows
	if inner == 1 {
		linalg.Syrk(w, true, weight, linalg.Reshape(tensor, len(tensor)/n, n), 1, gram)
		return
	}
	for ; len(tensor) > 0; tensor = tensor[n*inner:] {
		linalg.Syrk(w, false, weight, linalg.Reshape(tensor, n, inner), 1, gram)
	}
}
