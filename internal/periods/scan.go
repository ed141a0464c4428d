package periods

import (
	"math"

	"fkl/internal/linalg"
)

const (
	// oversampling is the number of the scan's frequencies in one cycle per span, which is a peak's width.
	oversampling = 3
	// shrinkage, of the total weight, keeps a sinusoid that the rows hardly see from taking a vast amplitude.
	shrinkage = 1e-3
)

// fourierSums gives Σ_n weight_n·exp(−2πi·k·step·t_n) for a block of k at a time, so that the
// transforms stay in the cache. A block is moved to frequency 0, where the real and the imaginary parts
// of its weights take a non-uniform FFT each, and these give the negative frequencies too.
type fourierSums struct {
	w      *linalg.Workspace
	t      []float64
	step   float64
	half   int
	plan   *linalg.Fourier
	points linalg.Points
}

func newFourierSums(w *linalg.Workspace, t []float64, step float64, half int) fourierSums {
	plan := linalg.NewFourier(half)
	return fourierSums{w, t, step, half, plan, plan.Points(t, step)}
}

// block fills re and im, of 2·half − 1 elements, with the sums from k = first on.
func (f fourierSums) block(re, im, weights []float64, first int) {
	defer f.w.Release(f.w.Mark())
	centre := f.half - 1
	shifted := [2][]float64{f.w.Floats(len(f.t)), f.w.Floats(len(f.t))}
	for i, t := range f.t {
		sin, cos := sincosCycles(float64(first+centre) * f.step * t)
		shifted[0][i], shifted[1][i] = weights[i]*cos, -weights[i]*sin
	}
	var parts [2]struct{ re, im []float64 }
	for p := range parts {
		parts[p].re, parts[p].im = f.w.Floats(f.half), f.w.Floats(f.half)
		samples := f.w.Zeros(f.plan.Samples())
		f.points.Spread(f.w, samples, shifted[p])
		f.plan.Analyse(f.w, parts[p].re, parts[p].im, samples)
	}
	a, b := parts[0], parts[1]
	for k := range f.half {
		re[centre+k], im[centre+k] = a.re[k]-b.im[k], a.im[k]+b.re[k]
		re[centre-k], im[centre-k] = a.re[k]+b.im[k], b.re[k]-a.im[k]
	}
}

// periodogram is the result of a scan.
type periodogram struct {
	// power has, at the frequencies k/oversampling, the sum of squares that a sinusoid explains.
	power []float64
	// rhythm is the lowest frequency at which nearly all rows have one phase, or 0, and coherence the
	// spectral window there.
	rhythm, coherence float64
}

// scan returns the Lomb-Scargle periodogram with a floating mean, at count frequencies. alpha has the
// residuals times their weights.
func scan(w *linalg.Workspace, t, alpha, weights []float64, count int) periodogram {
	// The window has left its peak at 0 once its square is below apart, and a rhythm is where that passes together.
	const apart, together = 0.25, 0.8
	defer w.Release(w.Mark())
	half := 512
	for half < 2*len(t) && 2*half < count {
		half *= 2
	}
	size, total := 2*half-1, linalg.Sum(weights)
	single, double := newFourierSums(w, t, 1.0/oversampling, half), newFourierSums(w, t, 2.0/oversampling, half)
	yCos, ySin, cos, sin, cos2, sin2 := w.Floats(size), w.Floats(size), w.Floats(size), w.Floats(size), w.Floats(size), w.Floats(size)
	p, left, inverse := periodogram{power: make([]float64, count)}, false, 1/total
	for first := 0; first < count; first += size {
		single.block(yCos, ySin, alpha, first)
		single.block(cos, sin, weights, first)
		double.block(cos2, sin2, weights, first)
		power := p.power[first:min(count, first+size)]
		for k := range power {
			c, s, yc, ys := cos[k], sin[k], yCos[k], ySin[k]
			cc := (0.5+shrinkage)*total + cos2[k]/2 - c*c*inverse
			ss := (0.5+shrinkage)*total - cos2[k]/2 - s*s*inverse
			cs := sin2[k]/2 - c*s*inverse
			power[k] = (ss*yc*yc - 2*cs*yc*ys + cc*ys*ys) / (cc*ss - cs*cs)
			if window := (c*c + s*s) * inverse * inverse; !left {
				left = window < apart
			} else if window > together {
				p.notice(float64(first+k)/oversampling, math.Sqrt(window))
			}
		}
	}
	return p
}

// notice records a high point of the spectral window, if it belongs to the first peak or to a slightly
// higher frequency: rows that are a day apart within seasons have a peak for each year's alias.
func (p *periodogram) notice(frequency, coherence float64) {
	const near = 1.1
	if p.rhythm == 0 || frequency < near*p.rhythm && coherence > p.coherence {
		p.rhythm, p.coherence = frequency, coherence
	}
}

// scanUnder returns the periodogram of a sample under a noise, in units of the log-likelihood that a
// weak sinusoid gains. Under red noise it is approximate: the rows are weighted by their precisions,
// and then the power by what the filter leaves of a sinusoid.
func (s *sample) scanUnder(n noise, end float64) periodogram {
	count := int(end*oversampling) + 2
	var p periodogram
	s.withSolution(&hypothesis{noise: n}, func(solved solution) {
		alpha, _ := solved.residuals()
		weights := solved.filter.precisions()
		p = scan(s.w, s.t, alpha, weights, count)
		linalg.Scale(1/(2*solved.scale()), p.power)
		if n.process != white {
			s.levelOut(p.power, solved.filter, linalg.Sum(weights))
		}
	})
	return p
}

// levelOut divides the power by eᴴC⁻¹e/trace(C⁻¹) for a sinusoid e, interpolated between a few frequencies.
func (s *sample) levelOut(power []float64, f *filter, trace float64) {
	const ratio, probes = 1.3, 4
	level := func(k int) float64 {
		defer s.w.Release(s.w.Mark())
		waves, frequency := s.w.Matrix(len(s.t), 2*probes), float64(k)/oversampling
		for i, t := range s.t {
			comb{first: frequency * 0.91, step: frequency * 0.06}.fill(waves.Row(i), t, 1)
		}
		f.whiten(s.w, waves)
		sum := 0.0
		for i := range s.t {
			sum += linalg.Dot(waves.Row(i), waves.Row(i))
		}
		return sum / (probes * trace)
	}
	for from, left := 1, level(1); from < len(power); {
		to := int(ratio*float64(from)) + 1
		right := level(to)
		for k := from; k < min(to, len(power)); k++ {
			power[k] /= left + (right-left)*float64(k-from)/float64(to-from)
		}
		from, left = to, right
	}
}
