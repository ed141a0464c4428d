package posterior

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"fkl/internal/linalg"
)

const (
	// FitMean stops when two iterations in a row gain less than meanTolerance in log posterior, which
	// is far less than matters to a comparison of models, or after meanEvaluations for each input.
	meanTolerance   = 0.03
	meanEvaluations = 40
)

// FitMean moves the hyperparameters in x, of a lone task, to their posterior mode by BFGS, with the
// latent process as it is. It returns the log-likelihood there.
func (m *Auto) FitMean(x []float64) (float64, error) {
	hyper, _ := m.layout.places(m.Spectra)
	at := optimize.Location{X: make([]float64, len(hyper)), Gradient: make([]float64, len(hyper))}
	for i, place := range hyper {
		at.X[i] = x[place]
	}
	trial, grad, value := append([]float64(nil), x...), make([]float64, len(x)), []float64{0}
	best, logLikelihood := math.Inf(1), math.Inf(-1)
	evaluate := func() error {
		for i, place := range hyper {
			trial[place] = at.X[i]
		}
		if err := m.Gradients(0, 0, trial, grad, value); err != nil {
			return err
		}
		at.F = linalg.Dot(at.X, at.X)/2 - value[0]
		for i, place := range hyper {
			at.Gradient[i] = at.X[i] - grad[place]
		}
		if !finite(at.F + linalg.Sum(at.Gradient)) {
			at.F = math.Inf(1)
		} else if at.F < best {
			best, logLikelihood = at.F, value[0]
			copy(x, trial)
		}
		return nil
	}
	if err := evaluate(); err != nil || !finite(best) {
		return logLikelihood, err
	}

	method := optimize.LinesearchMethod{NextDirectioner: &optimize.BFGS{}, Linesearcher: &optimize.Backtracking{}}
	limit := meanEvaluations * min(len(m.Spectra), 2)
	last, stalled := best, 0
	op, lost := method.Init(&at)
	for evaluations := 1; evaluations < limit && stalled < 2; op, lost = method.Iterate(&at) {
		if lost != nil { // negative curvature has spoilt the Hessian, so start again from the best point
			for i, place := range hyper {
				at.X[i] = x[place]
			}
			evaluations++
			if err := evaluate(); err != nil {
				return 0, err
			}
			op, lost = method.Init(&at)
		}
		if lost != nil {
			break
		}
		switch {
		case op == optimize.MajorIteration && last-at.F < meanTolerance:
			last, stalled = at.F, stalled+1
		case op == optimize.MajorIteration:
			last, stalled = at.F, 0
		case op&optimize.FuncEvaluation != 0: // the gradient comes with it
			evaluations++
			if err := evaluate(); err != nil {
				return 0, err
			}
		}
	}
	return logLikelihood, nil
}
