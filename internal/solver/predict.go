package solver

import "fkl/internal/linalg"

// FewPredictor is a Solver that can predict a handful of points for less than Condition costs.
type FewPredictor interface {
	Solver
	// PredictFew reports false if it cannot answer accurately without jitter.
	PredictFew(w *linalg.Workspace, p *Params, q Query, mean, variance []float64) bool
}

// PredictFew is Condition and then Predict, to rounding, for a handful of points: a solver may skip
// the setup that pays off only over many points, and an approximate one may use only the nearest rows. It returns the posterior's Jitter.
func PredictFew(w *linalg.Workspace, s Solver, p *Params, q Query, mean, variance []float64) (float64, error) {
	if few, ok := s.(FewPredictor); ok && few.PredictFew(w, p, q, mean, variance) {
		return 0, nil
	}
	posterior, err := s.Condition(w, p)
	if err != nil {
		return 0, err
	}
	return posterior.Jitter(), posterior.Predict(w, q, mean, variance)
}

// Anchor is a costly Posterior from which those of similar kernels can be had cheaply.
type Anchor interface {
	Posterior
	// Nearby returns the posterior of a problem that differs from the anchor's at most in Y and KnownNoise.
	// It keeps both arguments.
	Nearby(problem *Problem, p *Params) Posterior
}

// Anchored is a Solver whose posteriors are Anchors.
type Anchored interface {
	Solver
	// Anchor is Condition. The posteriors near the result share the threads of w.
	Anchor(w *linalg.Workspace, p *Params) (Anchor, error)
}

// Regressor is a Solver that can find the posterior of β for less than Condition costs.
type Regressor interface {
	Solver
	// Regress returns what Posterior.Coefficients would. It reports false for what it leaves to Condition.
	Regress(w *linalg.Workspace, p *Params) (mean []float64, covariance linalg.Matrix, ok bool)
}

// Coefficients is Condition and then Posterior.Coefficients, to rounding.
func Coefficients(w *linalg.Workspace, s Solver, p *Params) (mean []float64, covariance linalg.Matrix, err error) {
	if r, is := s.(Regressor); is {
		if mean, covariance, ok := r.Regress(w, p); ok {
			return mean, covariance, nil
		}
	}
	posterior, err := s.Condition(w, p)
	if err != nil {
		return nil, linalg.Matrix{}, err
	}
	mean, covariance = posterior.Coefficients()
	return mean, covariance, nil
}
