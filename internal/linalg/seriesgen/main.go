// Command seriesgen writes the assembly of linalg's vector, FFT, Schur and piecewise-polynomial
// kernels. It is a module of its own so that avo is no dependency of the build; `go generate` in
// linalg runs it.
package main

import (
	asm "github.com/mmcloughlin/avo/build"
)

func main() {
	asm.ConstraintExpr("amd64,!purego")
	avx2.vectorKernels()
	avx512.vectorKernels()
	elementaryKernels()
	fftKernels()
	wideFFTKernels()
	schurKernels()
	pieceKernels()
	asm.Generate()
}
