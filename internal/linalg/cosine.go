package linalg

import "math"

// CosineTransform is a plan for dst_t = Σ_i src_i·cos(2π·delta·i·t), for any real delta.
// It is immutable and safe for concurrent use.
type CosineTransform struct {
	cosineShape
	// One of the three methods is set.
	table    Matrix // by input, then output
	periodic *RealFFT
	chirp    *chirp
}

type cosineShape struct {
	inputs, outputs int
	delta           float64
}

var cosinePlans planCache[cosineShape, CosineTransform]

// NewCosineTransform returns the plan for i < inputs and t < outputs. Plans are shared.
func NewCosineTransform(inputs, outputs int, delta float64) *CosineTransform {
	return cosinePlans.get(cosineShape{inputs, outputs, math.Abs(delta)}, planCosineTransform)
}

// CosineTransformCost bounds the seconds that Apply or Transpose takes.
func CosineTransformCost(inputs, outputs int, delta float64) float64 {
	return min(cosineShape{inputs, outputs, math.Abs(delta)}.directCost(), chirpCost(inputs, outputs))
}

func (s cosineShape) tableCost() float64 {
	return float64(s.inputs) * (vectorCallSeconds + tableEntrySeconds*float64(s.outputs))
}

// period returns 1/delta if an FFT has that length, and otherwise 0.
func (s cosineShape) period() int {
	period := math.Round(1 / s.delta)
	if period < 1<<30 && math.Abs(period*s.delta-1) < 5e-16 && fillsVectors(int(period)) {
		return int(period)
	}
	return 0
}

func periodicCost(period int) float64 { return fftsPerRealPass * FFTCost(period) }

// directCost is that of the cheaper of the table and one real FFT of a length from FFTSize.
func (s cosineShape) directCost() float64 {
	if period := s.period(); FFTSize(period) == period {
		return min(s.tableCost(), periodicCost(period))
	}
	return s.tableCost()
}

func chirpCost(inputs, outputs int) float64 { return chirpFFTs * FFTCost(FFTSize(inputs+outputs-1)) }

func planCosineTransform(s cosineShape) *CosineTransform {
	c := &CosineTransform{cosineShape: s}
	switch cost := CosineTransformCost(s.inputs, s.outputs, s.delta); {
	case s.period() > 0 && periodicCost(s.period()) <= cost:
		c.periodic = NewRealFFT(s.period())
	case cost == s.tableCost():
		c.table = NewMatrix(s.inputs, s.outputs)
		for i := range s.inputs {
			for t := range s.outputs {
				_, cos := sincosTurns(fractionOfProduct(s.delta, float64(i)*float64(t)))
				c.table.Set(i, t, cos)
			}
		}
	default:
		c.chirp = newChirp(s)
	}
	return c
}

// fractionOfProduct returns a·b less a whole number, without the rounding error of a large product.
func fractionOfProduct(a, b float64) float64 {
	product := float64(a * b)
	return (product - math.RoundToEven(product)) + math.FMA(a, b, -product)
}

// Apply sets dst_t = Σ_i src_i·cos(2π·delta·i·t).
func (c *CosineTransform) Apply(w *Workspace, dst, src []float64) {
	dst, src = dst[:c.outputs], src[:c.inputs]
	switch {
	case c.periodic != nil:
		periodicCosines(w, c.periodic, dst, src)
	case c.chirp != nil:
		c.chirp.apply(w, dst, src, false)
	default:
		clear(dst)
		c.table.AddRows(dst, src)
	}
}

// Transpose sets dst_i = Σ_t src_t·cos(2π·delta·i·t).
func (c *CosineTransform) Transpose(w *Workspace, dst, src []float64) {
	dst, src = dst[:c.inputs], src[:c.outputs]
	switch {
	case c.periodic != nil:
		periodicCosines(w, c.periodic, dst, src)
	case c.chirp != nil:
		c.chirp.apply(w, dst, src, true)
	default:
		c.table.MulVec(dst, src)
	}
}

// periodicCosines serves delta = 1/n, where both indices count modulo n.
func periodicCosines(w *Workspace, fft *RealFFT, dst, src []float64) {
	defer w.Release(w.Mark())
	n := fft.Len()
	if len(src) > n {
		folded := w.Zeros(n)
		for start := 0; start < len(src); start += n {
			Axpy(1, src[start:min(start+n, len(src))], folded)
		}
		src = folded
	}
	re, im := w.Floats(fft.Bins()), w.Floats(fft.Bins())
	fft.Forward(w, re, im, src)
	for t := copy(dst, re); t < min(n, len(dst)); t++ {
		dst[t] = re[n-t]
	}
	for start := n; start < len(dst); start += n {
		copy(dst[start:], dst[:n])
	}
}

// chirp is Bluestein's method: 2it = i² + t² − (t − i)² turns the sum into a convolution.
type chirp struct {
	fft                *FFT
	cos, negSin        []float64 // exp(−πi·delta·k²)
	filterRe, filterIm []float64 // the spectrum of its conjugate, over the FFT's length
}

func newChirp(s cosineShape) *chirp {
	n, longest := FFTSize(s.inputs+s.outputs-1), max(s.inputs, s.outputs)
	c := &chirp{
		fft: NewFFT(n),
		cos: alignedFloats(longest), negSin: alignedFloats(longest),
		filterRe: alignedFloats(n), filterIm: alignedFloats(n),
	}
	for k := range longest {
		sin, cos := sincosTurns(fractionOfProduct(s.delta/2, float64(k)*float64(k)))
		c.cos[k], c.negSin[k] = cos, -sin
		if k < s.outputs {
			c.filterRe[k], c.filterIm[k] = cos/float64(n), sin/float64(n)
		}
		if 0 < k && k < s.inputs {
			c.filterRe[n-k], c.filterIm[n-k] = cos/float64(n), sin/float64(n)
		}
	}
	c.fft.Forward(new(Workspace), c.filterRe, c.filterIm)
	return c
}

func (c *chirp) apply(w *Workspace, dst, src []float64, transposed bool) {
	defer w.Release(w.Mark())
	re, im := w.staggered(c.fft.n), w.staggered(c.fft.n)
	Mul(re[:len(src)], src, c.cos)
	Mul(im[:len(src)], src, c.negSin)
	clear(re[len(src):])
	clear(im[len(src):])
	first, second := re, im
	if transposed { // the Fourier matrix is symmetric, so the two directions change places
		first, second = im, re
	}
	c.fft.Forward(w, first, second)
	MulComplex(re, im, re, im, c.filterRe, c.filterIm)
	c.fft.Forward(w, second, first)
	Mul(dst, im, c.negSin)
	Scale(-1, dst)
	MulAdd(dst, re, c.cos)
}
