package approx

import (
	"math"

	"fkl/internal/linalg"
	"fkl/internal/solver/internal/axiskernel"
)

// periodogram gives the mean of a filtered and windowed series' periodogram, leakage included: the
// transform of the filtered covariance times the window's autocorrelation.
type periodogram struct {
	fft    *linalg.RealFFT
	filter []float64 // the filter's autocorrelation, by lag
	window []float64 // the window's, by lag; doubled for lags that have two signs
}

// newPeriodogram takes the two autocorrelations, and keeps them.
func newPeriodogram(filter, window []float64) periodogram {
	linalg.Scale(2, window[1:])
	return periodogram{linalg.NewRealFFT(linalg.FFTSize(len(window))), filter, window}
}

// periodogramCost estimates the seconds that a likelihood built on a periodogram takes.
func periodogramCost(kernel axiskernel.Factor, step float64, lags int) float64 {
	const lagSeconds = 20e-9 // filtering, the logarithm and the elementwise passes
	return 2*kernel.EvenCost(step, lags) + 2*linalg.RealFFTShare*linalg.FFTCost(linalg.FFTSize(lags)) + lagSeconds*float64(lags)
}

// lags returns how many lags of the kernel the periodogram depends on.
func (s *periodogram) lags() int { return len(s.window) + len(s.filter) - 1 }

// expected fills dst with the expected periodogram of a process with the given covariances.
func (s *periodogram) expected(w *linalg.Workspace, dst, covariances []float64) {
	defer w.Release(w.Mark())
	n := len(s.window)
	filtered := w.Zeros(n)
	s.eachFilterTerm(func(weight float64, to, from, count int) {
		linalg.Axpy(weight, covariances[from:from+count], filtered[to:])
	})
	linalg.Mul(filtered, filtered, s.window)
	re, im := w.Floats(s.fft.Bins()), w.Floats(s.fft.Bins())
	s.fft.Forward(w, re, im, filtered)
	copy(dst, re)
}

// expectedTranspose is the adjoint of expected.
func (s *periodogram) expectedTranspose(w *linalg.Workspace, byLag, byBin []float64) {
	defer w.Release(w.Mark())
	re, im, filtered := w.Zeros(s.fft.Bins()), w.Zeros(s.fft.Bins()), w.Floats(len(s.window))
	linalg.Axpy(float64(s.fft.Len())/2, byBin, re)
	re[0] *= 2
	re[len(re)-1] *= 2
	s.fft.Inverse(w, filtered, re, im)
	linalg.Mul(filtered, filtered, s.window)
	clear(byLag)
	s.eachFilterTerm(func(weight float64, to, from, count int) {
		linalg.Axpy(weight, filtered[to:to+count], byLag[from:])
	})
}

// eachFilterTerm spells out filtered(t) = Σ_j filter(|j|)·covariance(|t + j|) as runs of lags.
func (s *periodogram) eachFilterTerm(add func(weight float64, to, from, count int)) {
	n := len(s.window)
	for j, weight := range s.filter {
		add(weight, 0, j, n)
		if j == 0 {
			continue
		}
		add(weight, j, 0, n-j)
		for t := range j {
			add(weight, t, j-t, 1)
		}
	}
}

// taperedShare is how much of each end of a stretch of data the window fades out.
const taperedShare = 0.03

// taper is the window at a fraction of the way along a stretch of data.
func taper(fraction float64) float64 {
	rise := math.Sin(math.Pi / 2 * min(1, min(fraction, 1-fraction)/taperedShare))
	return rise * rise
}

// autocorrelation returns Σ_j x_j·x_{j+t} for each lag t.
func autocorrelation(w *linalg.Workspace, x []float64) []float64 {
	defer w.Release(w.Mark())
	fft := linalg.NewRealFFT(linalg.FFTSize(2 * len(x)))
	power, sums := w.Zeros(fft.Bins()), make([]float64, len(x))
	addPower(w, fft, power, 1, x)
	fft.Inverse(w, sums, power, w.Zeros(fft.Bins()))
	return sums
}

// addPower adds weight times the squared modulus of x's transform to power.
func addPower(w *linalg.Workspace, fft *linalg.RealFFT, power []float64, weight float64, x []float64) {
	defer w.Release(w.Mark())
	re, im := w.Floats(len(power)), w.Floats(len(power))
	fft.Forward(w, re, im, x)
	linalg.Mul(re, re, re)
	linalg.MulAdd(re, im, im)
	linalg.Axpy(weight, re, power)
}
