package linalg

import (
	"math"
	"slices"
)

// schurLeaf is the most steps of Schur's recursion that are made one by one.
const schurLeaf = 384

// LongToeplitz is the inverse of a symmetric positive definite Toeplitz matrix T of order n, in the
// form of Gohberg and Semencul: T⁻¹ = L(a)·L(a)ᵀ − L(b)·L(b)ᵀ, where L(·) is the lower triangular
// Toeplitz matrix with that first column, a is the filter that whitens the last of n values, and
// b = (0, a_{n−1}, …, a_1). Every operation costs a few FFTs.
type LongToeplitz struct {
	Filter []float64 // a
	LogDet float64   // of T

	fft      *RealFFT
	aRe, aIm []float64
}

// SchurPlan factorises Toeplitz matrices of one order in O(n log² n), by halving Schur's recursion.
// It is immutable and safe for concurrent use.
type SchurPlan struct {
	fft    *RealFFT
	halves map[int]*RealFFT // by the number of steps to halve
}

// NewSchurPlan returns the plan for order n.
func NewSchurPlan(n int) *SchurPlan {
	plan := &SchurPlan{fft: NewRealFFT(FFTSize(2 * n)), halves: map[int]*RealFFT{}}
	plan.prepare(n - 1)
	return plan
}

func (plan *SchurPlan) prepare(steps int) {
	if steps > schurLeaf && plan.halves[steps] == nil {
		fft := NewRealFFT(FFTSize(steps))
		plan.halves[steps] = fft
		plan.prepare(fft.Len() / 2)
		plan.prepare(steps - fft.Len()/2)
	}
}

// LongToeplitzCost estimates the seconds that SchurPlan.Factor takes.
func LongToeplitzCost(n int) float64 {
	levels := math.Log2(max(1, float64(n)/schurLeaf))
	return (fftsPerHalving*levels+fftsAfterHalving)*FFTCost(FFTSize(n)) + schurLeafSeconds*float64(n)
}

// Factor inverts the matrix with the given first column. The result lives in w. It reports false
// if the matrix is not positive definite.
func (plan *SchurPlan) Factor(w *Workspace, column []float64) (LongToeplitz, bool) {
	n := len(column)
	filter, pivots := w.Zeros(n), w.Floats(n)
	mark, q := w.Mark(), w.Floats(n-1)
	filter[0], pivots[0] = 1, column[0]
	plan.steps(w, filter[:n-1], q, pivots[1:], column[1:], column[:n-1])
	Axpy(1, q, filter[1:])
	w.Release(mark)
	return newLongToeplitz(w, plan.fft, filter, pivots)
}

// newLongToeplitz takes over the results of Schur's recursion.
func newLongToeplitz(w *Workspace, fft *RealFFT, filter, pivots []float64) (LongToeplitz, bool) {
	Scale(1/math.Sqrt(pivots[len(pivots)-1]), filter)
	Log(pivots, pivots)
	t := LongToeplitz{Filter: filter, LogDet: Sum(pivots), fft: fft, aRe: w.Floats(fft.Bins()), aIm: w.Floats(fft.Bins())}
	if !IsFinite(t.LogDet) {
		return LongToeplitz{}, false
	}
	fft.Forward(w, t.aRe, t.aIm, filter)
	return t, true
}

// steps makes m = len(u) steps from the generators u and v, the correlations of the series
// with its forward and backward prediction errors. The steps multiply to the polynomial matrix
// [p, z·q; q̃, z·p̃], where the tilde reverses the m coefficients.
func (plan *SchurPlan) steps(w *Workspace, p, q, pivots, u, v []float64) {
	defer w.Release(w.Mark())
	m := len(u)
	if m <= schurLeaf {
		schurLeafSteps(w, p, q, pivots, u, v)
		return
	}
	fft := plan.halves[m]
	half := fft.Len() / 2
	plan.steps(w, p[:half], q[:half], pivots[:half], u[:half], v[:half])
	p1, q1 := transformed(w, fft, p[:half]), transformed(w, fft, q[:half])

	// The second half's generators are the tail of p∗u + q∗v and the head of q⋆u + p⋆v.
	nextU, nextV := w.Floats(m), w.Floats(m-half)
	mark := w.Mark()
	x, y := transformed(w, fft, u), transformed(w, fft, v)
	s, t := newSpectrum(w, fft), newSpectrum(w, fft)
	s.setProduct(p1, x)
	t.setProduct(q1, y)
	s.add(t)
	fft.Inverse(w, nextU, s.re, s.im)
	x.setConjugateProduct(q1, x)
	y.setConjugateProduct(p1, y)
	x.add(y)
	fft.Inverse(w, nextV, x.re, x.im)
	w.Release(mark)
	plan.steps(w, p[half:], q[half:], pivots[half:], nextU[half:], nextV)

	// Reversing the first half and multiplying by z is conjugation times (−1)^k.
	x, y = transformed(w, fft, p[half:]), transformed(w, fft, q[half:])
	for k := 1; k < len(y.re); k += 2 {
		y.re[k], y.im[k] = -y.re[k], -y.im[k]
	}
	s, t = newSpectrum(w, fft), newSpectrum(w, fft)
	join := func(dst []float64, first, other splitSpectrum) {
		s.setProduct(first, x)
		t.setConjugateProduct(other, y)
		s.add(t)
		fft.Inverse(w, dst, s.re, s.im)
	}
	join(p, p1, q1)
	join(q, q1, p1)
}

// schurLeafSteps is steps by the plain recursion, which takes the polynomials (1, 0) to p and z·q̃.
func schurLeafSteps(w *Workspace, p, q, pivots, u, v []float64) {
	m, g := len(u), newGenerators(w, u, v)
	size := len(g.u) + g.tile
	found, forward, backward := w.Floats(size), w.Zeros(size), w.Zeros(size)
	forward[0] = 1
	var blocks [2][schurBlock]float64
	kappa, next, done := &blocks[0], &blocks[1], 0
	if m > 0 {
		g.reflections(kappa, found, 0)
	}
	for ; done < m; done += g.width {
		if left := m - done; left > g.width { // a block ahead, so that the polynomials keep the CPU busy during its divisions
			g.rotate(kappa, done)
			g.reflections(next, found, done+g.width)
		} else {
			clear(kappa[left:]) // a step with κ = 0 only shifts
		}
		held := g.whole(done + g.width + 1)
		rotate(kappa, forward[:held], backward[:held])
		kappa, next = next, kappa
	}
	rearrange(forward)
	rearrange(backward)
	copy(p, forward[:m])
	for j := range m {
		q[j] = backward[done-j]
	}
	copy(pivots, found[:m])
}

// splitSpectrum holds a real series' Fourier transform.
type splitSpectrum struct{ re, im []float64 }

func newSpectrum(w *Workspace, fft *RealFFT) splitSpectrum {
	return splitSpectrum{w.Floats(fft.Bins()), w.Floats(fft.Bins())}
}

func transformed(w *Workspace, fft *RealFFT, x []float64) splitSpectrum {
	s := newSpectrum(w, fft)
	fft.Forward(w, s.re, s.im, x)
	return s
}

// setProduct sets s = a·b, and setConjugateProduct s = conj(a)·b. s may be a or b.
func (s splitSpectrum) setProduct(a, b splitSpectrum) { MulComplex(s.re, s.im, a.re, a.im, b.re, b.im) }

func (s splitSpectrum) setConjugateProduct(a, b splitSpectrum) {
	MulComplex(s.im, s.re, a.re, a.im, b.im, b.re)
}

func (s splitSpectrum) add(other splitSpectrum) {
	Axpy(1, other.re, s.re)
	Axpy(1, other.im, s.im)
}

// Clone returns a copy that owns its memory.
func (t LongToeplitz) Clone() LongToeplitz {
	t.Filter = slices.Clone(t.Filter)
	t.aRe, t.aIm = slices.Clone(t.aRe), slices.Clone(t.aIm)
	return t
}

// FFT returns a plan long enough to convolve two vectors of n values.
func (t LongToeplitz) FFT() *RealFFT { return t.fft }

// Solve sets dst = T⁻¹x. dst may be x.
//
// L(a)ᵀx is the correlation of x with a, and L(b)ᵀx the later half of their convolution, so b needs no transform.
func (t LongToeplitz) Solve(w *Workspace, dst, x []float64) {
	defer w.Release(w.Mark())
	n, a := len(t.Filter), splitSpectrum{t.aRe, t.aIm}
	first, second, between := transformed(w, t.fft, x), newSpectrum(w, t.fft), w.Floats(2*n)
	second.setProduct(a, first)
	t.fft.Inverse(w, between, second.re, second.im)
	clear(between[:n])
	t.fft.Forward(w, second.re, second.im, between[:2*n-1])
	second.setConjugateProduct(a, second)

	first.setConjugateProduct(a, first)
	t.fft.Inverse(w, between[:n], first.re, first.im)
	t.fft.Forward(w, first.re, first.im, between[:n])
	first.setProduct(a, first)
	Axpy(-1, second.re, first.re)
	Axpy(-1, second.im, first.im)
	t.fft.Inverse(w, dst, first.re, first.im)
}

// DiagonalSpectrum fills dst with the transform, on FFT's bins, of the sums along T⁻¹'s diagonals.
// Diagonal t sums to Σ_j (n − t − 2j)·a_j·a_{j+t}.
func (t LongToeplitz) DiagonalSpectrum(w *Workspace, dst []float64) {
	defer w.Release(w.Mark())
	n := len(t.Filter)
	ramped := w.Floats(n)
	for j, a := range t.Filter {
		ramped[j] = float64(n-2*j) * a
	}
	s := transformed(w, t.fft, ramped)
	Mul(dst, s.re, t.aRe)
	MulAdd(dst, s.im, t.aIm)
}
