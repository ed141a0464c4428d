// Package dense factorises the whole covariance matrix. It takes any inputs, kernel and likelihood, in O(rows³).
package dense

import (
	"math"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/internal/jitter"
)

// dense factorises the whole covariance matrix, so it takes any rows and any number of inputs.
type dense struct {
	*solver.Problem
	info   solver.Info
	kernel denseKernel
}

// denseKernel is the covariance of f among a Problem's rows. Its matrices come from stripMatrix.
type denseKernel interface {
	// tabulate takes from w, and fills, what the other methods need to know of p. It also returns k(0).
	tabulate(w *linalg.Workspace, p *solver.Params) (tables []float64, k0 float64)
	// build fills the lower triangle of k.
	build(w *linalg.Workspace, k linalg.Matrix, p *solver.Params, tables []float64)
	// contract sets grad.Mass or grad.Kernel to Σ_{a≥b} weights_ab·∂k_ab.
	contract(w *linalg.Workspace, grad *solver.Gradient, weights linalg.Matrix, p *solver.Params, tables []float64)
	// predictor returns the same kernel, for new points.
	predictor() crossKernel
}

const (
	// cubicSeconds is the time of one of the n³ operations of a Cholesky factor and its inverse.
	cubicSeconds = 1 / 46e9
	// The lower-order terms: for each row, and for each pair of rows.
	rowSeconds  = 0.3e-6
	pairSeconds = 3e-9
)

// MaxRows is the most rows that the solver takes. Their covariance matrix fills 1.2 GB.
const MaxRows = 12_000

// Plan costs the dense solver. It applies to any problem that has its rows.
func Plan(p *solver.Problem) (solver.Plan, bool) {
	n := float64(len(p.Y))
	if n == 0 {
		return solver.Plan{}, false
	}
	matrixBytes := int64(8 * n * (n + stripWidth))
	info := solver.Info{Name: "dense", Cost: rowSeconds*n + cubicSeconds*n*n*n + pairSeconds*n*n/2, Bytes: matrixBytes, PosteriorBytes: matrixBytes}
	if p.Bernoulli { // Newton's method takes about as long again, and keeps K beside its factor
		info.Cost, info.Bytes = 2*info.Cost, 2*info.Bytes
	}
	if len(p.Y) > MaxRows {
		return solver.Plan{Info: info}, true // never built, so the factors need no planning
	}
	factors := make([]factorPlan, len(p.Grids))
	for d, grid := range p.Grids {
		factors[d] = planFactor(p.X[d], grid, len(p.X) > 1)
		info.Cost += factors[d].cost
		info.Bytes += factors[d].bytes
		info.PosteriorBytes += 8 * int64(grid.Count)
	}
	if p.Grids == nil {
		info.Cost += parametricSeconds * float64(2+len(p.X)) * n * n / 2
	}
	return solver.Plan{Info: info, Build: func() (solver.Solver, error) {
		s := &dense{Problem: p, info: info, kernel: parametricKernel{p.X}}
		if p.Grids != nil {
			s.kernel = newProductKernel(p, factors)
		}
		return s, nil
	}}, true
}

func (s *dense) Info() solver.Info { return s.info }

// stripStride has room for n values in whole strips, and is an odd number of cache lines.
func stripStride(n int) int { return wholeStrips(n) + 8 }

// stripMatrix takes an n×n matrix whose rows have room for whole strips.
func stripMatrix(w *linalg.Workspace, n int) linalg.Matrix {
	return w.Matrix(n, stripStride(n)).View(0, 0, n, n)
}

// denseFit is the posterior at one setting of the parameters. With C = K + HVHᵀ + the noise (for
// labels, the Laplace approximation's), alpha is C⁻¹(y − Offset) and factor is that of S·C·S.
type denseFit struct {
	factor        linalg.Cholesky
	alpha         []float64
	root          []float64 // the diagonal of S; nil for the identity
	value, jitter float64

	tables []float64
	prior  linalg.Matrix // K + HVHᵀ, kept for labels only
	slope  []float64     // the derivative of log p(y|f) at the mode, for labels only
}

// fit leaves its factor in a, and the rest in w.
func (s *dense) fit(w *linalg.Workspace, p *solver.Params, a linalg.Matrix) (denseFit, error) {
	tables, k0 := s.kernel.tabulate(w, p)
	if !linalg.IsFinite(k0) {
		return denseFit{}, solver.ErrNotPositive
	}
	fit := denseFit{tables: tables, alpha: w.Floats(len(s.Y))}
	var err error
	if s.Bernoulli {
		err = s.fitBernoulli(w, p, a, &fit)
	} else {
		err = s.fitGaussian(w, p, a, k0, &fit)
	}
	if err == nil && !linalg.IsFinite(fit.value) {
		err = solver.ErrNotPositive
	}
	return fit, err
}

func (s *dense) fitGaussian(w *linalg.Workspace, p *solver.Params, a linalg.Matrix, k0 float64, fit *denseFit) (err error) {
	fit.factor, fit.jitter, err = jitter.Cholesky(w, a, k0, func() {
		s.buildPrior(w, a, p, fit.tables)
		for i := range s.Y {
			a.Data[i*a.Stride+i] += p.Noise
		}
		for i, variance := range s.KnownNoise {
			a.Data[i*a.Stride+i] += variance
		}
	})
	if err != nil {
		return err
	}
	for i, y := range s.Y {
		fit.alpha[i] = y - p.Offset
	}
	fit.factor.ForwardVec(fit.alpha)
	fit.value = -(linalg.Dot(fit.alpha, fit.alpha) + fit.factor.LogDet() + float64(len(s.Y))*math.Log(2*math.Pi)) / 2
	fit.factor.BackwardVec(fit.alpha)
	return nil
}

// buildPrior fills the lower triangle of a with K + HVHᵀ.
func (s *dense) buildPrior(w *linalg.Workspace, a linalg.Matrix, p *solver.Params, tables []float64) {
	s.kernel.build(w, a, p, tables)
	if len(s.Features) > 0 {
		defer w.Release(w.Mark())
		h := scaledFeatures(w, s.Features, p.FeatureVariance, 0, len(s.Y))
		linalg.Syrk(w, true, 1, h, 1, a)
	}
}

// scaledFeatures returns points [lo, hi) of V^½·Hᵀ.
func scaledFeatures(w *linalg.Workspace, features [][]float64, variances []float64, lo, hi int) linalg.Matrix {
	h := w.Matrix(len(features), hi-lo)
	for j, column := range features {
		copy(h.Row(j), column[lo:hi])
		linalg.Scale(math.Sqrt(variances[j]), h.Row(j))
	}
	return h
}

// whiten overwrites each row r of m with L⁻¹S·r, whose squared length is rᵀC⁻¹r.
func (f *denseFit) whiten(w *linalg.Workspace, m linalg.Matrix) {
	if f.root != nil {
		for i := range m.Rows {
			linalg.Mul(m.Row(i), m.Row(i), f.root)
		}
	}
	f.factor.ForwardRows(w, m)
}

func (s *dense) LogLikelihood(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	defer w.Release(w.Mark())
	fit, err := s.fit(w, p, stripMatrix(w, len(s.Y)))
	if err != nil {
		return 0, err
	}
	if grad != nil {
		s.gradient(w, p, &fit, grad)
	}
	return fit.value, nil
}

// gradient contracts each ∂C with W = (α·βᵀ + β·αᵀ − C⁻¹)/2, where β is α/2 plus, for labels, the
// adjoint of the mode. It overwrites the factor.
func (s *dense) gradient(w *linalg.Workspace, p *solver.Params, fit *denseFit, grad *solver.Gradient) {
	n := len(s.Y)
	h := w.PaddedMatrix(len(s.Features), n)
	for j, column := range s.Features {
		copy(h.Row(j), column)
	}
	fit.whiten(w, h)

	weights, beta, dOffset := fit.weights(w, s.Y)
	grad.Offset = dOffset
	for j, column := range s.Features {
		grad.FeatureVariance[j] = linalg.Dot(fit.alpha, column)*linalg.Dot(beta, column) - linalg.Dot(h.Row(j), h.Row(j))/2
	}
	trace := 0.0
	for i := range n {
		trace += weights.At(i, i)
		weights.Set(i, i, weights.At(i, i)*(1+fit.jitter)) // the jitter moves with k(0)
	}
	grad.Noise = trace
	if s.Bernoulli {
		grad.Noise = 0
	}
	s.kernel.contract(w, grad, weights, p, fit.tables)
}

// weights overwrites the factor with the derivatives by the lower triangle of C: W on the diagonal, and
// 2W below it, where an element counts for its mirror image too. It also returns β, in w's memory.
func (f *denseFit) weights(w *linalg.Workspace, y []float64) (weights linalg.Matrix, beta []float64, dOffset float64) {
	n := len(y)
	weights = f.factor.Invert(w)
	vectors := w.Matrix(3, n) // α, β, α
	alpha, beta := vectors.Row(0), vectors.Row(1)
	copy(alpha, f.alpha)
	copy(vectors.Row(2), alpha)
	clear(beta)
	if f.slope != nil {
		f.differentiateMode(w, beta, weights, y)
	}
	dOffset = linalg.Sum(alpha) + linalg.Sum(beta)
	linalg.Axpy(0.5, alpha, beta)
	linalg.GemmLower(w, true, false, 1, vectors.View(0, 0, 2, n), vectors.View(1, 0, 2, n), -1, weights)
	for i := range n {
		weights.Set(i, i, weights.At(i, i)/2)
	}
	return weights, beta, dOffset
}

func (s *dense) Condition(w *linalg.Workspace, p *solver.Params) (solver.Posterior, error) {
	defer w.Release(w.Mark())
	n := len(s.Y)
	owned := linalg.NewMatrix(n, stripStride(n))
	fit, err := s.fit(w, p, owned.View(0, 0, n, n))
	if err != nil {
		return nil, err
	}
	posterior := &densePosterior{
		fit:      denseFit{factor: fit.factor, alpha: slices.Clone(fit.alpha), root: slices.Clone(fit.root), jitter: fit.jitter},
		kernel:   s.kernel.predictor(),
		params:   p.Clone(),
		features: s.Features,
	}
	posterior.findCoefficients(w)
	return posterior, nil
}
