//go:build gpu

package cuda

// #cgo CFLAGS: -Wall -Werror
// #cgo LDFLAGS: -lcublas -lcusolver
// #include "libraries.h"
import "C"

import (
	"errors"
	"fmt"
)

var (
	errAllocation = errors.New("the library found no memory")
	errExecution  = errors.New("a kernel did not run to its end")
)

// libraries holds the handles of cuBLAS and cuSOLVER. Both use the default stream, as the kernels
// do, so all work runs in the order of the calls.
type libraries struct {
	blas   C.cublasHandle_t
	lapack C.cusolverDnHandle_t
}

func blasError(status C.cublasStatus_t) error {
	switch status {
	case C.CUBLAS_STATUS_SUCCESS:
		return nil
	case C.CUBLAS_STATUS_ALLOC_FAILED:
		return errAllocation
	case C.CUBLAS_STATUS_EXECUTION_FAILED:
		return errExecution
	}
	return fmt.Errorf("cuBLAS status %d", status)
}

func lapackError(status C.cusolverStatus_t) error {
	switch status {
	case C.CUSOLVER_STATUS_SUCCESS:
		return nil
	case C.CUSOLVER_STATUS_ALLOC_FAILED:
		return errAllocation
	case C.CUSOLVER_STATUS_EXECUTION_FAILED:
		return errExecution
	}
	return fmt.Errorf("cuSOLVER status %d", status)
}

func (s *session) startLibraries() {
	var blas C.cublasHandle_t
	if s.fault == nil && s.check("starting cuBLAS", blasError(C.cublasCreate_v2(&blas))) { //nolint:gocritic // It sees the check that cgo adds.
		s.cleanups = append(s.cleanups, func() error { return blasError(C.cublasDestroy_v2(blas)) })
	}
	var lapack C.cusolverDnHandle_t
	if s.fault == nil && s.check("starting cuSOLVER", lapackError(C.cusolverDnCreate(&lapack))) { //nolint:gocritic // It sees the check that cgo adds.
		s.cleanups = append(s.cleanups, func() error { return lapackError(C.cusolverDnDestroy(lapack)) })
	}
	s.libraries = libraries{blas, lapack}
}

func (p pointer) c() C.CUdeviceptr { return C.CUdeviceptr(p) }

// operand is a matrix or its transpose.
type operand struct {
	matrix
	transposed bool
}

func (m matrix) plain() operand     { return operand{m, false} }
func (m matrix) transpose() operand { return operand{m, true} }

func (o operand) operation() C.cublasOperation_t {
	if o.transposed {
		return C.CUBLAS_OP_T
	}
	return C.CUBLAS_OP_N
}

func (o operand) width() C.int {
	if o.transposed {
		return C.int(o.rows)
	}
	return C.int(o.cols)
}

// multiply sets c = a·b + beta·c.
func (s *session) multiply(c matrix, a, b operand, beta float64) {
	switch {
	case s.fault != nil:
	case c.tasks == 1:
		s.check("gemm", blasError(C.gemm(s.blas, a.operation(), b.operation(), C.int(c.rows), C.int(c.cols), a.width(),
			1, a.data.c(), C.int(a.lead), b.data.c(), C.int(b.lead), C.double(beta), c.data.c(), C.int(c.lead))))
	default:
		s.check("batched gemm", blasError(C.gemmBatched(s.blas, a.operation(), b.operation(), C.int(c.rows), C.int(c.cols), a.width(),
			1, a.data.c(), C.int(a.lead), C.longlong(a.stride), b.data.c(), C.int(b.lead), C.longlong(b.stride),
			C.double(beta), c.data.c(), C.int(c.lead), C.longlong(c.stride), C.int(c.tasks))))
	}
}

// gram sets the lower triangle of c = a·aᵀ + beta·c. The rest of c becomes arbitrary.
func (s *session) gram(c matrix, a operand, beta float64) {
	if c.tasks > 1 {
		s.multiply(c, a, operand{a.matrix, !a.transposed}, beta)
	} else {
		s.syrk(c, 1, a, beta)
	}
}

// syrk sets the lower triangle of c = alpha·a·aᵀ + beta·c, for one task.
func (s *session) syrk(c matrix, alpha float64, a operand, beta float64) {
	if s.fault == nil {
		s.check("syrk", blasError(C.syrk(s.blas, a.operation(), C.int(c.rows), a.width(),
			C.double(alpha), a.data.c(), C.int(a.lead), C.double(beta), c.data.c(), C.int(c.lead))))
	}
}

// listed is a matrix with a list, on the device, of each task's address: batched routines read that.
type listed struct {
	matrix
	list pointer
}

// solve sets b = L⁻¹·b, or L⁻ᵀ·b.
func (s *session) solve(l listed, transposed bool, b listed) {
	operation := operand{transposed: transposed}.operation()
	switch {
	case s.fault != nil:
	case b.tasks == 1:
		s.check("trsm", blasError(C.trsm(s.blas, C.CUBLAS_SIDE_LEFT, operation, C.int(b.rows), C.int(b.cols),
			l.data.c(), C.int(l.lead), b.data.c(), C.int(b.lead))))
	default:
		s.check("batched trsm", blasError(C.trsmBatched(s.blas, operation, C.int(b.rows), C.int(b.cols),
			l.list.c(), C.int(l.lead), b.list.c(), C.int(b.lead), C.int(b.tasks))))
	}
}

// solveRows sets b = b·L⁻ᵀ, for one task.
func (s *session) solveRows(l, b matrix) {
	if s.fault == nil {
		s.check("trsm", blasError(C.trsm(s.blas, C.CUBLAS_SIDE_RIGHT, C.CUBLAS_OP_T, C.int(b.rows), C.int(b.cols),
			l.data.c(), C.int(l.lead), b.data.c(), C.int(b.lead))))
	}
}

// workspace is cuSOLVER's scratch memory.
type workspace struct {
	data  pointer
	words int
}

// choleskyWords returns the workspace that cholesky and invert need.
func (s *session) choleskyWords(a matrix) int {
	var factor, inverse C.int
	if s.fault == nil {
		s.check("sizing potrf", lapackError(C.potrfSize(s.lapack, C.int(a.rows), a.data.c(), C.int(a.lead), &factor)))
		s.check("sizing potri", lapackError(C.potriSize(s.lapack, C.int(a.rows), a.data.c(), C.int(a.lead), &inverse)))
	}
	return int(max(factor, inverse))
}

// cholesky replaces a with its factor, and leaves at status one int32 for each task, 0 on success.
func (s *session) cholesky(a listed, work workspace, status indices) {
	switch {
	case s.fault != nil:
	case a.tasks == 1:
		s.check("potrf", lapackError(C.potrf(s.lapack, C.int(a.rows), a.data.c(), C.int(a.lead),
			work.data.c(), C.int(work.words), C.CUdeviceptr(status))))
	default:
		s.check("batched potrf", lapackError(C.potrfBatched(s.lapack, C.int(a.rows), a.list.c(), C.int(a.lead),
			C.CUdeviceptr(status), C.int(a.tasks))))
	}
}

// invert replaces one task's Cholesky factor with the lower triangle of its matrix's inverse.
func (s *session) invert(l matrix, work workspace, status indices) {
	if s.fault == nil {
		s.check("potri", lapackError(C.potri(s.lapack, C.int(l.rows), l.data.c(), C.int(l.lead),
			work.data.c(), C.int(work.words), C.CUdeviceptr(status))))
	}
}

// eigenWords returns the workspace that eigen needs.
func (s *session) eigenWords(a matrix, values pointer) int {
	var words C.int
	if s.fault == nil {
		s.check("sizing syevd", lapackError(C.syevdSize(s.lapack, C.int(a.rows), a.data.c(), C.int(a.lead), values.c(), &words)))
	}
	return int(words)
}

// eigen replaces one task's symmetric matrix with its eigenvectors, as columns.
func (s *session) eigen(a matrix, values pointer, work workspace, status indices) {
	if s.fault == nil {
		s.check("syevd", lapackError(C.syevd(s.lapack, C.int(a.rows), a.data.c(), C.int(a.lead), values.c(),
			work.data.c(), C.int(work.words), C.CUdeviceptr(status))))
	}
}
