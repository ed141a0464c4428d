package approx

import (
	"math"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/internal/axiskernel"
	"fkl/internal/solver/internal/regression"
)

// seriesPrior is the skiPrior of one input. Its preconditioner has two factors. A banded one follows
// the rows: it is G with a short autoregression in place of the kernel. A circulant one follows the
// spectrum's fine structure, which the autoregression blurs.
type seriesPrior struct {
	series  *longSeries
	inverse seriesInverse
	// Row i of band ends with the banded Cholesky factor's diagonal element, inverted.
	band linalg.Matrix
	fft  *linalg.RealFFT
	gain []float64 // the circulant factor's inverse, by frequency
}

func newSeriesPrior(w *linalg.Workspace, series *longSeries, p *solver.Params, nugget float64, data *skiMoments) (skiPrior, error) {
	// The spectrum drops to the nugget at the top frequency, which no short autoregression can follow.
	// A larger nugget softens the drop, while it stays small beside the weakest band and the noise.
	const maxNuggetRise, shareOfWeakest = 30, 0.01
	inverse, err := series.invert(w, p, nugget+min(maxNuggetRise*nugget, shareOfWeakest*weakestDensity(series.kernel, p.Mass[0])))
	if err != nil {
		return nil, err
	}
	// The band's width is the autoregression's order plus one. A long lattice halves it, to save memory.
	const bandWidth, longLatticeCells = 32, 1 << 19
	width := bandWidth
	if series.cells > longLatticeCells {
		width /= 2
	}
	s := &seriesPrior{series, inverse, w.Matrix(series.cells, width), linalg.NewRealFFT(series.cells), w.Floats(series.cells/2 + 1)}
	defer w.Release(w.Mark())
	precision := s.meanPrecision(w)
	short, ok := linalg.NewSchurPlan(width).Factor(w, s.typicalCovariance(w, precision, width))
	if !ok {
		return nil, solver.ErrNotPositive
	}
	s.setGain(w, precision, short.Filter, data)
	// The autoregression's precision at lag d is Σ_k a_k·a_{k−d}, cut short near either end.
	partial := linalg.Reshape(w.Zeros(width*width), width, width)
	for k, a := range short.Filter {
		copy(partial.Row(k), partial.Row(max(0, k-1)))
		for d := range k + 1 {
			partial.Row(k)[d] += a * short.Filter[k-d]
		}
	}
	for i := range series.cells {
		row := s.band.Row(i)
		clear(row)
		for d := range min(i+1, width) {
			row[width-1-d] = partial.At(min(i, series.cells-1-i+d, width-1), d)
			if d < len(data.offsets) {
				row[width-1-d] += data.scale * data.diagonals.At(d, i-d)
			}
		}
		if !s.factorRow(i) {
			return nil, solver.ErrNotPositive
		}
	}
	return s, nil
}

// meanPrecision returns T⁻¹'s diagonal in the Fourier basis. It lives in w.
func (s *seriesPrior) meanPrecision(w *linalg.Workspace) []float64 {
	precision := w.Floats(s.inverse.FFT().Bins())
	s.inverse.DiagonalSpectrum(w, precision)
	rounding := 1e-15 * slices.Max(precision)
	for k := range s.gain {
		precision[k] = max(rounding, precision[2*k]) / float64(s.series.cells)
	}
	return precision[:len(s.gain)]
}

// typicalCovariance returns the first lags of a spectrum that follows the geometric means of 1/precision
// over bands. The kernel's own would follow the arithmetic means, which a few sharp lines dominate.
func (s *seriesPrior) typicalCovariance(w *linalg.Workspace, precision []float64, lags int) []float64 {
	const bands = 128
	spectrum, covariance := w.Floats(len(precision)), w.Floats(lags)
	copy(spectrum, precision)
	for band := range slices.Chunk(spectrum, 1+len(spectrum)/bands) {
		typical := math.Exp(-linalg.SumOfLogs(w, band) / float64(len(band)))
		clear(band)
		addConstant(band, typical)
	}
	s.fft.Inverse(w, covariance, spectrum, w.Zeros(len(spectrum)))
	return covariance
}

// setGain makes the preconditioner's diagonal in the Fourier basis that of G.
func (s *seriesPrior) setGain(w *linalg.Workspace, precision, filter []float64, data *skiMoments) {
	byLag, rows := w.Floats(data.diagonals.Rows), w.Floats(len(s.gain))
	for lag := range byLag {
		byLag[lag] = 2 * data.scale * linalg.Sum(data.diagonals.Row(lag)) / float64(s.series.cells)
	}
	byLag[0] /= 2
	s.fft.Forward(w, rows, w.Floats(len(rows)), byLag)
	copy(s.gain, rows)
	addPower(w, s.fft, s.gain, 1, filter)
	for k := range s.gain {
		s.gain[k] = math.Sqrt(s.gain[k] / (rows[k] + precision[k]))
	}
}

func (s *seriesPrior) applyGain(w *linalg.Workspace, x []float64) {
	defer w.Release(w.Mark())
	re, im := w.Floats(len(s.gain)), w.Floats(len(s.gain))
	s.fft.Forward(w, re, im, x)
	linalg.Mul(re, re, s.gain)
	linalg.Mul(im, im, s.gain)
	s.fft.Inverse(w, x, re, im)
}

// weakestDensity returns the variance of the white series that has the least power of any band of the spectrum.
func weakestDensity(kernel axiskernel.EvenFactor, mass []float64) float64 {
	const bands = 16
	weakest := math.Inf(1)
	for band := range slices.Chunk(mass, 1+len(mass)/bands) {
		weakest = min(weakest, linalg.Sum(band)/float64(len(band)))
	}
	return weakest / (2 * kernel.Grid.Step * kernel.Step)
}

// factorRow turns row i of the band into that of its Cholesky factor.
func (s *seriesPrior) factorRow(i int) bool {
	last, row := s.band.Cols-1, s.band.Row(i)
	for d := min(i, last); d > 0; d-- {
		earlier := s.band.Row(i - d)
		row[last-d] = (row[last-d] - linalg.Dot(row[:last-d], earlier[d:])) * earlier[last]
	}
	pivot := row[last] - linalg.Dot(row[:last], row)
	row[last] = 1 / math.Sqrt(pivot)
	return pivot > 0
}

func (s *seriesPrior) solve(w *linalg.Workspace, dst, x []float64) { s.inverse.Solve(w, dst, x) }

func (s *seriesPrior) whiten(w *linalg.Workspace, x []float64) {
	s.applyGain(w, x)
	last := s.band.Cols - 1
	for i := range x {
		row, reach := s.band.Row(i), min(i, last)
		x[i] = (x[i] - linalg.Dot(x[i-reach:i], row[last-reach:])) * row[last]
	}
}

func (s *seriesPrior) whitenTranspose(w *linalg.Workspace, x []float64) {
	last := s.band.Cols - 1
	for i := len(x) - 1; i >= 0; i-- {
		row, reach := s.band.Row(i), min(i, last)
		x[i] *= row[last]
		linalg.Axpy(-x[i], row[last-reach:last], x[i-reach:])
	}
	s.applyGain(w, x)
}

func (s *seriesPrior) logDet() float64 {
	sum := s.inverse.LogDet + 2*math.Log(s.gain[0]*s.gain[len(s.gain)-1]) // 0 and Nyquist occur once in the full spectrum
	for _, gain := range s.gain {
		sum -= 4 * math.Log(gain)
	}
	for i := range s.band.Rows {
		sum -= 2 * math.Log(s.band.At(i, s.band.Cols-1))
	}
	return sum
}

func (s *seriesPrior) addGradient(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient, plus, minus linalg.Matrix) {
	defer w.Release(w.Mark())
	fft := s.inverse.FFT()
	power := w.Zeros(fft.Bins())
	for j := range plus.Rows {
		addPower(w, fft, power, 1, plus.Row(j))
	}
	for j := range minus.Rows {
		addPower(w, fft, power, -1, minus.Row(j))
	}
	s.series.addGradient(w, p, grad, fft, power)
}

func (s *seriesPrior) posterior(w *linalg.Workspace, p *solver.Params, e regression.Effects) solver.Posterior {
	return newSeriesPosterior(w, p, s.series, s.inverse, e)
}
