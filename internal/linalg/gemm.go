package linalg

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
)

func general(m Matrix) blas64.General {
	return blas64.General{Rows: m.Rows, Cols: m.Cols, Stride: max(1, m.Stride, m.Cols), Data: m.Data}
}

func transpose(trans bool) blas.Transpose {
	if trans {
		return blas.Trans
	}
	return blas.NoTrans
}

// Gemm sets c = alpha·a·b + beta·c, with a or b transposed as asked. If beta is 0, c is not read.
func Gemm(_ *Workspace, transA, transB bool, alpha float64, a, b Matrix, beta float64, c Matrix) {
	blas64.Gemm(transpose(transA), transpose(transB), alpha, general(a), general(b), beta, general(c))
}

// Syrk sets the lower triangle of c to alpha·a·aᵀ + beta·c, or with aᵀ·a if trans.
func Syrk(_ *Workspace, trans bool, alpha float64, a Matrix, beta float64, c Matrix) {
	blas64.Syrk(transpose(trans), alpha, general(a), beta, blas64.Symmetric{Uplo: blas.Lower, N: c.Rows, Stride: max(1, c.Stride), Data: c.Data})
}
