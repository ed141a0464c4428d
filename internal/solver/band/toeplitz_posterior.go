package band

import (
	"math"
	"slices"
	"sync"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/internal/lagtable"
	"fkl/internal/solver/internal/regression"
)

// toeplitzPosterior conditions on the lattice. With k the covariances of a point with the sites, the
// variance is k(0) − kᵀT⁻¹k + |R·k − (0, root·h)|².
type toeplitzPosterior struct {
	betaPosterior
	*toeplitzSolver
	inverse        linalg.LongToeplitz
	column         []float64 // T's first, if solves need refining
	alpha          []float64
	rows           linalg.Matrix // R
	offset, jitter float64
	k0, noise      float64
	// wellPosed says that rounding leaves the variances of the fast paths accurate.
	wellPosed bool

	// The kernel is one of these two.
	mass       []float64
	parametric kernels.Parametric

	// These serve points anywhere, and are made on first use: a forecast has no need of them.
	sampling, expanding sync.Once
	spectral            lagtable.SampledKernel
	series              *bandPredictor // nil when each point takes a solve
}

// With less noise than this share of k(0), the band's variances are checked.
const minUncheckedNoise = 1e-7

func (s *toeplitzSolver) Condition(w *linalg.Workspace, p *solver.Params) (solver.Posterior, error) {
	defer w.Release(w.Mark())
	t, err := s.condition(w, p)
	if err != nil {
		return nil, err
	}
	t.inverse, t.alpha, t.rows.Data = t.inverse.Clone(), slices.Clone(t.alpha), slices.Clone(t.rows.Data)
	t.column, t.mass = slices.Clone(t.column), slices.Clone(t.mass)
	return t, nil
}

// condition returns a posterior that lives in the memory of w and p.
func (s *toeplitzSolver) condition(w *linalg.Workspace, p *solver.Params) (*toeplitzPosterior, error) {
	fit, err := s.fit(w, p, forPosterior)
	if err != nil {
		return nil, err
	}
	posterior := &toeplitzPosterior{
		betaPosterior: newBetaPosterior(fit.factor, fit.coefficients, fit.deviations), toeplitzSolver: s,
		inverse: fit.inverse, alpha: fit.alpha, rows: fit.whiten(w),
		offset: p.Offset, jitter: fit.jitter, k0: fit.k0, noise: fit.noise, parametric: p.Kernel,
		wellPosed: !fit.illConditioned() && fit.noise >= minUncheckedNoise*fit.k0,
	}
	if fit.illConditioned() {
		posterior.column = fit.column
	}
	if s.cosines != nil {
		posterior.mass, posterior.parametric = p.Mass[0], nil
	}
	return posterior, nil
}

// expand writes the posterior of a spectral kernel as series, if they are accurate.
func (t *toeplitzPosterior) expand(w *linalg.Workspace) {
	if t.mass == nil {
		return
	}
	t.series = t.newBandPredictor(w, t, t.mass)
	if t.series != nil && !t.wellPosed && !t.bandIsAccurate(w) {
		t.series = nil
	}
}

// bandIsAccurate compares the band's variances with those of refined solves, at a few of the sites.
func (t *toeplitzPosterior) bandIsAccurate(w *linalg.Workspace) bool {
	const probes, tolerance = 3, 0.01
	defer w.Release(w.Mark())
	q := solver.Query{X: [][]float64{w.Floats(probes)}, Features: slices.Repeat([][]float64{w.Zeros(probes)}, len(t.beta))}
	for n := range probes {
		q.X[0][n] = t.lattice.At(n * t.lattice.Size / (2*probes + 1))
	}
	mean, got, want := w.Floats(probes), w.Floats(probes), w.Floats(probes)
	t.series.predictBlock(w, q, 0, mean, got)
	t.predictBySolves(w, q, mean, want)
	for n := range probes {
		if !(math.Abs(got[n]-want[n]) <= tolerance*t.noise) {
			return false
		}
	}
	return true
}

func (t *toeplitzPosterior) Jitter() float64 { return t.jitter }

// covariances replaces each lag by the kernel's value there.
func (t *toeplitzPosterior) covariances(w *linalg.Workspace, lags []float64) {
	if t.parametric == nil {
		t.sampling.Do(func() { t.spectral = lagtable.NewSampledKernel(w, t.grid, t.mass) })
		t.spectral.Covariances(w, lags, lags)
		return
	}
	for i := range lags {
		lags[i] = t.parametric.Covariance(lags[i : i+1])
	}
}

// explainedVariance sets k to the covariances of x with the sites and solved to T⁻¹k, and returns kᵀT⁻¹k.
func (t *toeplitzPosterior) explainedVariance(w *linalg.Workspace, k, solved []float64, x float64) float64 {
	for site := range k {
		k[site] = x - t.lattice.At(site)
	}
	t.covariances(w, k)
	t.inverse.Solve(w, solved, k)
	if t.column != nil {
		defer w.Release(w.Mark())
		excess := w.Floats(len(k))
		linalg.NewToeplitzProduct(w, t.inverse.FFT(), t.column).Apply(w, excess, solved)
		linalg.Axpy(-1, k, excess)
		t.inverse.Solve(w, excess, excess)
		linalg.Axpy(-1, excess, solved)
	}
	return linalg.Dot(k, solved)
}

// regress sets misfit = R·k − (0, root·h) for point n, and returns its mean.
func (t *toeplitzPosterior) regress(misfit, k []float64, q solver.Query, n int) float64 {
	gaps := t.rows.Rows - len(t.beta)
	t.rows.MulVec(misfit, k)
	for j := range t.beta {
		misfit[gaps+j] -= regression.WeighFeatures(t.root.Row(j), q, n)
	}
	return t.offset + linalg.Dot(k, t.alpha) + regression.WeighFeatures(t.beta, q, n)
}

func (t *toeplitzPosterior) Predict(w *linalg.Workspace, q solver.Query, mean, variance []float64) error {
	t.predictWith(w, q, mean, variance, t.predictAnywhere)
	return nil
}

func (t *toeplitzPosterior) predictAnywhere(w *linalg.Workspace, q solver.Query, mean, variance []float64) {
	t.expanding.Do(func() { t.expand(w) })
	if t.series == nil {
		t.predictBySolves(w, q, mean, variance)
		return
	}
	t.series.predict(w, q, mean, variance)
}

func (t *toeplitzPosterior) predictBySolves(w *linalg.Workspace, q solver.Query, mean, variance []float64) {
	defer w.Release(w.Mark())
	k, solved, misfit := w.Floats(t.lattice.Size), w.Floats(t.lattice.Size), w.Floats(t.rows.Rows)
	for n := range mean {
		explained := t.explainedVariance(w, k, solved, q.X[0][n])
		mean[n] = t.regress(misfit, k, q, n)
		variance[n] = max(0, t.k0-explained) + linalg.Dot(misfit, misfit)
	}
}

func (t *toeplitzPosterior) Joint(w *linalg.Workspace, q solver.Query, mean []float64, covariance linalg.Matrix) error {
	if len(mean) == 0 {
		return nil
	}
	defer w.Release(w.Mark())
	x := q.X[0][:len(mean)]
	k, solved, misfits := w.Matrix(len(x), t.lattice.Size), w.Matrix(len(x), t.lattice.Size), w.Matrix(len(x), t.rows.Rows)
	for n := range x {
		t.explainedVariance(w, k.Row(n), solved.Row(n), x[n])
		mean[n] = t.regress(misfits.Row(n), k.Row(n), q, n)
		prior := covariance.Row(n)
		for other := range prior {
			prior[other] = x[n] - x[other]
		}
		t.covariances(w, prior)
	}
	linalg.Gemm(w, false, true, -1, k, solved, 1, covariance)
	if misfits.Cols > 0 {
		linalg.Syrk(w, false, 1, misfits, 1, covariance)
	}
	linalg.MirrorLower(covariance)
	return nil
}
