package linalg

import (
	"fmt"
	"math"
	"sync"
)

// FFT is a plan for the discrete Fourier transform of n complex values, held as separate real and
// imaginary parts. It is immutable and safe for concurrent use.
type FFT struct {
	n int
	// The wide passes are those for AVX-512. Either kind is planned on first use.
	narrow, wide func() []fftPass
}

// wideRadix is that of the first two wide passes, after which every stride fills whole vectors.
const wideRadix = 8

// fftPass is one stage of Stockham's self-sorting transform. For p < groups and q < stride it takes
// the radix values at q + stride·(p + j·groups), transforms them, multiplies result j by
// exp(−2πi·p·j/(radix·groups)), and stores it at q + stride·(radix·p + j).
type fftPass struct {
	radix, groups, stride int
	// twiddles has a row for each j ≥ 1, in which the real parts of a run of groups are followed by
	// their imaginary parts. A run is one group, or four where a vector's lanes are groups.
	twiddles Matrix
	run      int
}

var fftPlans planCache[int, FFT]

// FFTSize returns the smallest length of at least atLeast on which FFT and RealFFT are quick.
func FFTSize(atLeast int) int {
	const lanes = 32 // the first two passes of a real transform then fill whole vectors
	best := math.MaxInt
	for _, odd := range [...]int{1, 3, 5, 9, 15, 25} {
		n := lanes * odd
		for n < atLeast {
			n *= 2
		}
		best = min(best, n)
	}
	return best
}

// fillsVectors reports whether there is a RealFFT of n points whose every pass is vectorised.
// FFTSize returns only the quickest of these lengths.
func fillsVectors(n int) bool { return n%32 == 0 && factorable(n) }

func factorable(n int) bool {
	for _, prime := range [...]int{2, 3, 5} {
		for n > 0 && n%prime == 0 {
			n /= prime
		}
	}
	return n == 1 || n == 7
}

// FFTCost estimates the seconds that a complex transform of n points takes. A real one takes RealFFTShare of that.
func FFTCost(n int) float64 {
	perButterfly := butterflyInMemorySeconds
	switch {
	case n <= pointsInL1:
		perButterfly = butterflyInL1Seconds
	case n <= pointsInL2:
		perButterfly = butterflyInL2Seconds
	case n <= pointsInL3:
		perButterfly = butterflyInL3Seconds
	}
	return fftCallSeconds + perButterfly*float64(n)*math.Log2(float64(n))
}

// NewFFT returns the plan for n points, where n has no prime factor above 5 but for one 7. Plans are shared.
func NewFFT(n int) *FFT { return fftPlans.get(n, planFFT) }

func planFFT(n int) *FFT {
	if !factorable(n) {
		panic(fmt.Sprintf("linalg: no FFT of length %d; use FFTSize", n))
	}
	f := &FFT{n: n, narrow: sync.OnceValue(func() []fftPass { return appendPasses(nil, n, 1) })}
	f.wide = sync.OnceValue(func() []fftPass {
		const both = wideRadix * wideRadix
		switch {
		case n < both || n%wideRadix != 0:
			return f.narrow()
		case n%both != 0:
			return appendPasses([]fftPass{newWidePass(n, 1)}, n, wideRadix)
		}
		return appendPasses([]fftPass{newWidePass(n, 1), newWidePass(n, wideRadix)}, n, both)
	})
	return f
}

// appendPasses appends those that take the stride to n.
func appendPasses(passes []fftPass, n, stride int) []fftPass {
	for _, radix := range [...]int{4, 2, 3, 5, 7} {
		for n/stride%radix == 0 {
			passes = append(passes, newFFTPass(radix, n/stride/radix, stride))
			stride *= radix
		}
	}
	return passes
}

// newWidePass gives its twiddles a row for each run, with every j in turn. The last run may overlap the one before.
func newWidePass(n, stride int) fftPass {
	p := fftPass{radix: wideRadix, groups: n / stride / wideRadix, stride: stride, run: wideRadix / stride}
	runs, width := (p.groups+p.run-1)/p.run, 2*(wideRadix-1)*p.run
	p.twiddles = Reshape(alignedFloats(runs*width), runs, width)
	for r := range runs {
		for j := 1; j < wideRadix; j++ {
			at := p.twiddles.Row(r)[2*(j-1)*p.run:]
			for lane := range p.run {
				group := min(r*p.run, p.groups-p.run) + lane
				at[p.run+lane], at[lane] = sincosTurns(-float64(group*j) / float64(wideRadix*p.groups))
			}
		}
	}
	return p
}

func newFFTPass(radix, groups, stride int) fftPass {
	p := fftPass{radix: radix, groups: groups, stride: stride, run: 1}
	if stride == 1 && groups%4 == 0 {
		p.run = 4
	}
	padded := 2*groups + cacheLine // spreads the rows over the cache's sets
	p.twiddles = Matrix{Rows: radix - 1, Cols: 2 * groups, Stride: padded, Data: alignedFloats((radix - 1) * padded)}
	for j := 1; j < radix; j++ {
		for group := range groups {
			re, im := p.twiddle(j, group)
			*im, *re = sincosTurns(-float64(group*j) / float64(radix*groups))
		}
	}
	return p
}

func (p *fftPass) twiddle(j, group int) (re, im *float64) {
	row, at := p.twiddles.Row(j-1), 2*group-group&(p.run-1)
	return &row[at], &row[at+p.run]
}

// sincosTurns returns the sine and cosine of 2π·turns.
func sincosTurns(turns float64) (sin, cos float64) {
	quarters := math.RoundToEven(4 * turns)
	sin, cos = math.Sincos(2 * math.Pi * (turns - quarters/4))
	switch int64(quarters) & 3 {
	case 1:
		return cos, -sin
	case 2:
		return -sin, -cos
	case 3:
		return -cos, sin
	}
	return sin, cos
}

// Len returns the number of points.
func (f *FFT) Len() int { return f.n }

// Forward replaces x by X_k = Σ_j x_j·exp(−2πi·jk/n). With re and im exchanged it gives n times the inverse.
func (f *FFT) Forward(w *Workspace, re, im []float64) {
	defer w.Release(w.Mark())
	re, im = re[:f.n], im[:f.n]
	fromRe, fromIm := re, im
	toRe, toIm := w.staggered(f.n), w.staggered(f.n)
	plan := f.narrow
	if hasAVX512 {
		plan = f.wide
	}
	passes := plan()
	for i := range passes {
		if i == len(passes)-1 { // the last pass stores where it loads, so it may work in place
			toRe, toIm = re, im
		}
		passes[i].apply(toRe, toIm, fromRe, fromIm)
		fromRe, fromIm, toRe, toIm = toRe, toIm, fromRe, fromIm
	}
}

// Inverse undoes Forward.
func (f *FFT) Inverse(w *Workspace, re, im []float64) {
	f.Forward(w, im, re)
	Scale(1/float64(f.n), re[:f.n])
	Scale(1/float64(f.n), im[:f.n])
}

// staggered takes n values and skips a few, so that vectors whose length is a power of two do not
// compete for the same cache sets.
func (w *Workspace) staggered(n int) []float64 {
	const skip = 5 * cacheLine
	return w.Floats(n + skip)[skip:]
}

// The sines and cosines of the butterflies of three and five points.
const (
	sinThird     = 0.86602540378443864676372317075294
	cosFifth     = 0.30901699437494742410229341718282
	sinFifth     = 0.95105651629515357211643933337938
	cosTwoFifths = -0.80901699437494742410229341718282
	sinTwoFifths = 0.58778525229247312916870595463907
)

// seventhRoots holds exp(−2πi·k/7).
var seventhRoots = func() (roots [7]complex128) {
	for k := range roots {
		sin, cos := sincosTurns(-float64(k) / 7)
		roots[k] = complex(cos, sin)
	}
	return roots
}()

func (p *fftPass) applyGo(dstRe, dstIm, re, im []float64) {
	var v, twiddle [7]complex128
	radix, stride, part := p.radix, p.stride, p.groups*p.stride
	twiddle[0] = 1
	for group := range p.groups {
		for j := 1; j < radix; j++ {
			cos, sin := p.twiddle(j, group)
			twiddle[j] = complex(*cos, *sin)
		}
		for q := range stride {
			from, to := q+stride*group, q+stride*radix*group
			for j := range radix {
				v[j] = complex(re[from+j*part], im[from+j*part])
			}
			butterfly(&v, radix)
			for j := range radix {
				z := v[j] * twiddle[j]
				dstRe[to+j*stride], dstIm[to+j*stride] = real(z), imag(z)
			}
		}
	}
}

// butterfly transforms the first radix values.
func butterfly(v *[7]complex128, radix int) {
	times := func(c float64, z complex128) complex128 { return complex(c*real(z), c*imag(z)) }
	quarterTurn := func(z complex128) complex128 { return complex(imag(z), -real(z)) }
	switch radix {
	case 2:
		v[0], v[1] = v[0]+v[1], v[0]-v[1]
	case 3:
		both := v[1] + v[2]
		even, odd := v[0]-times(0.5, both), quarterTurn(times(sinThird, v[1]-v[2]))
		v[0], v[1], v[2] = v[0]+both, even+odd, even-odd
	case 4:
		a, b, c, d := v[0]+v[2], v[0]-v[2], v[1]+v[3], quarterTurn(v[1]-v[3])
		v[0], v[1], v[2], v[3] = a+c, b+d, a-c, b-d
	case 5:
		a, b, c, d := v[1]+v[4], v[2]+v[3], quarterTurn(v[1]-v[4]), quarterTurn(v[2]-v[3])
		even1, odd1 := v[0]+times(cosFifth, a)+times(cosTwoFifths, b), times(sinFifth, c)+times(sinTwoFifths, d)
		even2, odd2 := v[0]+times(cosTwoFifths, a)+times(cosFifth, b), times(sinTwoFifths, c)-times(sinFifth, d)
		v[0], v[1], v[2], v[3], v[4] = v[0]+a+b, even1+odd1, even2+odd2, even2-odd2, even1-odd1
	case 7:
		x := *v
		for j := range v {
			v[j] = x[0]
			for k := 1; k < len(x); k++ {
				v[j] += x[k] * seventhRoots[j*k%7]
			}
		}
	}
}
