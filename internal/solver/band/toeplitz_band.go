package band

import (
	"math"

	"fkl/internal/linalg"
)

// latticeSeries turns a vector v on the sites into the function F_v(x) = Σ_j v_j·k(x − x_j), a
// trigonometric polynomial in x less the lattice's centre.
type latticeSeries struct {
	plan  *linalg.Fourier
	sites linalg.Points
	mass  []float64
	fft   *linalg.RealFFT // long enough for F²
}

// coefficients returns those of F_v, in w's memory and padded to the FFT's bins.
func (s latticeSeries) coefficients(w *linalg.Workspace, v []float64) (re, im []float64) {
	re, im = w.Zeros(s.fft.Bins()), w.Zeros(s.fft.Bins())
	defer w.Release(w.Mark())
	samples, count := w.Zeros(s.plan.Samples()), len(s.mass)
	s.sites.Spread(w, samples, v)
	s.plan.Analyse(w, re[:count], im[:count], samples)
	linalg.Mul(re[:count], re, s.mass)
	linalg.Mul(im[:count], im, s.mass)
	return re, im
}

func (s latticeSeries) sample(w *linalg.Workspace, v []float64) []float64 {
	defer w.Release(w.Mark())
	re, im := s.coefficients(w, v)
	return sampleSeries(w, s.plan, re[:len(s.mass)], im[:len(s.mass)])
}

// sumOfSquares returns the coefficients of Σ F_v² over the rows v, in w's memory.
func (s latticeSeries) sumOfSquares(w *linalg.Workspace, rows linalg.Matrix) (re, im []float64) {
	terms := 2*len(s.mass) - 1
	re, im = w.Zeros(s.fft.Bins()), w.Zeros(s.fft.Bins())
	if rows.Rows == 0 {
		return re[:terms], im[:terms]
	}
	defer w.Release(w.Mark())
	values, total := w.Floats(s.fft.Len()), w.Zeros(s.fft.Len())
	for r := range rows.Rows {
		mark := w.Mark()
		binsRe, binsIm := s.coefficients(w, rows.Row(r))
		binsRe[0] *= 2 // every other bin stands for its mirror image as well
		s.fft.Inverse(w, values, binsRe, binsIm)
		linalg.MulAdd(total, values, values)
		w.Release(mark)
	}
	linalg.Scale(float64(len(total))/2, total)
	s.fft.Forward(w, re, im, total)
	re[0] /= 2
	return re[:terms], im[:terms]
}

// The explained variance is found as a series while a period has at least minSitesPerPeriod sites,
// and the band has at most maxAliases multiples of the sampling frequency.
const (
	minSitesPerPeriod = 4
	maxAliases        = 64
)

// newBandPredictor writes the posterior as trigonometric polynomials, in O(n log n). It returns nil if it cannot.
func (s *toeplitzSolver) newBandPredictor(w *linalg.Workspace, t *toeplitzPosterior, mass []float64) *bandPredictor {
	turns := s.turnsPerSite()
	if turns*minSitesPerPeriod > 1 || 2*float64(len(mass))*turns > maxAliases {
		return nil
	}
	defer w.Release(w.Mark())
	n, gaps := s.lattice.Size, len(s.gaps)
	centred := w.Floats(n)
	for site := range centred {
		centred[site] = s.lattice.Centred(site)
	}
	series := latticeSeries{
		plan: s.band.narrow, sites: s.band.narrow.ScratchPoints(w, centred, turns),
		mass: mass, fft: linalg.NewRealFFT(linalg.FFTSize(4 * len(mass))),
	}
	b := &bandPredictor{
		bandPlans: s.band, betaPosterior: t.betaPosterior,
		origin: (s.lattice.Origin + s.lattice.At(n-1)) / 2, offset: t.offset, mean: series.sample(w, t.alpha),
	}
	for r := gaps; r < t.rows.Rows; r++ {
		b.loadings = append(b.loadings, series.sample(w, t.rows.Row(r)))
	}
	explained, aliases := explainedSeries(w, series, t.inverse.Filter, turns)
	if !t.solveAliases(w, explained, aliases, b.origin, turns) {
		return nil
	}
	re, im := series.sumOfSquares(w, t.rows.View(0, 0, gaps, n))
	linalg.Axpy(-1, explained, re)
	re[0] += t.k0
	b.variance = sampleSeries(w, s.band.wide, re, im)
	return b
}

// explainedSeries returns the cosine coefficients c_d of q(x) = kᵀT⁻¹k, which is even about the centre.
//
// T⁻¹ less its shift along the diagonal has rank two, so that q(x + step/2) − q(x − step/2) is
// F_a(step/2 + x)² − F_a(step/2 − x)² for T's filter a. If F_a² has the coefficients s_d, then
// c_d = Re s_d + Im s_d·cot(π·d·turns). The difference says nothing of the aliases, the terms that
// repeat from site to site; they are listed and left at zero.
func explainedSeries(w *linalg.Workspace, series latticeSeries, filter []float64, turns float64) (c []float64, aliases []int) {
	c, im := series.sumOfSquares(w, linalg.Matrix{Rows: 1, Cols: len(filter), Stride: len(filter), Data: filter})
	defer w.Release(w.Mark())
	cos, sin := w.Floats(len(c)), w.Floats(len(c))
	linalg.Harmonics(cos, sin, turns/2)
	nextAlias := 0
	for d := range c {
		if d == nextAlias {
			c[d], aliases = 0, append(aliases, d)
			nextAlias = int(math.Round(float64(len(aliases)) / turns))
		} else {
			c[d] += im[d] * cos[d] / sin[d]
		}
	}
	return c, aliases
}

// solveAliases finds the aliases' coefficients from as many solves, at the nodes of a cosine transform
// within half a step of the centre.
func (t *toeplitzPosterior) solveAliases(w *linalg.Workspace, c []float64, aliases []int, centre, turns float64) bool {
	defer w.Release(w.Mark())
	count := len(aliases)
	k, solved := w.Floats(t.lattice.Size), w.Floats(t.lattice.Size)
	cosines, sines := w.Floats(len(c)), w.Floats(len(c))
	normal, amplitudes := w.Matrix(count, count), w.Zeros(count)
	clear(normal.Data)
	for node := range count {
		steps := (float64(node) + 0.5) / float64(2*count)
		linalg.Harmonics(cosines, sines, steps*turns)
		missing := t.explainedVariance(w, k, solved, centre+steps*t.lattice.Step) - linalg.Dot(c, cosines)
		for i, d := range aliases {
			amplitudes[i] += missing * cosines[d]
			for j, other := range aliases {
				normal.Row(i)[j] += cosines[d] * cosines[other]
			}
		}
	}
	factor, ok := linalg.Factor(w, normal)
	if !ok {
		return false
	}
	factor.SolveVec(amplitudes)
	for i, d := range aliases {
		c[d] = amplitudes[i]
	}
	return true
}
