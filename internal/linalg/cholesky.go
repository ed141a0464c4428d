package linalg

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// Cholesky is the factorisation A = L·Lᵀ.
type Cholesky struct{ L Matrix }

// Factor overwrites the lower triangle of a with its Cholesky factor. It reports false if a is
// not finite and positive definite.
func Factor(_ *Workspace, a Matrix) (Cholesky, bool) {
	_, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Lower, N: a.Rows, Stride: max(1, a.Stride), Data: a.Data})
	c := Cholesky{L: a}
	return c, ok && c.LogDet() < math.Inf(1)
}

func (c Cholesky) triangle() blas64.Triangular {
	return blas64.Triangular{Uplo: blas.Lower, Diag: blas.NonUnit, N: c.L.Rows, Stride: max(1, c.L.Stride), Data: c.L.Data}
}

// LogDet returns log det A.
func (c Cholesky) LogDet() float64 {
	sum := 0.0
	for i := range c.L.Rows {
		sum += math.Log(c.L.At(i, i))
	}
	return 2 * sum
}

// SolveVec overwrites b with A⁻¹b.
func (c Cholesky) SolveVec(b []float64) {
	c.ForwardVec(b)
	c.BackwardVec(b)
}

// ForwardVec overwrites b with L⁻¹b.
func (c Cholesky) ForwardVec(b []float64) {
	blas64.Trsv(blas.NoTrans, c.triangle(), blas64.Vector{N: len(b), Inc: 1, Data: b})
}

// BackwardVec overwrites b with L⁻ᵀb.
func (c Cholesky) BackwardVec(b []float64) {
	blas64.Trsv(blas.Trans, c.triangle(), blas64.Vector{N: len(b), Inc: 1, Data: b})
}

// ForwardRows overwrites each row r of b with L⁻¹r.
func (c Cholesky) ForwardRows(_ *Workspace, b Matrix) {
	for i := range b.Rows {
		c.ForwardVec(b.Row(i))
	}
}

// Invert overwrites L with the lower triangle of A⁻¹, and returns it.
func (c Cholesky) Invert(_ *Workspace) Matrix {
	lapack64.Potri(c.triangle())
	return c.L
}
