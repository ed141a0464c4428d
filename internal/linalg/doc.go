// Package linalg holds the tuned numerical routines: vectors, FFTs, Toeplitz recursions, matrix
// products and the Cholesky factorisation. Each assembly kernel has a pure-Go twin, which runs on
// other CPUs and under the build tag purego.
//
// Conventions:
//
//   - Matrices are row-major. A symmetric or triangular matrix is its lower triangle; what lies
//     above the diagonal is ignored, and only Cholesky's inverses overwrite it.
//   - A result goes to an argument, which must not overlap the others unless the routine says so.
//   - Scratch memory comes from a Workspace. With at most one thread, nothing allocates once the
//     Workspace has grown.
//   - A result depends in no bit on the number of threads or on the alignment of memory. It may
//     differ by rounding between kinds of CPU.
//   - Sizes that do not match are a bug in the caller, and may panic.
package linalg
