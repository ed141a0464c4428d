package linalg

import "fmt"

// RealFFT is a plan for the Fourier transform of n real values, whose spectrum has n/2+1 bins.
// It is immutable and safe for concurrent use.
//
// The even and odd samples form one complex series of half the length, with spectrum Z. Then
// X_k = Z*_{n/2−k} + mix_k·(Z_k − Z*_{n/2−k}), and the same formula with mix* leads back from X to Z.
type RealFFT struct {
	half         *FFT
	mixRe, mixIm []float64 // (1 − i·exp(−2πi·k/n))/2
}

var realFFTPlans planCache[int, RealFFT]

// NewRealFFT returns the plan for n points, where NewFFT takes n/2.
// Plans are shared.
func NewRealFFT(n int) *RealFFT { return realFFTPlans.get(n, planRealFFT) }

func planRealFFT(n int) *RealFFT {
	if n%2 != 0 {
		panic(fmt.Sprintf("linalg: no real FFT of length %d; use FFTSize", n))
	}
	f := &RealFFT{half: NewFFT(n / 2), mixRe: alignedFloats(n / 2), mixIm: alignedFloats(n / 2)}
	for k := range f.mixRe {
		sin, cos := sincosTurns(float64(k) / float64(n))
		f.mixRe[k], f.mixIm[k] = (1-sin)/2, -cos/2
	}
	return f
}

// Len returns the number of points.
func (f *RealFFT) Len() int { return 2 * f.half.n }

// Bins returns the length of a spectrum.
func (f *RealFFT) Bins() int { return f.half.n + 1 }

// Forward sets re + i·im to X_k = Σ_j x_j·exp(−2πi·jk/n). A short x is padded with zeros.
func (f *RealFFT) Forward(w *Workspace, re, im, x []float64) {
	defer w.Release(w.Mark())
	half, pairs := f.half.n, len(x)/2
	even, odd := w.staggered(half+1), w.staggered(half+1)
	deinterleave(even[:pairs], odd[:pairs], x)
	clear(even[pairs:half])
	clear(odd[pairs:half])
	if len(x)%2 == 1 {
		even[pairs] = x[len(x)-1]
	}
	f.half.Forward(w, even, odd)
	even[half], odd[half] = even[0], odd[0]
	untangle(re, im, even, odd, f.mixRe, f.mixIm, 1)
	re[half], im[half] = even[0]-odd[0], 0
}

// Inverse undoes Forward, and leaves re and im as they are. A short x gets the first values.
func (f *RealFFT) Inverse(w *Workspace, x, re, im []float64) {
	defer w.Release(w.Mark())
	half, pairs := f.half.n, len(x)/2
	even, odd := w.staggered(half+1), w.staggered(half+1)
	untangle(even, odd, re[:half+1], im[:half+1], f.mixRe, f.mixIm, -1)
	even[0], odd[0] = (re[0]+re[half])/2, (re[0]-re[half])/2
	f.half.Forward(w, odd, even)
	factor := 1 / float64(half)
	interleave(x, even[:pairs], odd[:pairs], factor)
	if len(x)%2 == 1 {
		x[len(x)-1] = factor * even[pairs]
	}
}

func deinterleaveGo(even, odd, x []float64) {
	for j := range even {
		even[j], odd[j] = x[2*j], x[2*j+1]
	}
}

func interleaveGo(x, even, odd []float64, factor float64) {
	for j := range even {
		x[2*j], x[2*j+1] = factor*even[j], factor*odd[j]
	}
}

// untangleGo applies RealFFT's formula; sign multiplies the imaginary part of mix. The last bin is left to the caller.
func untangleGo(dstRe, dstIm, re, im, mixRe, mixIm []float64, sign float64) {
	half := len(mixRe)
	for k := range half {
		mirror := complex(re[half-k], -im[half-k])
		z := mirror + complex(mixRe[k], sign*mixIm[k])*(complex(re[k], im[k])-mirror)
		dstRe[k], dstIm[k] = real(z), imag(z)
	}
}
