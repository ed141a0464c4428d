// Package regression integrates out the features' coefficients, for any solver that can apply the
// inverse of the covariance without them.
package regression

import (
	"math"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// Marginal integrates out the features' coefficients β, for a solver that can apply A⁻¹, the
// inverse of the covariance without them.
type Marginal struct {
	gram      linalg.Matrix // HᵀA⁻¹H, in full
	root      linalg.Matrix // R, where RᵀR is the covariance of β given the data
	variances []float64
	LogDet    float64 // what the features add to log det A
}

// NewMarginal reads the lower triangle of gram and completes it. The result lives in w.
func NewMarginal(w *linalg.Workspace, gram linalg.Matrix, variances []float64) (Marginal, error) {
	n := gram.Rows
	r := Marginal{gram: gram, variances: variances, root: w.Matrix(n, n)}
	for i := range n {
		for j := range i + 1 {
			gram.Set(j, i, gram.At(i, j))
			r.root.Set(i, j, gram.At(i, j)*math.Sqrt(variances[i])*math.Sqrt(variances[j]))
		}
		r.root.Row(i)[i]++
	}
	var ok bool
	r.LogDet, ok = InvertFactor(w, r.root)
	if !ok {
		return r, solver.ErrNotPositive
	}
	for i := range n {
		for j := range i + 1 {
			r.root.Row(i)[j] *= math.Sqrt(variances[j])
		}
	}
	return r, nil
}

// InvertFactor replaces a by the inverse of its Cholesky factor, zeros included, and returns log det a.
func InvertFactor(w *linalg.Workspace, a linalg.Matrix) (float64, bool) {
	if a.Rows == 0 {
		return 0, true
	}
	defer w.Release(w.Mark())
	factor, ok := linalg.Factor(w, a)
	if !ok {
		return 0, false
	}
	logDet := factor.LogDet()
	columns := w.Matrix(a.Rows, a.Rows)
	clear(columns.Data)
	for i := range a.Rows {
		columns.Set(i, i, 1)
	}
	factor.ForwardRows(w, columns)
	linalg.Transpose(a, columns)
	return logDet, true
}

// Coefficients fills beta with the mean of β for a residual r, given projected = HᵀA⁻¹r.
func (r Marginal) Coefficients(beta, projected []float64) {
	clear(beta)
	for i := range beta {
		linalg.Axpy(linalg.Dot(r.root.Row(i), projected), r.root.Row(i), beta)
	}
}

// wellDetermined reports whether the likelihood of β_j is narrower than its prior. The derivative by its
// variance has two equal forms, and this picks the one that does not cancel.
func (r Marginal) wellDetermined(j int) bool { return r.variances[j]*r.gram.At(j, j) > 1 }

// AddFitGradient adds (h_jᵀK⁻¹r)²/2 to the derivative by each variance.
func (r Marginal) AddFitGradient(dVariance, beta, projected []float64) {
	for j := range beta {
		score := projected[j] - linalg.Dot(r.gram.Row(j), beta)
		if r.wellDetermined(j) {
			score = beta[j] / r.variances[j]
		}
		dVariance[j] += score * score / 2
	}
}

// AddLogDetGradient subtracts h_jᵀK⁻¹h_j/2 from the derivative by each variance.
func (r Marginal) AddLogDetGradient(dVariance []float64) {
	for j := range r.gram.Rows {
		explained, remaining := 0.0, 0.0
		for i := range r.root.Rows {
			shared := linalg.Dot(r.root.Row(i), r.gram.Row(j))
			explained += shared * shared
			remaining += r.root.At(i, j) * r.root.At(i, j)
		}
		if r.wellDetermined(j) {
			dVariance[j] -= (1 - remaining/r.variances[j]) / r.variances[j] / 2
		} else {
			dVariance[j] -= (r.gram.At(j, j) - explained) / 2
		}
	}
}

// Effects is a posterior in low-rank form, relative to that of a complete lattice. At a point with
// covariances k with the lattice and features h, effect j is kᵀ·Weights_j + hᵀ·Shifts_j. Effect 0 is
// the mean. The squares of the others add to the variance: one for each feature's coefficient, then
// those for the lattice's missing values.
type Effects struct{ Weights, Shifts linalg.Matrix }

// NewEffects returns count effects in w, with zero shifts and arbitrary weights.
func NewEffects(w *linalg.Workspace, count, cells, features int) Effects {
	e := Effects{w.Matrix(count, cells), w.Matrix(count, features)}
	clear(e.Shifts.Data)
	return e
}

// SetFeatures turns effects 1, 2, … from A⁻¹h_j into independent uncertainties about β.
func (e Effects) SetFeatures(r Marginal) {
	for i := r.root.Rows - 1; i >= 0; i-- {
		row := e.Weights.Row(1 + i)
		linalg.Scale(r.root.At(i, i), row)
		for j := range i {
			linalg.Axpy(r.root.At(i, j), e.Weights.Row(1+j), row)
		}
		linalg.Axpy(-1, r.root.Row(i), e.Shifts.Row(1+i))
	}
}

// Regress finishes the first effects, which hold A⁻¹r for the residual r and A⁻¹h_j for each feature,
// given the lower triangle of those columns' Gram matrix under A⁻¹. It returns rᵀK⁻¹r and what the
// features add to log det A, and adds the derivative by FeatureVariance to grad, unless that is nil.
func (e Effects) Regress(w *linalg.Workspace, gram linalg.Matrix, p *solver.Params, grad *solver.Gradient) (quadratic, logDet float64, err error) {
	defer w.Release(w.Mark())
	features := gram.Rows - 1
	r, err := NewMarginal(w, gram.View(1, 1, features, features), p.FeatureVariance)
	if err != nil {
		return 0, 0, err
	}
	projected, beta := w.Floats(features), e.Shifts.Row(0)
	for j := range projected {
		projected[j] = gram.At(1+j, 0)
	}
	r.Coefficients(beta, projected)
	for j := range beta {
		linalg.Axpy(-beta[j], e.Weights.Row(1+j), e.Weights.Row(0))
	}
	e.SetFeatures(r)
	if grad != nil {
		r.AddFitGradient(grad.FeatureVariance, beta, projected)
		r.AddLogDetGradient(grad.FeatureVariance)
	}
	return gram.At(0, 0) - linalg.Dot(beta, projected), r.LogDet, nil
}

// CoefficientPosterior is the part of a Posterior that follows from the effects' shifts alone.
type CoefficientPosterior struct {
	Shifts linalg.Matrix
	jitter float64
}

// NewCoefficientPosterior copies the shifts of e.
func NewCoefficientPosterior(e Effects, jitter float64) CoefficientPosterior {
	return CoefficientPosterior{linalg.CloneMatrix(e.Shifts), jitter}
}

// Coefficients implements solver.Posterior.
func (c CoefficientPosterior) Coefficients() ([]float64, linalg.Matrix) {
	covariance := linalg.NewMatrix(c.Shifts.Cols, c.Shifts.Cols)
	for j := 1; j < c.Shifts.Rows; j++ {
		for i, shift := range c.Shifts.Row(j) {
			linalg.Axpy(shift, c.Shifts.Row(j), covariance.Row(i))
		}
	}
	return slices.Clone(c.Shifts.Row(0)), covariance
}

// Jitter implements solver.Posterior.
func (c CoefficientPosterior) Jitter() float64 { return c.jitter }

// Shift returns the features' share of effect j at a point of the query.
func (c CoefficientPosterior) Shift(j int, q solver.Query, point int) float64 {
	return WeighFeatures(c.Shifts.Row(j), q, point)
}

// GaussianLogDensity assembles log p from rᵀK⁻¹r and log det K.
func GaussianLogDensity(quadratic, logDet, rows float64) (float64, error) {
	value := -(quadratic + logDet + rows*math.Log(2*math.Pi)) / 2
	if !linalg.IsFinite(value) {
		return 0, solver.ErrNotPositive
	}
	return value, nil
}

// WeighFeatures returns Σ_j weights_j·h_j at point n of a query.
func WeighFeatures(weights []float64, q solver.Query, n int) float64 {
	total := 0.0
	for j, weight := range weights {
		total += weight * q.Features[j][n]
	}
	return total
}
