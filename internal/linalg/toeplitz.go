package linalg

// ToeplitzPlan inverts symmetric positive definite Toeplitz matrices of one order, by the plain Schur
// recursion or by halving it, whichever is cheaper. It is immutable and safe for concurrent use.
type ToeplitzPlan struct {
	fft     *RealFFT
	halving *SchurPlan // nil for the plain recursion
}

const (
	// Halving pays above minHalvedOrder, but rounds worse. So up to maxPlainOrder it serves only a matrix
	// whose Conditioning is at most maxHalvedConditioning.
	minHalvedOrder, maxPlainOrder = 800, 1600
	maxHalvedConditioning         = 1e6
)

// NewToeplitzPlan returns the plan for order n.
func NewToeplitzPlan(n int) ToeplitzPlan {
	plan := ToeplitzPlan{fft: NewRealFFT(FFTSize(2 * n))}
	if n > minHalvedOrder {
		plan.halving = NewSchurPlan(n)
	}
	return plan
}

// ToeplitzCost bounds the seconds that ToeplitzPlan.Factor takes.
func ToeplitzCost(n int) float64 {
	if n > maxPlainOrder {
		return LongToeplitzCost(n)
	}
	return plainSchurCost(n) + 2*RealFFTShare*FFTCost(FFTSize(2*n))
}

func plainSchurCost(n int) float64 {
	return float64(n) * (schurStepSeconds + schurEntrySeconds*float64(n))
}

// IsPlain reports whether Factor always takes the plain recursion, which RecurseInLanes can make for it.
func (plan ToeplitzPlan) IsPlain() bool { return plan.halving == nil }

// Factor inverts the matrix with the given first column. The result lives in w. It reports false if
// the matrix is not positive definite.
func (plan ToeplitzPlan) Factor(w *Workspace, column []float64) (LongToeplitz, bool) {
	if plan.halving != nil {
		mark := w.Mark()
		t, ok := plan.halving.Factor(w, column)
		if len(column) > maxPlainOrder || ok && t.Conditioning(column) <= maxHalvedConditioning {
			return t, ok
		}
		w.Release(mark)
	}
	r := Recursion{filter: w.Floats(len(column)), pivots: w.Floats(len(column))}
	predictor(w, r.filter, r.pivots, column)
	return plan.Finish(w, r)
}

// Finish is the rest of Factor, once the recursion is made. It takes over r's results.
func (plan ToeplitzPlan) Finish(w *Workspace, r Recursion) (LongToeplitz, bool) {
	return newLongToeplitz(w, plan.fft, r.filter, r.pivots)
}

// Conditioning bounds the diagonal of T, whose first column is given, times the largest element of T⁻¹.
func (t LongToeplitz) Conditioning(column []float64) float64 {
	return column[0] * Dot(t.Filter, t.Filter)
}

// MirroredFilter returns b, in w's memory.
func (t LongToeplitz) MirroredFilter(w *Workspace) []float64 {
	n := len(t.Filter)
	b := w.Floats(n)
	b[0] = 0
	for j, a := range t.Filter[1:] {
		b[n-1-j] = a
	}
	return b
}

// Quadratic returns xᵀT⁻¹x, at half the cost of a solve.
func (t LongToeplitz) Quadratic(w *Workspace, x []float64) float64 {
	defer w.Release(w.Mark())
	spectrum, forward, backward := transformed(w, t.fft, x), w.Floats(len(x)), w.Floats(len(x))
	t.Halves(w, forward, backward, spectrum.re, spectrum.im)
	return Dot(forward, forward) - Dot(backward, backward)
}

// Halves sets forward = L(a)ᵀx and backward = L(b)ᵀx, given the transform of x.
func (t LongToeplitz) Halves(w *Workspace, forward, backward, xRe, xIm []float64) {
	defer w.Release(w.Mark())
	re, im := w.Floats(t.fft.Bins()), w.Floats(t.fft.Bins())
	MulComplex(im, re, t.aRe, t.aIm, xIm, xRe)
	t.fft.Inverse(w, forward, re, im)
	MulComplex(re, im, t.aRe, t.aIm, xRe, xIm)
	both := w.Floats(2 * len(backward))
	t.fft.Inverse(w, both, re, im)
	copy(backward, both[len(backward):])
}

// LikelihoodSpectrum fills dst with the transform of the sums along the diagonals of −∂(log|T| + F)/∂T,
// given the derivative dA of some function F by the filter, which it consumes.
//
// a is T⁻¹'s first column over the root of its first element, so da = −(T⁻¹ − a·aᵀ/2)·dT·a.
func (t LongToeplitz) LikelihoodSpectrum(w *Workspace, dst, dA []float64) {
	defer w.Release(w.Mark())
	along := float64(len(dA)) + Dot(dA, t.Filter)/2
	t.Solve(w, dA, dA)
	for j, a := range t.Filter {
		dA[j] -= (along - float64(2*j)) * a // with the ramp of DiagonalSpectrum
	}
	s := transformed(w, t.fft, dA)
	Mul(dst, s.re, t.aRe)
	MulAdd(dst, s.im, t.aIm)
}

// Columns sets row r of dst to column indices[r] of T⁻¹. The indices ascend.
//
// With Z the shift down, T⁻¹ − Z·T⁻¹·Zᵀ = a·aᵀ − b·bᵀ, so each column follows from the one before in
// O(n). A distant column is solved for instead.
func (t LongToeplitz) Columns(w *Workspace, dst Matrix, indices []int) {
	if len(indices) == 0 {
		return
	}
	defer w.Release(w.Mark())
	a, b, n := t.Filter, t.MirroredFilter(w), len(t.Filter)
	sliding := w.Zeros(2 * n) // column j starts at n − j
	reach, next := columnReach(n), 0
	for r, j := range indices {
		column := sliding[n-j:][:n]
		if j-next > reach {
			clear(column)
			column[j] = 1
			t.Solve(w, column, column)
			next = j + 1
		}
		for ; next <= j; next++ {
			Axpy(a[next], a, sliding[n-next:])
			Axpy(-b[next], b, sliding[n-next:])
		}
		copy(dst.Row(r), column)
	}
}

func columnStepCost(n int) float64 { return columnStepSeconds + columnEntrySeconds*float64(n) }

// columnReach is how many steps from column to column cost as much as a solve.
func columnReach(n int) int { return int(ToeplitzSolveCost(n) / columnStepCost(n)) }

// ToeplitzSolveCost estimates the seconds that LongToeplitz.Solve takes.
func ToeplitzSolveCost(n int) float64 { return fftsPerSolve * FFTCost(FFTSize(2*n)) }

// ToeplitzColumnsCost bounds the seconds that LongToeplitz.Columns takes.
func ToeplitzColumnsCost(n, columns int) float64 {
	return min(float64(n)*columnStepCost(n), float64(columns)*ToeplitzSolveCost(n))
}

// SolveLine sets level = T⁻¹·1 and ramp = T⁻¹·h in O(n), for h_j = j − (n−1)/2.
//
// For any x, the identity of Columns reads T⁻¹x = Z·T⁻¹·Zᵀx + a·(a·x) − b·(b·x). Zᵀ changes these two
// vectors by multiples of 1 and of the last unit vector, which Z·T⁻¹ takes to a_0·b. The solutions are
// symmetric and antisymmetric, so half of each is enough.
func (t LongToeplitz) SolveLine(level, ramp []float64) {
	a, n := t.Filter, len(t.Filter)
	centre := float64(n-1) / 2
	moment := 0.0
	for j, v := range a {
		moment += (float64(j) - centre) * v
	}
	total := Sum(a) // a·1, and also b·1 + a_0
	mirroredMoment := total - moment
	u, v := total*a[0], moment*a[0]
	for j := 0; 2*j < n; j++ {
		if j > 0 {
			v += u + (moment*a[j] - mirroredMoment*a[n-j])
			u += total * (a[j] - a[n-j])
		}
		level[j], level[n-1-j] = u, u
		ramp[j], ramp[n-1-j] = v, -v
	}
}

// ToeplitzProduct multiplies by a symmetric Toeplitz matrix, as the corner of a circulant one.
type ToeplitzProduct struct {
	fft      *RealFFT
	spectrum []float64
}

// NewToeplitzProduct takes the first column, and an FFT of at least twice its length. The result lives in w.
func NewToeplitzProduct(w *Workspace, fft *RealFFT, column []float64) ToeplitzProduct {
	p := ToeplitzProduct{fft: fft, spectrum: w.Floats(fft.Bins())}
	defer w.Release(w.Mark())
	oneSided := w.Floats(len(column))
	copy(oneSided, column)
	Scale(2, oneSided[1:])
	fft.Forward(w, p.spectrum, w.Floats(fft.Bins()), oneSided)
	return p
}

// Apply sets dst = T·x. dst may be x.
func (p ToeplitzProduct) Apply(w *Workspace, dst, x []float64) {
	defer w.Release(w.Mark())
	re, im := w.Floats(len(p.spectrum)), w.Floats(len(p.spectrum))
	p.fft.Forward(w, re, im, x)
	Mul(re, re, p.spectrum)
	Mul(im, im, p.spectrum)
	p.fft.Inverse(w, dst, re, im)
}

// Mismatch returns tr(T·inverse) − n. To first order, that is the error in the log-determinant of an
// inverse that is not quite T's. The two must share their FFT.
func (p ToeplitzProduct) Mismatch(w *Workspace, inverse LongToeplitz) float64 {
	defer w.Release(w.Mark())
	diagonals := w.Floats(len(p.spectrum))
	inverse.DiagonalSpectrum(w, diagonals)
	Scale(2, diagonals[1:len(diagonals)-1]) // these bins stand for their mirror images too
	return Dot(diagonals, p.spectrum)/float64(p.fft.Len()) - float64(len(inverse.Filter))
}
