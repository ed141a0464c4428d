package posterior

import (
	"errors"
	"math"

	"fkl/internal/graph"
	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/parallel"
	"fkl/internal/solver"
)

// Extent is what the model needs to know of one task's rows.
type Extent struct {
	Rows int
	// Noise is the typical variance that is known, and not learned.
	Noise float64
	// Fourier is the number of the data's independent frequencies in one bin of a lone input, or 0.
	Fourier float64
	// InterceptVariance is added to the Design's.
	InterceptVariance float64
}

// EstimateFisher estimates the Fisher information of each scalar, and of each bin's log mass, which takes
// the place of its z.
func (m *Auto) EstimateFisher(x, information []float64) error {
	m.prepare(x)
	clear(information)
	return parallel.Try(len(m.workers), len(m.Streams), func(worker, task int) error {
		freedom, err := m.degreesOfFreedom(worker, task, m.Params(worker, task, x))
		if err != nil {
			return err
		}
		own, extent := information[m.layout.taskAt(task):], m.Extents[task]
		own[scalarNoise] = freedom.Noise * math.Sqrt(2*freedom.Noise/float64(extent.Rows))
		for g := range m.Features.Groups {
			own[groupScalar(g)] = linalg.Sum(m.columnsOf(g, freedom.FeatureVariance))
		}
		if len(m.Spectra) > 1 {
			own[scalarProduct] = linalg.Sum(freedom.Mass[0])
		}
		for d, s := range m.Spectra {
			weights := own[m.layout.inputAt[d]+len(s.Priors):][:s.Grid.Count]
			copy(weights, freedom.Mass[d])
			if s.Role != kernels.Series {
				weights[0] = 0 // the factor's constant takes it
			}
			for i := 0; i < len(weights) && extent.Fourier > 0; i++ {
				weights[i] *= math.Sqrt(min(1, weights[i]/extent.Fourier)) // below the noise, the bound is loose
			}
		}
		if m.FollowsRidge {
			own[scalarProduct] *= productInformation
			linalg.Scale(productInformation, own[m.layout.scalars:m.layout.perTask])
		}
		return nil
	})
}

// degreesOfFreedom leaves ½·tr(K⁻¹·∂K/∂log v), for each variance v, in the worker's first gradient. That is
// half the degrees of freedom that v takes, and bounds its row of the Fisher information. It is the
// gradient at variances so large that y is negligible.
func (m *Auto) degreesOfFreedom(worker, task int, p *solver.Params) (*solver.Gradient, error) {
	const vast = 1e12
	g, noise := &m.workers[worker].grads[0], p.Noise
	p.Noise = vast * (noise + m.Extents[task].Noise)
	linalg.Scale(vast, p.Mass[0])
	linalg.Scale(vast, p.FeatureVariance)
	if _, err := m.Gaussian.Task(task).LogLikelihood(m.workspaces[worker], p, g); errors.Is(err, solver.ErrNotPositive) {
		graph.ClearGradient(g)
	} else if err != nil {
		return nil, err
	}
	toFreedom := func(gradient, variance []float64) {
		for i, v := range variance {
			gradient[i] *= -v
			if !(gradient[i] > 0) {
				gradient[i] = 0
			}
		}
	}
	for d, mass := range p.Mass {
		toFreedom(g.Mass[d], mass)
	}
	toFreedom(g.FeatureVariance, p.FeatureVariance)
	g.Noise = max(0, -g.Noise*vast*(noise-noiseFloor-m.Misfit))
	return g, nil
}
