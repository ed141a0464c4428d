package posterior

import (
	"math"
	"slices"

	"fkl/internal/linalg"
)

// meanEvaluations bounds the gradients of FitMean for one input. Several inputs get twice as many.
const meanEvaluations = 40

// ModeTolerance is a loss of log density that is far less than matters to a comparison of models.
const ModeTolerance = 0.05

// FitMean moves the hyperparameters in x, of a lone task, to their posterior mode, with the latent process
// as it is. It returns the log-likelihood there. A later call starts from the curvature that this one found.
func (m *Auto) FitMean(x []float64, tolerance float64) (float64, error) {
	hyper, _ := m.layout.places(m.Spectra)
	trial, grad, value := slices.Clone(x), make([]float64, len(x)), []float64{0}
	evaluate := func(p *point) error {
		for i, place := range hyper {
			trial[place] = p.x[i]
		}
		if err := m.Gradients(0, 0, trial, grad, value, nil); err != nil {
			return err
		}
		p.value = linalg.Dot(p.x, p.x)/2 - value[0]
		for i, place := range hyper {
			p.gradient[i] = p.x[i] - grad[place]
		}
		if !finite(p.value + linalg.Sum(p.gradient)) {
			p.value = math.Inf(1)
		}
		return nil
	}
	logLikelihood := math.Inf(-1)
	err := m.meanSearch.minimise(m.workspaces[0], linalg.Pick(x, hyper), meanEvaluations*min(len(m.Spectra), 2), tolerance, evaluate, func() {
		logLikelihood = value[0]
		copy(x, trial)
	})
	return logLikelihood, err
}
