package posterior

import (
	"math"
	"math/rand/v2"

	"fkl/internal/graph"
	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/parallel"
	"fkl/internal/sampler"
	"fkl/internal/solver"
)

const (
	// startSpread scatters the chains' first hyperparameters, in prior standard deviations.
	startSpread = 0.3
	// roughStart raises the latent sd, and shortens its length, by so many of them.
	roughStart = 2.5
	// Optimising z to the end would overfit and collapse the noise, so it moves slowly.
	hyperRate, latentRate = 0.15, 0.02
	// A product's factors have few bins for the rows, and less to overfit.
	productLatentRate = 0.05
)

// Start scatters the hyperparameters about their prior means.
func (m *Auto) Start(seed uint64, logDensity func(task int, frequency float64) float64) []float64 {
	x := make([]float64, m.layout.Size())
	scatter := func(values []float64, rng *rand.Rand) {
		for i := range values {
			values[i] = startSpread * rng.NormFloat64()
		}
	}
	for task, stream := range m.Streams {
		at, rng := m.layout.taskAt(task), sampler.Stream(seed, math.MaxUint64, stream)
		scatter(x[at:at+m.layout.scalars], rng)
		for d, s := range m.Spectra {
			scatter(x[at+m.layout.inputAt[d]:][:len(s.Priors)], rng)
		}
		if m.Rough {
			at += m.layout.inputAt[0] + kernels.HyperLatentSD
			x[at], x[at+1] = x[at]+roughStart, x[at+1]-roughStart
		}
		if logDensity != nil {
			m.followSpectrum(task, x, func(frequency float64) float64 { return logDensity(task, frequency) })
		}
	}
	return x
}

// followSpectrum sets a task's z, bin by bin, to follow a log-spectrum as closely as its prior allows.
func (m *Auto) followSpectrum(task int, x []float64, logDensity func(frequency float64) float64) {
	const reach, looseness = 3, 0.3 // of z, and of the match
	m.prepare(x)
	grid, mass := m.Grids[0], m.Params(0, task, x).Mass[0]
	white, z := m.whiten(0, task, 0, x)
	latent := m.Spectra[0].Latent(white)
	var eLast, eOlder float64
	for i := range z {
		older, last, own := latent.Whitening(i)
		expected := -(last*eLast + older*eOlder) / own
		wanted := logDensity(grid.Frequency(i)) - math.Log(mass[i]/grid.Weight(i))
		z[i] = min(max((wanted-expected)*own/(1+own*own*looseness*looseness), -reach), reach)
		eLast, eOlder = expected+z[i]/own, eLast
	}
}

func (m *Auto) compile() (err error) {
	if m.loss != nil {
		return nil
	}
	hyper, latent := m.layout.places(m.Spectra)
	m.lossLikelihood = m.likelihood(m.Features.Len())
	spectra := &spectraOp{Auto: m, places: append(hyper[:len(hyper):len(hyper)], latent...), x: make([]float64, m.layout.Size())}
	m.loss, err = graph.Whitened{Hyper: hyper, Latent: latent, Spectra: spectra, Likelihood: m.lossLikelihood}.Compile()
	return err
}

// A run of the graph holds about thirty copies of the state, so a state of more than graphedCoordinates,
// in all processes, gets the same loss from the gradients that the graph would call.
const graphedCoordinates = 1 << 16

// directLoss is ½‖x‖² − log p(y | x).
type directLoss struct{ *Auto }

func (d directLoss) Evaluate(x, grad []float64) (float64, error) {
	clear(grad) // a task that fails leaves its part as it is
	value, err := d.SharedGradient(x, grad, nil)
	linalg.Scale(-1, grad)
	linalg.Axpy(1, x, grad)
	return linalg.Dot(x, x)/2 - value, err
}

// minimise makes some steps, with the likelihoods of a batch.
func (m *Auto) minimise(optimiser *graph.AMSGrad, batch solver.Batch, x []float64, steps int, rate func(int) float64) error {
	if m.Total > 1 && m.Total*m.layout.perTask > graphedCoordinates {
		view := *m
		view.Batch = batch
		return optimiser.Minimise(directLoss{&view}, x, steps, rate)
	}
	if err := m.compile(); err != nil {
		return err
	}
	m.lossLikelihood.Batch = batch
	return optimiser.Minimise(m.loss, x, steps, rate)
}

// Optimise makes a round of the warm start, at a falling rate. An approximate solver's last steps
// use its closer estimate.
func (m *Auto) Optimise(optimiser *graph.AMSGrad, x []float64, round int) error {
	isLatent := make([]bool, len(x))
	_, latent := m.layout.places(m.Spectra)
	for _, place := range latent {
		isLatent[place] = true
	}
	slowing := 1 - float64(round)/float64(m.OptimRounds)
	ownRate := latentRate
	if len(m.Spectra) > 1 {
		ownRate = productLatentRate
	}
	rateOf := func(i int) float64 {
		switch {
		case m.isHeld(i):
			return 0
		case !isLatent[i]:
			return hyperRate * slowing
		case i < m.layout.shared: // many tasks leave less to overfit
			return min(hyperRate, ownRate*math.Sqrt(float64(m.Total))) * slowing
		}
		return ownRate * slowing
	}
	rates := make([]float64, len(x))
	for i := range rates {
		rates[i] = rateOf(i)
	}
	rate := func(i int) float64 { return rates[i] }
	if round < m.OptimRounds-1 {
		return m.minimise(optimiser, m.Batch, x, m.OptimSteps, rate)
	}
	refined := min(m.OptimSteps, 3)
	if err := m.minimise(optimiser, m.Batch, x, m.OptimSteps-refined, rate); err != nil {
		return err
	}
	err := m.minimise(optimiser, solver.Refining{Batch: m.Batch}, x, refined, rate)
	m.loss, m.lossLikelihood = nil, nil
	return err
}

// isHeld reports whether the optimiser leaves a variable alone. The joint mode inflates whatever scales
// whitened variables, since those then shrink: a spread, and the latent sd, which only a long warm-up brings back.
func (m *Auto) isHeld(i int) bool {
	l := &m.layout
	if i < l.shared && i >= l.spreadsAt() {
		return i < l.commonAt()
	}
	if i >= l.shared {
		i = (i - l.shared) % l.perTask
	}
	return m.HoldsLatentSD && i == l.scalars+kernels.HyperLatentSD
}

// spectraOp is the Function behind the graph's op from the whitened variables to every task's kernel.
type spectraOp struct {
	*Auto
	places []int
	x      []float64
}

func (o *spectraOp) Forward(out, in []float64) error {
	for i, place := range o.places {
		o.x[place] = in[i]
	}
	o.prepare(o.x)
	parallel.For(len(o.workers), len(o.Streams), func(worker, task int) {
		p, mass := o.Params(worker, task, o.x), make([][]float64, len(o.Grids))
		noise, _, features := o.lossLikelihood.Packing.Views(out, task, mass)
		*noise = p.Noise
		copy(features, p.FeatureVariance)
		for d := range mass {
			copy(mass[d], p.Mass[d])
		}
	})
	return nil
}

// Backward makes each task's tape again, which costs less than keeping them all.
func (o *spectraOp) Backward(dIn, dOut, _ []float64) error {
	grad := make([]float64, len(o.x))
	parallel.For(len(o.workers), len(o.Streams), func(worker, task int) {
		w, g, dMass := o.workspaces[worker], &o.workers[worker].grads[0], make([][]float64, len(o.Grids))
		defer w.Release(w.Mark())
		dNoise, _, dFeatures := o.lossLikelihood.Packing.Views(dOut, task, dMass)
		g.Noise = *dNoise
		copy(g.FeatureVariance, dFeatures)
		for d := range dMass {
			copy(g.Mass[d], dMass[d])
		}
		if p := o.forward(worker, 0, task, o.x); finite(linalg.Sum(p.Mass[0])) {
			o.backward(worker, 0, task, o.x, grad, o.layout.shared > 0)
		}
	})
	if _, err := o.finishShared(o.x, grad); err != nil {
		return err
	}
	for i, place := range o.places {
		dIn[i] = grad[place]
	}
	return nil
}
