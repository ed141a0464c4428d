package dense

import (
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// LabelFit is Laplace's approximation for some labels under a given prior covariance, for solvers that
// build their own. It lives in the Workspace that made it.
type LabelFit struct {
	fit denseFit
	y   []float64
}

// FitLabels finds the mode of a latent function of mean offset, whose covariance is the lower triangle of prior.
func FitLabels(w *linalg.Workspace, prior linalg.Matrix, y []float64, offset float64) (LabelFit, error) {
	l := LabelFit{denseFit{prior: prior, alpha: w.Floats(len(y))}, y}
	err := l.fit.fitLabels(w, y, offset, stripMatrix(w, len(y)))
	if err == nil && !linalg.IsFinite(l.fit.value) {
		err = solver.ErrNotPositive
	}
	return l, err
}

// LogLikelihood returns the approximation of log p(y).
func (l *LabelFit) LogLikelihood() float64 { return l.fit.value }

// Mode fills dst with the latent function's mode, less the offset.
func (l *LabelFit) Mode(dst []float64) { linalg.MulSymmetric(dst, l.fit.prior, l.fit.alpha) }

// Gradient returns the log-likelihood's derivatives by the prior's lower triangle and by the offset.
// It may be called once.
func (l *LabelFit) Gradient(w *linalg.Workspace) (dPrior linalg.Matrix, dOffset float64) {
	dPrior, _, dOffset = l.fit.weights(w, l.y)
	return dPrior, dOffset
}

// Explain returns the posterior mean, less the offset, of a point with the given prior covariances
// with the rows, and how much of its variance they explain. It overwrites cross.
func (l *LabelFit) Explain(cross []float64) (mean, explained float64) {
	mean = linalg.Dot(cross, l.fit.alpha)
	linalg.Mul(cross, cross, l.fit.root)
	l.fit.factor.ForwardVec(cross)
	return mean, linalg.Dot(cross, cross)
}
