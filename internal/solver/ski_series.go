package solver

import (
	"math"
	"slices"

	"fkl/internal/linalg"
)

// seriesPrior is the skiPrior of one input. Its preconditioner is G with an autoregression in place
// of the kernel, which is banded. That the autoregression blurs sharp lines does little harm, since
// there the rows outweigh the prior.
type seriesPrior struct {
	series  *longSeries
	inverse seriesInverse
	// Row i of band ends with L's diagonal element, inverted.
	band linalg.Matrix
}

func newSeriesPrior(w *linalg.Workspace, series *longSeries, p *Params, floor float64, data *skiMoments) (skiPrior, error) {
	// The spectrum ends in a cliff at the top frequency, which no short autoregression follows.
	// A little more floor, lost in the spectrum's own weakest band and still small beside the noise, lowers it.
	inverse, err := series.invert(w, p, floor+min(30*floor, 0.01*weakestDensity(series.kernel, p.Mass[0])))
	if err != nil {
		return nil, err
	}
	width := 32
	if series.cells > 1<<19 {
		width = 16
	}
	s := &seriesPrior{series, inverse, w.Matrix(series.cells, width)}
	defer w.Release(w.Mark())
	short, ok := linalg.NewSchurPlan(width).Factor(w, inverse.column[:width])
	if !ok {
		return nil, ErrNotPositive
	}
	// The autoregression's precision at lag d is Σ_k a_k·a_{k−d}, cut short near either end.
	partial := reshape(w.Zeros(width*width), width, width)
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
			return nil, ErrNotPositive
		}
	}
	return s, nil
}

// weakestDensity returns the variance of the white series that has the least power of any band of the spectrum.
func weakestDensity(kernel evenKernel, mass []float64) float64 {
	const bands = 16
	weakest := math.Inf(1)
	for band := range slices.Chunk(mass, 1+len(mass)/bands) {
		weakest = min(weakest, linalg.Sum(band)/float64(len(band)))
	}
	return weakest / (2 * kernel.grid.Step * kernel.step)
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

func (s *seriesPrior) whiten(_ *linalg.Workspace, x []float64) {
	last := s.band.Cols - 1
	for i := range x {
		row, reach := s.band.Row(i), min(i, last)
		x[i] = (x[i] - linalg.Dot(x[i-reach:i], row[last-reach:])) * row[last]
	}
}

func (s *seriesPrior) colour(_ *linalg.Workspace, x []float64) {
	last := s.band.Cols - 1
	for i := len(x) - 1; i >= 0; i-- {
		row, reach := s.band.Row(i), min(i, last)
		x[i] *= row[last]
		linalg.Axpy(-x[i], row[last-reach:last], x[i-reach:])
	}
}

func (s *seriesPrior) logDet() float64 {
	sum := s.inverse.LogDet
	for i := range s.band.Rows {
		sum -= 2 * math.Log(s.band.At(i, s.band.Cols-1))
	}
	return sum
}

func (s *seriesPrior) addGradient(w *linalg.Workspace, p *Params, grad *Gradient, plus, minus linalg.Matrix) {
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

func (s *seriesPrior) posterior(w *linalg.Workspace, p *Params, e effects) Posterior {
	return newSeriesPosterior(w, p, s.series, s.inverse, e)
}
