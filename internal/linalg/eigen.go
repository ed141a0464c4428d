package linalg

import "math"

const (
	roundoff = 0x1p-52
	// maxSweeps bounds the QL sweeps for one eigenvalue; two or three are usual.
	maxSweeps = 60
)

// SymmetricEigen fills values, in no particular order, and the rows of vectors with the eigenpairs
// of a, which it destroys. It reports false if a is not finite.
func SymmetricEigen(w *Workspace, values []float64, vectors, a Matrix) bool {
	defer w.Release(w.Mark())
	n := a.Rows
	largest := 0.0
	for i := range n {
		for _, v := range a.Row(i)[:i+1] {
			largest = max(largest, math.Abs(v))
		}
	}
	if !(largest <= math.MaxFloat64) {
		return false
	}
	// Unit scale keeps the squares below from overflowing or vanishing.
	largest = max(largest, 0x1p-1000)
	for i := range n {
		Scale(1/largest, a.Row(i)[:i+1])
	}
	below := w.Zeros(n)
	tridiagonalise(w, values, below, a)
	multiplyReflections(vectors, a)
	ok := diagonaliseQL(values[:n], below, vectors, roundoff)
	Scale(largest, values[:n])
	return ok
}

// tridiagonalise reduces a by reflections I − uuᵀ, from the last row up, and leaves each u in the
// row that it cleared. below[i] couples diagonal[i] and diagonal[i+1].
func tridiagonalise(w *Workspace, diagonal, below []float64, a Matrix) {
	scratch := w.Floats(a.Rows)
	for i := a.Rows - 1; i > 0; i-- {
		diagonal[i] = a.At(i, i)
		u := a.Row(i)[:i]
		norm := math.Copysign(math.Sqrt(Dot(u, u)), u[i-1])
		if math.Abs(norm) < roundoff*roundoff {
			clear(u)
			continue
		}
		below[i-1] = -norm
		u[i-1] += norm
		Scale(1/math.Sqrt(norm*u[i-1]), u)

		p := scratch[:i]
		for j := range i {
			row := a.Row(j)[:j+1]
			p[j] = Dot(row, u)
			Axpy(u[j], row[:j], p)
		}
		Axpy(-Dot(u, p)/2, u, p)
		for j := range i {
			row := a.Row(j)
			Axpy(-u[j], p[:j+1], row)
			Axpy(-p[j], u[:j+1], row)
		}
	}
	diagonal[0] = a.At(0, 0)
}

func multiplyReflections(product, reflections Matrix) {
	for j := range product.Rows {
		row := product.Row(j)
		clear(row)
		row[j] = 1
		for i := j + 1; i < product.Rows; i++ {
			u := reflections.Row(i)[:i]
			Axpy(-Dot(u, row), u, row)
		}
	}
}

// diagonaliseQL turns diagonal into the eigenvalues of a tridiagonal matrix by implicit QL sweeps
// with Wilkinson's shift, and applies the same rotations to the rows of vectors. Couplings up to
// negligible count as zero.
func diagonaliseQL(diagonal, below []float64, vectors Matrix, negligible float64) bool {
	n := len(diagonal)
	for first := range n {
		for sweep := 0; ; sweep++ {
			last := first
			for last < n-1 && !(math.Abs(below[last]) <= negligible+roundoff*math.Abs(diagonal[last])) {
				last++
			}
			if last == first {
				break
			}
			if sweep == maxSweeps {
				return false
			}
			chaseBulge(diagonal, below, vectors, first, last)
		}
	}
	return true
}

// chaseBulge makes one sweep over the unreduced block from first to last.
func chaseBulge(diagonal, below []float64, vectors Matrix, first, last int) {
	half := (diagonal[first+1] - diagonal[first]) / (2 * below[first])
	shift := diagonal[first] - below[first]/(half+math.Copysign(math.Hypot(half, 1), half))
	pivot := diagonal[last] - shift
	sin, cos, moved := 1.0, 1.0, 0.0
	for i := last - 1; i >= first; i-- {
		bulge, coupling := sin*below[i], cos*below[i]
		radius := math.Sqrt(bulge*bulge + pivot*pivot)
		below[i+1] = radius
		if radius == 0 {
			diagonal[i+1] -= moved
			below[last] = 0
			return
		}
		sin, cos = bulge/radius, pivot/radius
		lower := diagonal[i+1] - moved
		rotated := (diagonal[i]-lower)*sin + 2*cos*coupling
		moved = sin * rotated
		diagonal[i+1] = lower + moved
		pivot = cos*rotated - coupling
		mix(vectors.Row(i), vectors.Row(i+1), cos, -sin, sin)
	}
	diagonal[first] -= moved
	below[first], below[last] = pivot, 0
}

// ToeplitzEigen is SymmetricEigen for the symmetric Toeplitz matrix with the given first column.
// Its eigenvectors are even or odd about the middle, so it splits into two problems of half the order.
func ToeplitzEigen(w *Workspace, values []float64, vectors Matrix, column []float64) bool {
	evens := (len(column) + 1) / 2
	odds := len(column) - evens
	return mirroredEigen(w, values[:evens], vectors.View(0, 0, evens, vectors.Cols), column, 1) &&
		(odds == 0 || mirroredEigen(w, values[evens:], vectors.View(evens, 0, odds, vectors.Cols), column, -1))
}

// mirroredEigen finds the eigenvectors with v[n−1−i] = sign·v[i].
func mirroredEigen(w *Workspace, values []float64, vectors Matrix, column []float64, sign float64) bool {
	defer w.Release(w.Mark())
	n, order := len(column), vectors.Rows
	folded, halves := w.Matrix(order, order), w.Matrix(order, order)
	for i := range order {
		for j := range i + 1 {
			folded.Set(i, j, column[i-j]+sign*column[n-1-i-j])
		}
	}
	if middle := n / 2; middle < order { // the middle element is its own mirror image
		Scale(1/math.Sqrt2, folded.Row(middle)[:middle])
		folded.Set(middle, middle, column[0])
	}
	if !SymmetricEigen(w, values, halves, folded) {
		return false
	}
	for i := range order {
		half, row := halves.Row(i), vectors.Row(i)
		row[n/2] = 0
		for j, v := range half {
			row[j], row[n-1-j] = v/math.Sqrt2, sign*v/math.Sqrt2
		}
		if n/2 < order {
			row[n/2] = half[n/2]
		}
	}
	return true
}
