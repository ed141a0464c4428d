package dense

import (
	"math"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// laplace finds the mode f = Offset + K·α of the latent function under labels, by Newton's method.
// Here K includes the features, W is the curvature of −log p(y|f), S = W^½ and B = I + S·K·S.
//
// Each Newton step solves (I + WK)·Δα = slope − α by conjugate gradients, in the inner product of K.
// The preconditioner is the latest factor of B, if there is one. B is factorised afresh only when
// the iterations have cost as much as that would.
type laplace struct {
	denseFit
	y, latent, curvature []float64
	b                    linalg.Matrix
	factorised           bool
	step, move           []float64 // Δα, and Δf = K·Δα
}

const (
	maxNewtonSteps = 200
	// modeTolerance bounds the error of the mode, to which log det B is sensitive in the first order.
	modeTolerance = 1e-10
	// Inexact Newton: a step is solved to a relative residual in proportion to the last move, within
	// these bounds, which keeps the convergence quadratic.
	minStepTolerance, maxStepTolerance = 1e-5, 0.1
	// A factorisation costs about as much as rows/rowsPerProduct products with K.
	rowsPerProduct = 16
)

func (s *dense) fitBernoulli(w *linalg.Workspace, p *solver.Params, b linalg.Matrix, fit *denseFit) error {
	fit.prior = stripMatrix(w, len(s.Y))
	s.buildPrior(w, fit.prior, p, fit.tables)
	return fit.fitLabels(w, s.Y, p.Offset, b)
}

// fitLabels completes a fit that has its prior and room for alpha. It leaves the factor in b.
func (f *denseFit) fitLabels(w *linalg.Workspace, y []float64, offset float64, b linalg.Matrix) error {
	n := len(y)
	f.root, f.slope = w.Floats(n), w.Floats(n)

	defer w.Release(w.Mark())
	l := laplace{denseFit: *f, y: y, b: b, latent: w.Floats(n), curvature: w.Floats(n), step: w.Floats(n), move: w.Floats(n)}
	for i := range n {
		l.alpha[i], l.latent[i] = 0, offset
	}
	if !l.findMode(w) || !l.factorise(w) {
		return solver.ErrNotPositive
	}
	f.factor, f.value = l.factor, -l.factor.LogDet()/2
	for i, latent := range l.latent {
		margin := y[i] * latent
		f.value += min(0, margin) - math.Log1p(math.Exp(-math.Abs(margin))) - l.alpha[i]*(latent-offset)/2
	}
	return nil
}

func (l *laplace) findMode(w *linalg.Workspace) bool {
	l.derivatives(l.slope, l.curvature, 0)
	size := 1.0 // of the latest move
	for range maxNewtonSteps {
		accuracy := max(minStepTolerance, maxStepTolerance*min(1, size))
		if !l.newtonStep(w, accuracy, len(l.y)/rowsPerProduct) {
			if !l.factorise(w) {
				return false
			}
			l.newtonStep(w, 0, 0)
			accuracy = 0
		}
		size = 0
		for _, move := range l.move {
			size = max(size, math.Abs(move))
		}
		if !linalg.IsFinite(size) {
			return false
		}
		length := l.lineSearch(size)
		linalg.Axpy(length, l.step, l.alpha)
		linalg.Axpy(length, l.move, l.latent)
		if size*max(size, accuracy) < modeTolerance {
			return true
		}
	}
	return false
}

// derivatives fills the first and minus the second derivative of log p(y|f) at f + length·Δf.
func (l *laplace) derivatives(slope, curvature []float64, length float64) {
	at := func(i int) float64 {
		if length == 0 { // there may be no move yet
			return l.y[i] * l.latent[i]
		}
		return l.y[i] * (l.latent[i] + length*l.move[i])
	}
	for i := range slope {
		slope[i] = -math.Abs(at(i))
	}
	linalg.Exp(slope, slope)
	for i, odds := range slope {
		likelier := 1 / (1 + odds)
		slope[i], curvature[i] = l.y[i]*likelier, odds*likelier*likelier
		if at(i) > 0 {
			slope[i] *= odds
		}
	}
}

// lineSearch returns about the best length of the step, and leaves the derivatives as they are
// there. The objective is concave, so Newton's method inside a bracket finds it.
func (l *laplace) lineSearch(size float64) float64 {
	const fullStep, closeEnough, maxTrials = 0.1, 0.1, 60
	length, low, high := 1.0, 0.0, math.Inf(1)
	priorSlope, priorCurvature := linalg.Dot(l.alpha, l.move), linalg.Dot(l.step, l.move)
	start := linalg.Dot(l.slope, l.move) - priorSlope
	for trial := 1; ; trial++ {
		l.derivatives(l.slope, l.curvature, length)
		slope := linalg.Dot(l.slope, l.move) - priorSlope - length*priorCurvature
		if size < fullStep || math.Abs(slope) <= closeEnough*start || start <= 0 || trial == maxTrials {
			return length
		}
		if slope > 0 {
			low = length
		} else {
			high = length
		}
		curvature := priorCurvature
		for i, move := range l.move {
			curvature += l.curvature[i] * move * move
		}
		length = min(length+slope/curvature, 2*length)
		if !(low < length && length < high) {
			length = min((low+high)/2, 2*max(low, 1))
		}
	}
}

// factorise factorises B at the present curvature.
func (l *laplace) factorise(w *linalg.Workspace) bool {
	for i, curvature := range l.curvature {
		l.root[i] = math.Sqrt(curvature)
	}
	scaleLower(l.b, l.prior, l.root)
	for i := range l.root {
		l.b.Data[i*l.b.Stride+i]++
	}
	l.factor, l.factorised = linalg.Factor(w, l.b)
	return l.factorised
}

// newtonStep fills step and move, and reports whether it cut the residual by accuracy within a
// budget of products with K. A budget of 0 takes the preconditioner's answer, which is exact for a
// fresh factor.
func (l *laplace) newtonStep(w *linalg.Workspace, accuracy float64, budget int) bool {
	defer w.Release(w.Mark())
	n := len(l.y)
	residual := w.Floats(n)
	copy(residual, l.slope)
	linalg.Axpy(-1, l.alpha, residual)
	if budget == 0 {
		if l.factorised {
			l.precondition(l.step, l.move, residual)
		}
		return false
	}
	cost := 1
	if l.factorised {
		cost = 3 // two products and a solve
	}
	z, kz, direction, kDirection, image := w.Floats(n), w.Floats(n), w.Zeros(n), w.Zeros(n), w.Floats(n)
	clear(l.step)
	clear(l.move)
	var target, previous float64
	for spent := 0; spent <= budget; spent += cost {
		l.precondition(z, kz, residual)
		energy := linalg.Dot(residual, kz)
		if spent == 0 {
			target, previous = accuracy*accuracy*energy, energy
		}
		if energy <= target {
			return energy >= 0
		}
		linalg.Scale(energy/previous, direction)
		linalg.Axpy(1, z, direction)
		linalg.Scale(energy/previous, kDirection)
		linalg.Axpy(1, kz, kDirection)
		copy(image, direction)
		linalg.MulAdd(image, l.curvature, kDirection)
		length := energy / linalg.Dot(image, kDirection)
		linalg.Axpy(length, direction, l.step)
		linalg.Axpy(length, kDirection, l.move)
		linalg.Axpy(-length, image, residual)
		previous = energy
	}
	return false
}

// precondition sets z = (I + WK)⁻¹r = r − S·B⁻¹·S·K·r, at the factor's W or at W = 0, and kz = K·z.
func (l *laplace) precondition(z, kz, r []float64) {
	copy(z, r)
	if l.factorised {
		linalg.MulSymmetric(kz, l.prior, r)
		linalg.Mul(kz, kz, l.root)
		l.factor.SolveVec(kz)
		linalg.Mul(kz, kz, l.root)
		linalg.Axpy(-1, kz, z)
	}
	linalg.MulSymmetric(kz, l.prior, z)
}

// scaleLower sets the lower triangle of dst to that of diag(s)·src·diag(s). dst may be src.
func scaleLower(dst, src linalg.Matrix, s []float64) {
	for i, factor := range s {
		row := dst.Row(i)[:i+1]
		linalg.Mul(row, src.Row(i), s)
		linalg.Scale(factor, row)
	}
}

// differentiateMode turns inverse from B⁻¹ into C⁻¹ = S·B⁻¹·S, and fills the mode's adjoint
// (I − C⁻¹K)·s. Here s_i = −(1 − B⁻¹_ii)·(1 − 2σ(f_i))/2 is the derivative of −log det B/2 by f_i.
func (f *denseFit) differentiateMode(w *linalg.Workspace, adjoint []float64, inverse linalg.Matrix, y []float64) {
	defer w.Release(w.Mark())
	for i, label := range y {
		adjoint[i] = -(1 - inverse.At(i, i)) * (2*f.slope[i] - label) / 2
	}
	scaleLower(inverse, inverse, f.root)
	moved, explained := w.Floats(len(y)), w.Floats(len(y))
	linalg.MulSymmetric(moved, f.prior, adjoint)
	linalg.MulSymmetric(explained, inverse, moved)
	linalg.Axpy(-1, explained, adjoint)
}
