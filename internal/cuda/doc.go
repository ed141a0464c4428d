// Package cuda runs the dense and Kronecker solvers on an NVIDIA GPU, in float64. It is built only
// under the tag gpu, because its binary does not load without the driver.
//
// One goroutine, locked to its thread, owns the context and makes every call. Matrices on the device
// are column-major, and symmetric ones hold their lower triangle. Data, and all scratch memory but
// Joint's, are allocated by Load; a likelihood sends its parameters and fetches its gradient.
package cuda
