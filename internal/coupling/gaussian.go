package coupling

import (
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// Symmetric matrices here hold their lower triangle, with zeros above it.

func zeros(w *linalg.Workspace, n int) linalg.Matrix {
	m := w.Matrix(n, n)
	clear(m.Data)
	return m
}

// addPairs adds weight·value(i, j) to the lower triangle.
func addPairs(dst linalg.Matrix, weight float64, value func(i, j int) float64) {
	for i := range dst.Rows {
		row := dst.Row(i)
		for j := range i + 1 {
			row[j] += weight * value(i, j)
		}
	}
}

// factorInto factorises a into dst, which has zeros above its diagonal, with the least jitter that
// serves, as a fraction of scale.
func factorInto(w *linalg.Workspace, dst, a linalg.Matrix, scale float64) (linalg.Cholesky, error) {
	for _, jitter := range solver.Jitters {
		for i := range a.Rows {
			copy(dst.Row(i), a.Row(i)[:i+1])
			dst.Row(i)[i] += jitter * scale
		}
		if factor, ok := linalg.Factor(w, dst); ok {
			clearUpper(dst)
			return factor, nil
		}
	}
	return linalg.Cholesky{}, solver.ErrNotPositive
}

func clearUpper(m linalg.Matrix) {
	for i := range m.Rows {
		clear(m.Row(i)[i+1:])
	}
}

// factorise returns the Cholesky factor of a in new scratch memory.
func factorise(w *linalg.Workspace, a linalg.Matrix) (linalg.Cholesky, error) {
	largest := 0.0
	for i := range a.Rows {
		largest = max(largest, a.At(i, i))
	}
	return factorInto(w, zeros(w, a.Rows), a, largest)
}

// gaussian is a Gaussian distribution, with covariance root·rootᵀ and a lower-triangular root.
type gaussian struct {
	mean []float64
	root linalg.Matrix
}

// conditional returns the distribution of the later variables, given that the first are y. The factor is
// that of the covariance of all: its last diagonal block is the root of the conditional covariance.
func conditional(factor linalg.Cholesky, y []float64) gaussian {
	known, unknown := len(y), factor.L.Rows-len(y)
	whitened := slices.Clone(y)
	leading(factor, known).ForwardVec(whitened)
	l := gaussian{mean: make([]float64, unknown), root: linalg.NewMatrix(unknown, unknown)}
	for i := range unknown {
		row := factor.L.Row(known + i)
		l.mean[i] = linalg.Dot(row[:known], whitened)
		copy(l.root.Row(i), row[known:known+i+1])
	}
	return l
}

// leading returns the factor of the first n variables alone.
func leading(factor linalg.Cholesky, n int) linalg.Cholesky {
	return linalg.Cholesky{L: factor.L.View(0, 0, n, n)}
}

func (l gaussian) covariance(w *linalg.Workspace) linalg.Matrix {
	c := linalg.NewMatrix(len(l.mean), len(l.mean))
	if c.Rows > 0 {
		linalg.Gemm(w, false, true, 1, l.root, l.root, 0, c)
	}
	return c
}
