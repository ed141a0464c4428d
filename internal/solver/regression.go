package solver

import (
	"math"
	"slices"

	"fkl/internal/linalg"
)

// regression integrates out the features' coefficients β, for a solver that can apply A⁻¹, the
// inverse of the covariance without them.
type regression struct {
	gram      linalg.Matrix // HᵀA⁻¹H, in full
	root      linalg.Matrix // R, where RᵀR is the covariance of β given the data
	variances []float64
	logDet    float64 // what the features add to log det A
}

// newRegression reads the lower triangle of gram and completes it. The result lives in w.
func newRegression(w *linalg.Workspace, gram linalg.Matrix, variances []float64) (regression, error) {
	n := gram.Rows
	r := regression{gram: gram, variances: variances, root: w.Matrix(n, n)}
	for i := range n {
		for j := range i + 1 {
			gram.Set(j, i, gram.At(i, j))
			r.root.Set(i, j, gram.At(i, j)*math.Sqrt(variances[i])*math.Sqrt(variances[j]))
		}
		r.root.Row(i)[i]++
	}
	var ok bool
	if r.logDet, ok = invertFactor(w, r.root); !ok {
		return r, ErrNotPositive
	}
	for i := range n {
		for j := range i + 1 {
			r.root.Row(i)[j] *= math.Sqrt(variances[j])
		}
	}
	return r, nil
}

// invertFactor replaces a by the inverse of its Cholesky factor, zeros included, and returns log det a.
func invertFactor(w *linalg.Workspace, a linalg.Matrix) (float64, bool) {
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

// coefficients fills beta with the mean of β for a residual r, given projected = HᵀA⁻¹r.
func (r regression) coefficients(beta, projected []float64) {
	clear(beta)
	for i := range beta {
		linalg.Axpy(linalg.Dot(r.root.Row(i), projected), r.root.Row(i), beta)
	}
}

// pinned reports whether the data know β_j better than the prior does. The derivative by its
// variance has two equal forms, and this picks the one that does not cancel.
func (r regression) pinned(j int) bool { return r.variances[j]*r.gram.At(j, j) > 1 }

// addScores adds (h_jᵀK⁻¹r)²/2 to the derivative by each variance.
func (r regression) addScores(dVariance, beta, projected []float64) {
	for j := range beta {
		score := projected[j] - linalg.Dot(r.gram.Row(j), beta)
		if r.pinned(j) {
			score = beta[j] / r.variances[j]
		}
		dVariance[j] += score * score / 2
	}
}

// addPenalties subtracts h_jᵀK⁻¹h_j/2 from the derivative by each variance.
func (r regression) addPenalties(dVariance []float64) {
	for j := range r.gram.Rows {
		explained, remaining := 0.0, 0.0
		for i := range r.root.Rows {
			shared := linalg.Dot(r.root.Row(i), r.gram.Row(j))
			explained += shared * shared
			remaining += r.root.At(i, j) * r.root.At(i, j)
		}
		if r.pinned(j) {
			dVariance[j] -= (1 - remaining/r.variances[j]) / r.variances[j] / 2
		} else {
			dVariance[j] -= (r.gram.At(j, j) - explained) / 2
		}
	}
}

// effects writes a posterior as corrections to that of a complete lattice. At a point with
// covariances k with the lattice and features h, effect j is kᵀweights_j + hᵀshifts_j. Effect 0 is
// the mean, and the squares of the others add to the variance: one for each feature, then those
// for what the data leave unknown about the lattice.
type effects struct{ weights, shifts linalg.Matrix }

func newEffects(w *linalg.Workspace, count, cells, features int) effects {
	e := effects{w.Matrix(count, cells), w.Matrix(count, features)}
	clear(e.shifts.Data)
	return e
}

// setFeatures turns effects 1, 2, … from A⁻¹h_j into independent uncertainties about β.
func (e effects) setFeatures(r regression) {
	for i := r.root.Rows - 1; i >= 0; i-- {
		row := e.weights.Row(1 + i)
		linalg.Scale(r.root.At(i, i), row)
		for j := range i {
			linalg.Axpy(r.root.At(i, j), e.weights.Row(1+j), row)
		}
		linalg.Axpy(-1, r.root.Row(i), e.shifts.Row(1+i))
	}
}

// regress finishes the first effects, which hold A⁻¹r for the residual r and A⁻¹h_j for each feature,
// given the lower triangle of those columns' Gram matrix under A⁻¹. It returns rᵀK⁻¹r and what the
// features add to log det A, and adds the derivative by FeatureVariance to grad, unless that is nil.
func (e effects) regress(w *linalg.Workspace, gram linalg.Matrix, p *Params, grad *Gradient) (quadratic, logDet float64, err error) {
	defer w.Release(w.Mark())
	features := gram.Rows - 1
	r, err := newRegression(w, gram.View(1, 1, features, features), p.FeatureVariance)
	if err != nil {
		return 0, 0, err
	}
	projected, beta := w.Floats(features), e.shifts.Row(0)
	for j := range projected {
		projected[j] = gram.At(1+j, 0)
	}
	r.coefficients(beta, projected)
	for j := range beta {
		linalg.Axpy(-beta[j], e.weights.Row(1+j), e.weights.Row(0))
	}
	e.setFeatures(r)
	if grad != nil {
		r.addScores(grad.FeatureVariance, beta, projected)
		r.addPenalties(grad.FeatureVariance)
	}
	return gram.At(0, 0) - linalg.Dot(beta, projected), r.logDet, nil
}

// coefficientPosterior is the part of a Posterior that follows from the effects' shifts alone.
type coefficientPosterior struct {
	shifts linalg.Matrix
	jitter float64
}

func newCoefficientPosterior(e effects, jitter float64) coefficientPosterior {
	return coefficientPosterior{ownedMatrix(e.shifts), jitter}
}

func (c coefficientPosterior) Coefficients() ([]float64, linalg.Matrix) {
	covariance := linalg.NewMatrix(c.shifts.Cols, c.shifts.Cols)
	for j := 1; j < c.shifts.Rows; j++ {
		for i, shift := range c.shifts.Row(j) {
			linalg.Axpy(shift, c.shifts.Row(j), covariance.Row(i))
		}
	}
	return slices.Clone(c.shifts.Row(0)), covariance
}

func (c coefficientPosterior) Jitter() float64 { return c.jitter }

// shift returns the features' share of effect j at a point of the query.
func (c coefficientPosterior) shift(j int, q Query, point int) float64 {
	return weighFeatures(c.shifts.Row(j), q, point)
}

func ownedMatrix(m linalg.Matrix) linalg.Matrix {
	m.Data = slices.Clone(m.Data)
	return m
}

func reshape(values []float64, rows, cols int) linalg.Matrix {
	return linalg.Matrix{Rows: rows, Cols: cols, Stride: cols, Data: values[:rows*cols]}
}

// reset zeroes a gradient, for solvers that add up its parts. It does nothing to nil.
func (g *Gradient) reset() {
	if g == nil {
		return
	}
	for _, mass := range g.Mass {
		clear(mass)
	}
	clear(g.Kernel)
	clear(g.FeatureVariance)
	g.Noise, g.Offset = 0, 0
}

// negate turns a gradient into that of the negative log-likelihood. It does nothing to nil.
func (g *Gradient) negate() {
	if g == nil {
		return
	}
	for _, mass := range g.Mass {
		linalg.Scale(-1, mass)
	}
	linalg.Scale(-1, g.Kernel)
	linalg.Scale(-1, g.FeatureVariance)
	g.Noise, g.Offset = -g.Noise, -g.Offset
}

// gaussianLogDensity assembles log p from rᵀK⁻¹r and log det K.
func gaussianLogDensity(quadratic, logDet, rows float64) (float64, error) {
	value := -(quadratic + logDet + rows*math.Log(2*math.Pi)) / 2
	if !isFinite(value) {
		return 0, ErrNotPositive
	}
	return value, nil
}
