package solver

import (
	"math"
	"slices"

	"fkl/internal/fault"
	"fkl/internal/linalg"
)

const (
	maxGridAxes        = 6
	secondsPerGridFlop = 1 / 40e9
)

var errNotSeparable = fault.Inputf("this kernel is no product over the inputs, as a grid's solver needs; use --kernel ard, or --solver dense")

// gridBasis diagonalises A = K_1 ⊗ K_2 ⊗ … + noise·I. Cells are in row-major order, the first axis slowest.
type gridBasis struct {
	axes    []gridAxis
	values  [maxGridAxes][]float64
	vectors gridMap
	inverse []float64 // the eigenvalues of A⁻¹
	jitter  float64
}

// gridMap is a Kronecker product of matrices, one for each axis, whose rows are eigenvectors.
type gridMap struct {
	axes    int
	factors [maxGridAxes]linalg.Matrix
}

// newGridBasis returns a basis that lives in w.
func newGridBasis(w *linalg.Workspace, axes []gridAxis, p *Params, noise float64) (gridBasis, error) {
	b := gridBasis{axes: axes, vectors: gridMap{axes: len(axes)}}
	if axes[0].parametric() && !p.Kernel.Separable() {
		return b, errNotSeparable
	}
	cells, largest, k0 := 1, 1.0, 1.0
	for d := range axes {
		n := len(axes[d].levels)
		b.values[d], b.vectors.factors[d] = w.Floats(n), w.Matrix(n, n)
		if !axes[d].decompose(w, p, b.values[d], b.vectors.factors[d]) {
			return b, ErrNotPositive
		}
		for i, value := range b.values[d] {
			b.values[d][i] = max(value, 0)
		}
		cells, largest, k0 = cells*n, largest*slices.Max(b.values[d]), k0*linalg.Sum(b.values[d])/float64(n)
	}
	// The noise must stand clear of the eigenvalues' rounding errors.
	for _, b.jitter = range Jitters {
		if noise+b.jitter*k0 > 1e-15*largest {
			break
		}
	}
	noise += b.jitter * k0
	if !(noise > 0) || !isFinite(noise+largest) {
		return b, ErrNotPositive
	}
	b.inverse = w.Floats(cells)
	outerProduct(b.inverse, b.values[:len(axes)])
	for i, value := range b.inverse {
		b.inverse[i] = 1 / (value + noise)
	}
	return b, nil
}

// outerProduct fills dst with the Kronecker product of the vectors.
func outerProduct(dst []float64, vectors [][]float64) {
	size := copy(dst, vectors[len(vectors)-1])
	for d := len(vectors) - 2; d >= 0; d-- {
		for i := len(vectors[d]) - 1; i >= 0; i-- {
			block := dst[i*size:][:size]
			copy(block, dst[:size])
			linalg.Scale(vectors[d][i], block)
		}
		size *= len(vectors[d])
	}
}

func sumOfLogs(w *linalg.Workspace, values []float64) float64 {
	defer w.Release(w.Mark())
	logs := w.Floats(len(values))
	linalg.Log(logs, values)
	return linalg.Sum(logs)
}

// toBasis multiplies the values on the cells by the map.
func (m *gridMap) toBasis(w *linalg.Workspace, dst, src []float64) { m.apply(w, dst, src, true) }

// toCells multiplies by the map's transpose.
func (m *gridMap) toCells(w *linalg.Workspace, dst, src []float64) { m.apply(w, dst, src, false) }

// apply contracts the slowest axis and makes it the fastest, so that the axes end in their own order.
func (m *gridMap) apply(w *linalg.Workspace, dst, src []float64, forward bool) {
	defer w.Release(w.Mark())
	for d, factor := range m.factors[:m.axes] {
		from, to := factor.Rows, factor.Cols
		if forward {
			from, to = to, from
		}
		rest, next := len(src)/from, dst
		if d < m.axes-1 {
			next = w.Floats(rest * to)
		}
		linalg.Gemm(w, true, forward, 1, reshape(src, from, rest), factor, 0, reshape(next, rest, to))
		src = next
	}
}

// addGradient adds the derivative of tr(W·K), where K is the kernel's part of A, and in this basis
// W = (Σ_j v_j·v_jᵀ − Σ_j u_j·u_jᵀ − diag(diagonal))/2 over the rows v of plus and u of minus. For
// one axis the others enter only through their eigenvalues, so no eigenvector is differentiated.
func (b *gridBasis) addGradient(w *linalg.Workspace, p *Params, grad *Gradient, plus, minus linalg.Matrix, diagonal []float64) {
	inner := len(b.inverse)
	for d := range b.axes {
		mark := w.Mark()
		n := len(b.values[d])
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
		mirrorLower(inBasis)
		half, vectors := w.Matrix(n, n), b.vectors.factors[d]
		linalg.Gemm(w, false, false, 1, inBasis, vectors, 0, half)
		linalg.GemmLower(w, true, false, 1, vectors, half, 0, inBasis)
		mirrorLower(inBasis)
		b.axes[d].addMatrixGradient(w, p, grad, inBasis)
		w.Release(mark)
	}
}

// rootsOfOthers returns, for each cell, the square root of the product of its eigenvalues on every axis but one.
func (b *gridBasis) rootsOfOthers(w *linalg.Workspace, axis int) []float64 {
	var roots [maxGridAxes][]float64
	for d := range b.axes {
		roots[d] = w.Floats(len(b.values[d]))
		for i, value := range b.values[d] {
			if d == axis {
				value = 1
			}
			roots[d][i] = math.Sqrt(value)
		}
	}
	product := w.Floats(len(b.inverse))
	outerProduct(product, roots[:len(b.axes)])
	return product
}

// addAxisGram adds to gram the inner products of a tensor's slices along the axis whose stride is inner.
func addAxisGram(w *linalg.Workspace, gram linalg.Matrix, weight float64, tensor []float64, inner int) {
	n := gram.Rows
	if inner == 1 {
		linalg.Syrk(w, true, weight, reshape(tensor, len(tensor)/n, n), 1, gram)
		return
	}
	for ; len(tensor) > 0; tensor = tensor[n*inner:] {
		linalg.Syrk(w, false, weight, reshape(tensor, n, inner), 1, gram)
	}
}
