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
	q, reflections := w.Floats(n-1), w.Floats(n-1)
	t.Filter[0] = 1
	plan.steps(w, t.Filter[:n-1], q, reflections, column[1:], column[:n-1])
	Axpy(1, q, t.Filter[1:])

	variances := w.Floats(n)
	variances[0] = column[0]
	for k, r := range reflections {
		variances[k+1] = variances[k] * (1 - r) * (1 + r)
	}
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
func (plan *SchurPlan) steps(w *Workspace, p, q, reflections, u, v []float64) {
	defer w.Release(w.Mark())
	m := len(u)
	if m <= schurLeaf {
		schurLeafSteps(w, p, q, reflections, u, v)
		return
	}
	fft := plan.halves[m]
	half := fft.Len() / 2
	plan.steps(w, p[:half], q[:half], reflections[:half], u[:half], v[:half])
	p1, q1 := transformed(w, fft, p[:half]), transformed(w, fft, q[:half])

	// The second half's generators are the tail of p∗u + q∗v and the head of q⋆u + p⋆v.
	nextU, nextV := w.Floats(m), w.Floats(m-half)
	mark := w.Mark()
	x, y := transformed(w, fft, u), transformed(w, fft, v)
	for k := range x.re {
		p, q, u, v := p1.at(k), q1.at(k), x.at(k), y.at(k)
		x.set(k, p*u+q*v)
		y.set(k, conjugate(q)*u+conjugate(p)*v)
	}
	fft.Inverse(w, nextU, x.re, x.im)
	fft.Inverse(w, nextV, y.re, y.im)
	w.Release(mark)
	plan.steps(w, p[half:], q[half:], reflections[half:], nextU[half:], nextV)

	// Reversing the first half and multiplying by z is conjugation times (−1)^k.
	x, y = transformed(w, fft, p[half:]), transformed(w, fft, q[half:])
	sign := 1.0
	for k := range x.re {
		p, q, p2, q2 := p1.at(k), q1.at(k), x.at(k), complex(sign*y.re[k], sign*y.im[k])
		x.set(k, p2*p+q2*conjugate(q))
		y.set(k, p2*q+q2*conjugate(p))
		sign = -sign
	}
	fft.Inverse(w, p, x.re, x.im)
	fft.Inverse(w, q, y.re, y.im)
}

func schurLeafSteps(w *Workspace, p, q, reflections, u, v []float64) {
	m := len(u)
	forward, backward := w.Floats(m), w.Floats(m)
	copy(forward, u)
	copy(backward, v)
	clear(p)
	clear(q)
	for k := range m {
		reflections[k] = -forward[k] / backward[0]
		mix(forward[k:], backward, 1, reflections[k], reflections[k])
		if k == 0 {
			p[0] = 1
		}
		mix(p[:k+1], q[m-1-k:], 1, reflections[k], reflections[k])
	}
	slices.Reverse(q)
}

// splitSpectrum holds a real series' Fourier transform.
type splitSpectrum struct{ re, im []float64 }

func transformed(w *Workspace, fft *RealFFT, x []float64) splitSpectrum {
	s := splitSpectrum{w.Floats(fft.Bins()), w.Floats(fft.Bins())}
	fft.Forward(w, s.re, s.im, x)
	return s
}

func (s splitSpectrum) at(k int) complex128     { return complex(s.re[k], s.im[k]) }
func (s splitSpectrum) set(k int, z complex128) { s.re[k], s.im[k] = real(z), imag(z) }

func conjugate(z complex128) complex128 { return complex(real(z), -imag(z)) }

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
