package linalg

import "math"

// Operator sets dst = A·x for a symmetric positive definite A.
type Operator func(dst, x []float64)

// Stop ends an iteration once its residual is Tolerance times the first, or after Steps steps.
type Stop struct {
	Tolerance float64
	Steps     int
}

// ConjugateGradients sets x to A⁻¹b. precondition applies an approximation of A⁻¹, in whose norm
// residuals are measured. It returns the last residual over the first, or NaN if A is not positive.
func ConjugateGradients(w *Workspace, a, precondition Operator, x, b []float64, stop Stop) float64 {
	defer w.Release(w.Mark())
	n := len(b)
	residual, direction, product := w.Floats(n), w.Floats(n), w.Floats(n)
	copy(residual, b)
	clear(x)
	precondition(direction, residual)
	first := Dot(residual, direction)
	if first == 0 {
		return 0
	}
	energy := first
	for range stop.Steps {
		a(product, direction)
		curvature := Dot(direction, product)
		if !(curvature > 0) {
			return math.NaN()
		}
		Axpy(energy/curvature, direction, x)
		Axpy(-energy/curvature, product, residual)
		precondition(product, residual)
		previous := energy
		energy = math.Abs(Dot(residual, product))
		if energy <= stop.Tolerance*stop.Tolerance*first {
			break
		}
		Scale(energy/previous, direction)
		Axpy(1, product, direction)
	}
	return math.Sqrt(energy / first)
}

// Lanczos replaces probe by A^(−½)·probe, and returns probeᵀ·log(A)·probe by Gauss quadrature. For
// white probes the first has covariance A⁻¹ and the second has mean log det A. It holds one vector
// for each step, and returns NaN if A is not positive.
func Lanczos(w *Workspace, a Operator, probe []float64, stop Stop) float64 {
	defer w.Release(w.Mark())
	n := len(probe)
	norm := math.Sqrt(Dot(probe, probe))
	diagonal, below := w.Floats(stop.Steps), w.Floats(stop.Steps)
	product := w.Floats(n)
	basis := w.Mark()

	var previous, current []float64
	copy(product, probe)
	// The residual of conjugate gradients follows from the pivots of the tridiagonal matrix.
	steps, coupling, pivot, residual := 0, norm, math.Inf(1), 1.0
	for steps < stop.Steps && residual > stop.Tolerance {
		previous, current = current, w.Floats(n)
		copy(current, product)
		Scale(1/coupling, current)
		a(product, current)
		Axpy(-coupling, previous, product)
		diagonal[steps] = Dot(current, product)
		Axpy(-diagonal[steps], current, product)
		pivot = diagonal[steps] - coupling*coupling/pivot
		if !(pivot > 0) {
			return math.NaN()
		}
		coupling = math.Sqrt(Dot(product, product))
		below[steps] = coupling
		residual *= coupling / pivot
		steps++
	}

	vectors := Matrix{Rows: steps, Cols: steps, Stride: steps, Data: w.Zeros(steps * steps)}
	for i := range steps {
		vectors.Set(i, i, 1)
	}
	if !diagonaliseQL(diagonal[:steps], below, vectors, 0) {
		return math.NaN()
	}
	quadrature, weights := 0.0, below[:steps]
	clear(weights)
	for i, value := range diagonal[:steps] {
		first := vectors.At(i, 0)
		quadrature += first * first * math.Log(value)
		Axpy(norm*first/math.Sqrt(value), vectors.Row(i), weights)
	}
	w.Release(basis) // the same requests now return the basis vectors again, untouched
	clear(probe)
	for _, weight := range weights {
		Axpy(weight, w.Floats(n), probe)
	}
	return norm * norm * quadrature
}
