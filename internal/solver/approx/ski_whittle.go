package approx

import (
	"math"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/internal/axiskernel"
)

const (
	// The bins below this one are distorted by removing the trend.
	firstLineBin = 3
	// Each of at most floorBands bands, of at least floorBins frequencies, has its own floor.
	floorBands, floorBins = 16, 128
)

// irregularWhittle is a Whittle likelihood for the peaks in the periodogram of irregular rows.
// Irregular spacing leaks each component's power to all frequencies. The height of that floor depends
// on the realised amplitudes of the largest components, not on the kernel, so it is a free parameter.
// The kernel explains only what the spectral window's main lobe and true aliases add to it.
type irregularWhittle struct {
	periodogram
	kernel axiskernel.EvenFactor
	bands  []floorBand // up to the grid's top frequency
	weight float64     // the degrees of freedom of each frequency
}

// floorBand is a stretch of the periodogram.
type floorBand struct {
	first  int
	power  []float64
	median float64
}

func newIrregularWhittle(p *solver.Problem, series *longSeries) *irregularWhittle {
	var w linalg.Workspace
	x, rows, step := slices.Clone(p.X[0]), len(p.Y), series.kernel.Step
	addConstant(x, -x[0])
	window := make([]float64, rows)
	for row := range window {
		window[row] = taper((float64(row) + 0.5) / float64(rows))
	}
	linalg.Scale(1/math.Sqrt(linalg.Dot(window, window)), window)

	// The window's power is needed at twice the resolution, and up to twice the top frequency,
	// which the lattice is just fine enough to hold.
	doubled := linalg.NewRealFFT(2 * linalg.FFTSize(series.cells))
	fourier := linalg.NewFourier(doubled.Bins())
	points := fourier.Points(x, 1/(float64(doubled.Len())*step))
	powerOf := func(values []float64) []float64 {
		defer w.Release(w.Mark())
		samples, re, im := w.Zeros(fourier.Samples()), make([]float64, doubled.Bins()), w.Floats(doubled.Bins())
		points.Spread(&w, samples, values)
		fourier.Analyse(&w, re, im, samples)
		linalg.Mul(re, re, re)
		linalg.MulAdd(re, im, im)
		return re
	}
	overlap := make([]float64, series.cells)
	doubled.Inverse(&w, overlap, mainLobes(powerOf(window)), make([]float64, doubled.Bins()))
	s := &irregularWhittle{periodogram: newPeriodogram([]float64{1}, overlap), kernel: series.kernel}

	residual := leastSquaresResidual(&w, p)
	linalg.Mul(residual, residual, window)
	power, top := powerOf(residual), p.Grids[0].Frequency(p.Grids[0].Count-1)
	bins := 1 + int(top*step*float64(s.fft.Len())) - firstLineBin
	bands := min(floorBands, bins/floorBins)
	for i := range bands {
		band := floorBand{first: firstLineBin + i*bins/bands}
		for k := band.first; k < firstLineBin+(i+1)*bins/bands; k++ {
			band.power = append(band.power, power[2*k])
		}
		band.median = medianOf(band.power)
		s.bands = append(s.bands, band)
	}
	s.weight = min(2*float64(series.cells)/float64(s.fft.Len()), float64(rows)/float64(bins))
	return s
}

// mainLobes zeroes a spectral window except where its local mean is well above the typical level,
// which is 1 for random rows and nearly 0 for even ones.
func mainLobes(power []float64) []float64 {
	const reach, clearance = 4, 6
	level := min(1, medianOf(power)/math.Ln2)
	kept := make([]float64, len(power))
	for k := range power {
		if near := power[max(0, k-reach):min(len(power), k+reach+1)]; linalg.Sum(near) > clearance*level*float64(len(near)) {
			kept[k] = power[k]
		}
	}
	return kept
}

func medianOf(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// leastSquaresResidual returns what a constant and the features leave of y.
func leastSquaresResidual(w *linalg.Workspace, p *solver.Problem) []float64 {
	defer w.Release(w.Mark())
	residual := slices.Clone(p.Y)
	var basis [][]float64
	for _, column := range slices.Concat([][]float64{slices.Repeat([]float64{1}, len(p.Y))}, p.Features) {
		own := w.Floats(len(column))
		copy(own, column)
		for _, earlier := range basis {
			linalg.Axpy(-linalg.Dot(earlier, own), earlier, own)
		}
		if squares := linalg.Dot(own, own); squares > 1e-12*linalg.Dot(column, column) {
			linalg.Scale(1/math.Sqrt(squares), own)
			linalg.Axpy(-linalg.Dot(own, residual), own, residual)
			basis = append(basis, own)
		}
	}
	return residual
}

// addLikelihood returns the log-likelihood at the best floors, and adds its gradient to grad.
func (s *irregularWhittle) addLikelihood(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	if len(s.bands) == 0 {
		return 0, nil
	}
	defer w.Release(w.Mark())
	byLag, expected, slopes := w.Floats(s.lags()), w.Floats(s.fft.Bins()), w.Zeros(s.fft.Bins())
	s.kernel.Covariances(w, p, byLag)
	s.expected(w, expected, byLag)
	total := 0.0
	for _, band := range s.bands {
		total += band.likelihood(w, slopes[band.first:][:len(band.power)], expected[band.first:][:len(band.power)])
	}
	if !linalg.IsFinite(total) {
		return 0, solver.ErrNotPositive
	}
	if grad != nil {
		linalg.Scale(s.weight/2, slopes)
		s.expectedTranspose(w, byLag, slopes)
		s.kernel.AddGradient(w, p, grad, byLag)
	}
	return s.weight / 2 * total, nil
}

// likelihood returns −Σ (log variance + power/variance), and fills slopes with its derivative by each
// expected value, which it overwrites. Newton's method finds the logarithm of the floor.
func (b floorBand) likelihood(w *linalg.Workspace, slopes, expected []float64) float64 {
	defer w.Release(w.Mark())
	// The truncated window can give slightly negative power. A smooth ramp keeps the variances
	// positive, and a slight penalty keeps the floor positive.
	negligible := 0.01*b.median + 1e-100
	for k, lines := range expected {
		root := math.Sqrt(lines*lines + negligible*negligible)
		expected[k], slopes[k] = (lines+root)/2, (1+lines/root)/2
	}
	floor, inverse, ratio, squares := 100*negligible, w.Floats(len(slopes)), w.Floats(len(slopes)), w.Floats(len(slopes))
	for range 100 {
		for k, lines := range expected {
			inverse[k] = 1 / (lines + floor)
		}
		linalg.Mul(ratio, inverse, b.power)
		linalg.Mul(squares, inverse, inverse)
		slope := floor*(linalg.Dot(ratio, inverse)-linalg.Sum(inverse)) + negligible/floor
		curvature := floor*floor*(2*linalg.Dot(ratio, squares)-linalg.Sum(squares)) - slope + 2*negligible/floor
		step := slope / max(curvature, math.Abs(slope))
		if !(math.Abs(step) > 1e-9) {
			break
		}
		floor *= math.Exp(step)
	}
	for k := range slopes {
		slopes[k] *= (ratio[k] - 1) * inverse[k]
	}
	return linalg.SumOfLogs(w, inverse) - linalg.Sum(ratio) - negligible/floor
}
