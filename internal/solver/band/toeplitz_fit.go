package band

import (
	"math"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// toeplitzFit is the algebra of one setting of the parameters, in a Workspace's memory.
//
// G has a unit vector for each gap and then each feature times its prior deviation, and D is the
// diagonal matrix of 0 for a gap and 1 for a feature. With S = GᵀT⁻¹G + D = LLᵀ and R = L⁻¹GᵀT⁻¹, the
// precision of the rows is T⁻¹ − RᵀR, which is zero at the gaps, and their log-determinant is
// log|T| + log|S|.
type toeplitzFit struct {
	*toeplitzSolver
	inverse          linalg.LongToeplitz
	solved           linalg.Matrix // GᵀT⁻¹, until whiten makes it R
	factor           linalg.Cholesky
	deviations       []float64 // of the features
	featurePrecision []float64 // hᵀT⁻¹h

	// T·alpha + G·coefficients = y − Offset, and Gᵀ·alpha = D·coefficients.
	alpha, coefficients []float64

	// gram, if it has an expansion, stands in for solved, alpha and the coefficients.
	gram gramFit

	column                           []float64 // T's first
	logLikelihood, k0, noise, jitter float64
}

const (
	// Rounding costs a log-likelihood about 4e-16 times T's order times its conditioning. A solve needs
	// no iterative refinement while that product is at most maxRounding, or T is wellConditioned.
	maxRounding     = 2e9
	wellConditioned = 1e4
	// A solve is refined until a correction's squared length, in the norm of the likelihood, is below
	// convergedCorrection. If a correction exceeds divergedCorrection of the solution, T⁻¹ is of no use.
	convergedCorrection = 1e-10
	divergedCorrection  = 1e-4
	maxRefinements      = 3
	// With less noise than this share of k(0), rounding would swamp a predicted variance.
	minPosteriorNoise = 1e-9
)

type fitPurpose int

const (
	forValue fitPurpose = iota // may leave alpha and the coefficients unset
	forGradient
	forPosterior
)

func (s *toeplitzSolver) fit(w *linalg.Workspace, p *solver.Params, purpose fitPurpose) (toeplitzFit, error) {
	return s.fitFrom(w, p, s.Begin(w, p), purpose)
}

// fitFrom tries each jitter in turn until the recursion both succeeds and keeps its accuracy. It takes over r's memory.
func (s *toeplitzSolver) fitFrom(w *linalg.Workspace, p *solver.Params, r linalg.Recursion, purpose fitPurpose) (toeplitzFit, error) {
	column, y := r.Column, w.Floats(s.lattice.Size)
	s.lattice.Scatter(y, s.y, -p.Offset)
	f := toeplitzFit{toeplitzSolver: s, column: column, k0: column[0], deviations: w.Floats(len(s.features))}
	for j := range f.deviations {
		f.deviations[j] = math.Sqrt(p.FeatureVariance[j])
	}
	mark := w.Mark()
	for _, f.jitter = range solver.Jitters {
		w.Release(mark)
		f.noise = r.Ridge + f.jitter*f.k0
		column[0] = f.k0 + f.noise
		if purpose == forPosterior && f.noise < minPosteriorNoise*f.k0 {
			continue
		}
		var ok bool
		if f.jitter == 0 && r.Made() {
			f.inverse, ok = f.plan.Finish(w, r)
		} else {
			f.inverse, ok = f.plan.Factor(w, column)
		}
		if !ok {
			continue
		}
		quadratic := f.factorise(w, y, purpose)
		if math.IsNaN(quadratic) {
			continue
		}
		f.logLikelihood = -(quadratic + f.inverse.LogDet + f.factor.LogDet() + float64(len(f.y))*math.Log(2*math.Pi)) / 2
		if linalg.IsFinite(f.logLikelihood) {
			return f, nil
		}
	}
	return f, solver.ErrNotPositive
}

func (f *toeplitzFit) illConditioned() bool {
	return f.inverse.Conditioning(f.column) > max(wellConditioned, maxRounding/float64(len(f.column)))
}

// factorise takes in the gaps and the features. It returns the quadratic form of y, or NaN if it fails.
func (f *toeplitzFit) factorise(w *linalg.Workspace, y []float64, purpose fitPurpose) float64 {
	needsRefining := f.illConditioned()
	if f.expansion != nil && purpose != forPosterior && !needsRefining {
		if gram, ok := newGramFit(w, f, y); ok && linalg.IsFinite(gram.quadratic()) {
			f.gram, f.factor = gram, gram.factor
			return gram.quadratic()
		}
	}
	switch {
	case !f.solveColumns(w):
		return math.NaN()
	case purpose == forValue && !needsRefining:
		return f.quadratic(w, y)
	}
	return f.solve(w, y)
}

// solveColumns fills solved, and factorises S.
func (f *toeplitzFit) solveColumns(w *linalg.Workspace) (ok bool) {
	n, gaps, features := len(f.column), len(f.gaps), len(f.features)
	rank := gaps + features
	f.solved, f.featurePrecision = w.Matrix(rank, n), w.Floats(features)
	f.inverse.Columns(w, f.solved, f.gaps)
	solveFeatures(w, f.inverse, f.solved.View(gaps, 0, features, n), f.features)
	for j, h := range f.features {
		f.featurePrecision[j] = linalg.Dot(h.values, f.solved.Row(gaps+j))
		linalg.Scale(f.deviations[j], f.solved.Row(gaps+j))
	}
	capacitance := w.Matrix(rank, rank)
	for r := range rank {
		f.project(capacitance.Row(r)[:r+1], f.solved.Row(r))
		if r >= gaps {
			capacitance.Row(r)[r]++
		}
	}
	f.factor, ok = linalg.Factor(w, capacitance)
	return ok
}

// project sets dst to the first elements of Gᵀx.
func (f *toeplitzFit) project(dst, x []float64) {
	for r := range dst {
		if j := r - len(f.gaps); j < 0 {
			dst[r] = x[f.gaps[r]]
		} else {
			dst[r] = f.deviations[j] * linalg.Dot(f.features[j].values, x)
		}
	}
}

// quadratic returns yᵀ(T⁻¹ − RᵀR)y.
func (f *toeplitzFit) quadratic(w *linalg.Workspace, y []float64) float64 {
	whitened := w.Floats(f.solved.Rows)
	for r := range whitened {
		whitened[r] = linalg.Dot(y, f.solved.Row(r))
	}
	f.factor.ForwardVec(whitened)
	return f.inverse.Quadratic(w, y) - linalg.Dot(whitened, whitened)
}

// solve finds alpha and the coefficients, and returns y·alpha. If T is ill-conditioned it refines them
// against T itself, and returns NaN if that shows the inverse to be inaccurate.
func (f *toeplitzFit) solve(w *linalg.Workspace, y []float64) float64 {
	f.alpha, f.coefficients = w.Zeros(len(y)), w.Zeros(f.solved.Rows)
	quadratic := f.correct(w, y)
	if !f.illConditioned() {
		return quadratic
	}
	defer w.Release(w.Mark())
	product, residual := linalg.NewToeplitzProduct(w, f.inverse.FFT(), f.column), w.Floats(len(y))
	if !(math.Abs(product.Mismatch(w, f.inverse)) <= maxLikelihoodError) {
		return math.NaN()
	}
	for range maxRefinements {
		f.residual(w, residual, product, y)
		correction := math.Abs(f.correct(w, residual))
		quadratic = linalg.Dot(y, f.alpha)
		if !(correction <= divergedCorrection*quadratic) {
			return math.NaN()
		}
		if correction < convergedCorrection {
			break
		}
	}
	return quadratic
}

// residual sets dst = y − T·alpha − G·coefficients.
func (f *toeplitzFit) residual(w *linalg.Workspace, dst []float64, product linalg.ToeplitzProduct, y []float64) {
	product.Apply(w, dst, f.alpha)
	linalg.Scale(-1, dst)
	linalg.Axpy(1, y, dst)
	for r, site := range f.gaps {
		dst[site] -= f.coefficients[r]
	}
	for j, h := range f.features {
		linalg.Axpy(-f.deviations[j]*f.coefficients[len(f.gaps)+j], h.values, dst)
	}
}

// correct moves alpha and the coefficients so as to remove the residual of their first equation, and
// that of their second. It returns the residual times the change in alpha.
func (f *toeplitzFit) correct(w *linalg.Workspace, residual []float64) float64 {
	defer w.Release(w.Mark())
	before := linalg.Dot(residual, f.alpha)
	step, change := w.Floats(len(residual)), w.Floats(len(f.coefficients))
	f.inverse.Solve(w, step, residual)
	linalg.Axpy(1, step, f.alpha)
	f.project(change, f.alpha)
	linalg.Axpy(-1, f.coefficients[len(f.gaps):], change[len(f.gaps):])
	f.factor.SolveVec(change)
	linalg.Axpy(1, change, f.coefficients)
	for r, c := range change {
		linalg.Axpy(-c, f.solved.Row(r), f.alpha)
	}
	for _, site := range f.gaps {
		f.alpha[site] = 0
	}
	return linalg.Dot(residual, f.alpha) - before
}

// whiten turns solved into R, by forward substitution on blocks of rows, and returns it.
func (f *toeplitzFit) whiten(w *linalg.Workspace) linalg.Matrix {
	const block = 16
	rows, l := f.solved, f.factor.L
	for first := 0; first < rows.Rows; first += block {
		count := min(block, rows.Rows-first)
		if first > 0 {
			linalg.Gemm(w, false, false, -1, l.View(first, 0, count, first), rows.View(0, 0, first, rows.Cols),
				1, rows.View(first, 0, count, rows.Cols))
		}
		for r := first; r < first+count; r++ {
			for earlier := first; earlier < r; earlier++ {
				linalg.Axpy(-l.At(r, earlier), rows.Row(earlier), rows.Row(r))
			}
			linalg.Scale(1/l.At(r, r), rows.Row(r))
		}
	}
	return rows
}
