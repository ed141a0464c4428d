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

	fft                *RealFFT
	aRe, aIm, bRe, bIm []float64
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
	n, fft := len(column), plan.fft
	bins := fft.Bins()
	t := LongToeplitz{
		Filter: w.Zeros(n), fft: fft,
		aRe: w.Floats(bins), aIm: w.Floats(bins), bRe: w.Floats(bins), bIm: w.Floats(bins),
	}
	defer w.Release(w.Mark())
	q, variances := w.Floats(n-1), w.Floats(n)
	t.Filter[0], variances[0] = 1, column[0]
	plan.steps(w, t.Filter[:n-1], q, variances[1:], column[1:], column[:n-1])
	Axpy(1, q, t.Filter[1:])
	Scale(1/math.Sqrt(variances[n-1]), t.Filter)
	Log(variances, variances)
	t.LogDet = Sum(variances)
	if !(math.Abs(t.LogDet) <= math.MaxFloat64) {
		return LongToeplitz{}, false
	}
	b := variances
	copy(b[1:], t.Filter[1:])
	slices.Reverse(b[1:])
	b[0] = 0
	fft.Forward(w, t.aRe, t.aIm, t.Filter)
	fft.Forward(w, t.bRe, t.bIm, b)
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
	t.bRe, t.bIm = slices.Clone(t.bRe), slices.Clone(t.bIm)
	return t
}

// FFT returns a plan long enough to convolve two vectors of n values.
func (t LongToeplitz) FFT() *RealFFT { return t.fft }

// Solve sets dst = T⁻¹x. dst may be x.
func (t LongToeplitz) Solve(w *Workspace, dst, x []float64) {
	defer w.Release(w.Mark())
	first := transformed(w, t.fft, x)
	second := splitSpectrum{w.Floats(len(first.re)), w.Floats(len(first.re))}
	t.multiplyGram(w, second, first, t.bRe, t.bIm)
	t.multiplyGram(w, first, first, t.aRe, t.aIm)
	Axpy(-1, second.re, first.re)
	Axpy(-1, second.im, first.im)
	t.fft.Inverse(w, dst, first.re, first.im)
}

// multiplyGram multiplies by L·Lᵀ in the frequency domain, given the transform of L's first column.
func (t LongToeplitz) multiplyGram(w *Workspace, dst, x splitSpectrum, re, im []float64) {
	defer w.Release(w.Mark())
	between := w.Floats(len(t.Filter))
	MulComplex(dst.im, dst.re, re, im, x.im, x.re)
	t.fft.Inverse(w, between, dst.re, dst.im)
	t.fft.Forward(w, dst.re, dst.im, between)
	MulComplex(dst.re, dst.im, re, im, dst.re, dst.im)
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
