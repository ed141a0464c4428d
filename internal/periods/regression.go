package periods

import (
	"math"
	"slices"

	"fkl/internal/linalg"
)

// regression is y on the known columns and a basis, whitened by a noise. It lives in the workspace.
//
// With the columns X, the prior precisions P (0 for the known columns), M = XᵀC⁻¹X + P, the penalised
// sum of squares q and ν = rows − known columns, a prior 1/s on the scale leaves the likelihood
//
//	Γ(ν/2)·(πq)^(−ν/2)·√(det P / (det C·det M)),
//
// with det P taken over the basis.
type regression struct {
	*sample
	filter *filter
	basis  basis
	shares []float64
	// columns has X and then y, and gram their products.
	columns, gram linalg.Matrix
	freedom       float64
}

const (
	// ridge keeps M positive when all the rows of a known column are outliers.
	ridge = 1e-9
	// leastResidual of y's sum of squares is always left unexplained, which keeps q above the rounding.
	leastResidual = 1e-11
)

func (s *sample) regress(f *filter, outliers int, b basis) regression {
	known := len(s.known)
	width := known + 2*len(b.shares()) + 1
	r := regression{s, f, b, b.shares(), s.w.Matrix(len(s.t), width), s.w.Matrix(width, width), float64(len(s.t) - outliers - known)}
	for i, t := range s.t {
		row := r.columns.Row(i)
		for j, column := range s.known {
			row[j] = column[i]
		}
		b.fill(row[known:width-1], t, f.loading[i])
		row[width-1] = s.y[i]
	}
	f.whiten(s.w, r.columns)
	linalg.Syrk(s.w, true, 1, r.columns, 0, r.gram)
	// Values that are tied fit no better than their rounding allows.
	r.gram.Row(width - 1)[width-1] += s.rounding * linalg.Dot(f.weight, f.weight)
	return r
}

// factor returns the Cholesky factor of the Gram matrix plus P, for a signal of the given variance over
// the noise's. Its last pivot is √q.
func (r *regression) factor(variance float64) (linalg.Cholesky, bool) {
	width := r.gram.Rows
	m := r.w.Matrix(width, width)
	for j := range width {
		copy(m.Row(j)[:j+1], r.gram.Row(j))
		switch own := &m.Row(j)[j]; {
		case j < len(r.known):
			*own += ridge
		case j < width-1:
			*own += 1 / (variance * r.shares[(j-len(r.known))/2])
		default:
			*own *= 1 + leastResidual
		}
	}
	return linalg.Factor(r.w, m)
}

// logLikelihood returns that of the rows that are no outliers.
func (r *regression) logLikelihood(variance float64) float64 {
	defer r.w.Release(r.w.Mark())
	factor, ok := r.factor(variance)
	if !ok {
		return math.Inf(-1)
	}
	last := r.gram.Rows - 1
	pivots := r.w.Floats(last)
	for j := range pivots {
		pivots[j] = factor.L.At(j, j) * factor.L.At(j, j)
		if j >= len(r.known) {
			pivots[j] *= variance * r.shares[(j-len(r.known))/2]
		}
	}
	logGamma, _ := math.Lgamma(r.freedom / 2)
	q := factor.L.At(last, last) * factor.L.At(last, last)
	return logGamma - (r.freedom*math.Log(math.Pi*q)+r.filter.logDet+linalg.SumOfLogs(r.w, pivots))/2
}

// solution is the posterior of a regression. It lives in the workspace.
type solution struct {
	*regression
	// root is the Cholesky factor of M.
	root         linalg.Cholesky
	coefficients []float64
	q            float64
}

// solve reports false if M cannot be factorised.
func (r *regression) solve(variance float64) (solution, bool) {
	factor, ok := r.factor(variance)
	if !ok {
		return solution{}, false
	}
	last := r.gram.Rows - 1
	s := solution{r, linalg.Cholesky{L: factor.L.View(0, 0, last, last)}, slices.Clone(factor.L.Row(last)[:last]), math.Pow(factor.L.At(last, last), 2)}
	s.root.BackwardVec(s.coefficients)
	return s, true
}

// wave returns the posterior mean of the signal.
func (s solution) wave() Wave { return s.basis.wave(s.coefficients[len(s.known):]) }

// scale returns the estimate of the noise's variance.
func (s solution) scale() float64 { return s.q / s.freedom }

// waveVariances returns the posterior variance of each of the basis's coefficients. It overwrites root.
func (s solution) waveVariances() []float64 {
	inverse := s.root.Invert(s.w)
	variances := make([]float64, 2*len(s.shares))
	for j := range variances {
		variances[j] = s.scale() * inverse.At(len(s.known)+j, len(s.known)+j)
	}
	return variances
}

// residuals returns α = A·y and the diagonal of A, for A = C⁻¹ − C⁻¹X·M⁻¹·XᵀC⁻¹. It overwrites the columns.
func (s solution) residuals() (alpha, diagonal []float64) {
	s.filter.whitenTransposed(s.w, s.columns)
	last := len(s.coefficients)
	alpha, diagonal = make([]float64, len(s.t)), s.filter.precisions()
	for i := range alpha {
		row := s.columns.Row(i)
		alpha[i] = row[last] - linalg.Dot(s.coefficients, row)
	}
	pulled := s.columns.View(0, 0, len(s.t), last)
	s.root.ForwardRows(s.w, pulled)
	for i := range diagonal {
		diagonal[i] -= linalg.Dot(pulled.Row(i), pulled.Row(i))
	}
	return alpha, diagonal
}

// leaveOneOut returns each row's log density given the others, which is Student's t, or +Inf for a row
// that they say nothing of. It overwrites the columns.
func (s solution) leaveOneOut() []float64 {
	alpha, diagonal := s.residuals()
	with, _ := math.Lgamma(s.freedom / 2)
	without, _ := math.Lgamma((s.freedom - 1) / 2)
	densities := make([]float64, len(alpha))
	for i, a := range diagonal {
		densities[i] = math.Inf(1)
		if own := s.filter.weight[i]; a > 1e-6*own*own && own > 0 {
			left := max(1-alpha[i]*alpha[i]/(a*s.q), leastResidual)
			densities[i] = with - without + (math.Log(a/(math.Pi*s.q))+(s.freedom-1)*math.Log(left))/2
		}
	}
	return densities
}
