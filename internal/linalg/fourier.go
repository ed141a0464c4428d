package linalg

import "math"

// Fourier is a plan for a trigonometric polynomial f(x) = Σ_{k<terms} Re(c_k·exp(2πi·k·x)) at any
// points, and for the adjoint sums Σ_n weight_n·exp(−2πi·k·x_n): a non-uniform FFT, accurate to about
// 1e-13 of Σ|c_k|. It is immutable and safe for concurrent use.
//
// f is the convolution of a Kaiser-Bessel window with samples on a grid of at least four cells to the
// shortest period. Within a cell, the window's taps and so f itself are polynomials (see Points).
type Fourier struct {
	fft *RealFFT
	// gain holds the reciprocal of the window's transform at each k.
	gain []float64
}

var fourierPlans planCache[int, Fourier]

const cellsPerPeriod = 4

// NewFourier returns the plan for the given number of terms. Plans are shared.
func NewFourier(terms int) *Fourier { return fourierPlans.get(terms, planFourier) }

// FourierCost estimates the seconds that one pass from coefficients to points, or back, takes.
func FourierCost(terms, points int) float64 {
	cells := FFTSize(cellsPerPeriod * terms)
	return fftsPerRealPass*FFTCost(cells) + pieceSeconds*float64(min(cells, points)) + pointSeconds*float64(points)
}

func planFourier(terms int) *Fourier {
	f := &Fourier{fft: NewRealFFT(FFTSize(cellsPerPeriod * terms)), gain: make([]float64, terms)}
	for k := range f.gain {
		f.gain[k] = 1 / windowTransform(float64(k)/float64(f.fft.Len()))
	}
	return f
}

// Samples returns the length of a vector of samples: one period, and the first few again.
func (f *Fourier) Samples() int { return f.fft.Len() + pieceTaps }

// Synthesise fills the samples of the polynomial with coefficients re + i·im. im may be nil, and
// both may be shorter than the plan's terms.
func (f *Fourier) Synthesise(w *Workspace, samples, re, im []float64) {
	defer w.Release(w.Mark())
	cells := f.fft.Len()
	binsRe, binsIm := w.Zeros(f.fft.Bins()), w.Zeros(f.fft.Bins())
	Mul(binsRe[:len(re)], re, f.gain)
	Mul(binsIm[:len(im)], im, f.gain)
	Scale(float64(cells)/2, binsRe[:len(re)])
	Scale(float64(cells)/2, binsIm[:len(im)])
	binsRe[0] *= 2 // the one bin without a mirror image
	f.fft.Inverse(w, samples[:cells], binsRe, binsIm)
	copy(samples[cells:f.Samples()], samples)
}

// Analyse turns samples filled by Points.Spread into re_k + i·im_k = Σ_n weight_n·exp(−2πi·k·x_n),
// and overwrites them. im may be nil, and both may be shorter than the plan's terms.
func (f *Fourier) Analyse(w *Workspace, re, im, samples []float64) {
	defer w.Release(w.Mark())
	cells := f.fft.Len()
	Axpy(1, samples[cells:f.Samples()], samples)
	binsRe, binsIm := w.Floats(f.fft.Bins()), w.Floats(f.fft.Bins())
	f.fft.Forward(w, binsRe, binsIm, samples[:cells])
	Mul(re, binsRe, f.gain)
	Mul(im, binsIm, f.gain)
}

// place returns the first of the samples that x is interpolated from, and x's position in its cell, from −1 to 1.
func (f *Fourier) place(x, scale float64) (first int32, offset float64) {
	cells := f.fft.Len()
	position := fractionOfProduct(x, scale) * float64(cells)
	floor := math.Floor(position)
	if !(math.Abs(floor) <= float64(cells)) {
		return 0, math.NaN()
	}
	start := int(floor) - (pieceTaps/2 - 1)
	for start < 0 {
		start += cells
	}
	return int32(start), 2*(position-floor) - 1
}

// windowShape puts the edge of the window's main lobe just short of the first alias.
const windowShape = 0.995 * math.Pi * pieceTaps * (1 - 1.0/cellsPerPeriod)

// window returns the Kaiser-Bessel window I₀(β·√(1 − s²)) at s = distance in half-widths, for a
// distance in cells.
func window(distance float64) float64 {
	s := distance / (pieceTaps / 2)
	quarterSquare := windowShape * windowShape * (1 - s*s) / 4
	total := 1.0
	for j, term := 1.0, 1.0; term > 1e-18*total; j++ {
		term *= quarterSquare / (j * j)
		total += term
	}
	return total * math.Exp(-windowShape)
}

// windowTransform returns the window's Fourier transform at a frequency in cycles per cell, within its main lobe.
func windowTransform(frequency float64) float64 {
	angle := math.Pi * pieceTaps * frequency
	root := math.Sqrt(windowShape*windowShape - angle*angle)
	return pieceTaps / 2 * math.Exp(-angle*angle/(root+windowShape)) / root // sinh(root)·e^−β, without cancellation
}

// Harmonics sets cos_k + i·sin_k = exp(2πi·k·turns). It doubles what it has by one rotation at a
// time, so that an element is the product of at most log₂ k exact factors.
func Harmonics(cos, sin []float64, turns float64) {
	cos[0], sin[0] = 1, 0
	for have := 1; have < len(cos); have *= 2 {
		s, c := sincosTurns(fractionOfProduct(turns, float64(have)))
		more := min(have, len(cos)-have)
		newCos, newSin := cos[have:have+more], sin[have:have+more]
		copy(newCos, cos)
		copy(newSin, sin)
		Scale(c, newCos)
		Scale(c, newSin)
		Axpy(-s, sin[:more], newCos)
		Axpy(s, cos[:more], newSin)
	}
}
