package components

import (
	"math"
	"slices"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

// waves evaluates sums of the grid's cosines and sines at some points.
type waves struct {
	plan   *linalg.Fourier
	points linalg.Points
}

func newWaves(grid kernels.Grid, u []float64) waves {
	plan := linalg.NewFourier(grid.Count)
	return waves{plan, plan.Points(u, grid.Step)}
}

// synthesise sets dst_n = Σ_k Re((re_k + i·im_k)·exp(2πi·ω_k·u_n)).
func (s waves) synthesise(w *linalg.Workspace, dst, re, im []float64) {
	defer w.Release(w.Mark())
	samples := w.Floats(s.plan.Samples())
	s.plan.Synthesise(w, samples, re, im)
	s.points.Evaluate(w, dst, samples)
}

// analyse is the transpose of synthesise.
func (s waves) analyse(w *linalg.Workspace, re, im, weights []float64) {
	defer w.Release(w.Mark())
	samples := w.Zeros(s.plan.Samples())
	s.points.Spread(w, samples, weights)
	s.plan.Analyse(w, re, im, samples)
}

// noiseOf returns the variance of each row's noise.
func noiseOf(p *solver.Problem, kernel *solver.Params) []float64 {
	noise := slices.Repeat([]float64{kernel.Noise}, len(p.Y))
	if p.KnownNoise != nil {
		linalg.Axpy(1, p.KnownNoise, noise)
	}
	return noise
}

// directInverse applies the inverse of the rows' covariance, written out.
func directInverse(w *linalg.Workspace, p *solver.Problem, kernel *solver.Params) (linalg.Operator, error) {
	inverter, err := choose.NewInverter(p)
	if err != nil {
		return nil, err
	}
	precision := w.Matrix(len(p.Y), len(p.Y))
	return func(dst, x []float64) { linalg.MulSymmetric(dst, precision, x) }, inverter.Precision(w, kernel, precision)
}

// iterativeStop leaves an error far below that of sampling the bands.
var iterativeStop = linalg.Stop{Tolerance: 1e-4, Steps: 1000}

// iterativeInverse does the same by conjugate gradients, for rows at distinct sites of a lattice.
func iterativeInverse(w *linalg.Workspace, p *solver.Problem, kernel *solver.Params, rows waves, spacing float64) linalg.Operator {
	mass, noise := kernel.Mass[0], noiseOf(p, kernel)
	re, im, noisy := w.Floats(len(mass)), w.Floats(len(mass)), w.Floats(len(noise))
	covariance := func(dst, x []float64) {
		rows.analyse(w, re, im, x)
		linalg.Mul(re, re, mass)
		linalg.Mul(im, im, mass)
		rows.synthesise(w, dst, re, im)
		for j, column := range p.Features {
			linalg.Axpy(kernel.FeatureVariance[j]*linalg.Dot(column, x), column, dst)
		}
		linalg.Mul(noisy, noise, x)
		linalg.Axpy(1, noisy, dst)
	}
	precondition := circulantInverse(w, p, mass, linalg.Sum(noise)/float64(len(noise)), spacing)
	return func(dst, x []float64) { linalg.ConjugateGradients(w, covariance, precondition, dst, x, iterativeStop) }
}

// circulantInverse applies the inverse of a circulant with about the kernel's spectrum, on a lattice a
// little longer than the rows'.
func circulantInverse(w *linalg.Workspace, p *solver.Problem, mass []float64, noise, spacing float64) linalg.Operator {
	u, sites := p.X[0], make([]int, len(p.Y))
	for row := range sites {
		sites[row] = int(math.Round((u[row] - u[0]) / spacing))
	}
	fft := linalg.NewRealFFT(2 * linalg.FFTSize(sites[len(sites)-1]*5/8+1))
	gains := slices.Repeat([]float64{noise}, fft.Bins())
	for i, m := range mass { // each mass goes to the two nearest eigenvalues
		at := min(p.Grids[0].Frequency(i)*spacing*float64(fft.Len()), float64(len(gains)-1))
		below, weight := int(at), m*float64(fft.Len())/2
		gains[below] += weight * (1 - (at - float64(below)))
		gains[min(below+1, len(gains)-1)] += weight * (at - float64(below))
	}
	for k := range gains {
		gains[k] = 1 / gains[k]
	}
	lattice, re, im := w.Floats(fft.Len()), w.Floats(len(gains)), w.Floats(len(gains))
	return func(dst, x []float64) {
		clear(lattice)
		for row, site := range sites {
			lattice[site] = x[row]
		}
		fft.Forward(w, re, im, lattice)
		linalg.Mul(re, re, gains)
		linalg.Mul(im, im, gains)
		fft.Inverse(w, lattice, re, im)
		for row, site := range sites {
			dst[row] = lattice[site]
		}
	}
}

// fillsLattice reports whether rising values lie at distinct sites of a lattice, and at a fair share of them.
func fillsLattice(u []float64, spacing float64) bool {
	const sparsest = 8 // sites for each row
	for row := 1; row < len(u); row++ {
		if u[row]-u[row-1] < 0.99*spacing {
			return false
		}
	}
	return spacing > 0 && u[len(u)-1]-u[0] < sparsest*spacing*float64(len(u))
}
