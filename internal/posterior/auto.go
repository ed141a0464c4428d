package posterior

import (
	"math"
	"math/rand/v2"

	"fkl/internal/features"
	"fkl/internal/graph"
	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/parallel"
	"fkl/internal/sampler"
	"fkl/internal/solver"
)

// noiseFloor keeps noise-free data within reach of the fast solvers.
const noiseFloor = 1e-7

var (
	// noisePrior spans data that are all noise, and data whose noise has a hundredth of their sd.
	noisePrior = kernels.Prior{Mean: -4, SD: 3, Common: 0.5}
	// productPrior is centred on the variance of standardised y.
	productPrior = kernels.Prior{Mean: 0, SD: 1.5, Common: 0.5}
)

// Design is the form of the default model for some Tasks.
type Design struct {
	Spectra []*kernels.Spectrum
	// Features must have an intercept, whose own prior variance is InterceptVariance.
	Features          features.Set
	InterceptVariance float64
	// Rough starts from a large and short latent process, which finds narrow peaks that a smooth one misses.
	Rough bool
	// FollowsRidge, for several inputs, lets the trajectories trade the variance of the product against its factors.
	FollowsRidge bool
	// SpreadSD is the prior sd of the logarithm of how far tasks differ in each hyperparameter. At 0 that is fixed.
	SpreadSD float64
	// Unshared leaves the tasks nothing in common.
	Unshared bool
	// Misfit is a variance that is always counted as noise.
	Misfit float64
	// OptimSteps are made in each of OptimRounds.
	OptimSteps, OptimRounds int
	// HoldsLatentSD keeps those steps off the first input's latent sd.
	HoldsLatentSD bool
	// Gaussian holds Gaussian likelihoods of the same inputs, from which the curvature is read.
	Gaussian solver.Batch
	Extents  []Extent
}

// Auto is the default model.
type Auto struct {
	workerPool
	Design
	layout  autoLayout
	priors  []kernels.Prior // of the scalars
	workers []autoWorker
	// sums gathers, for each worker, the derivatives by the shared part, with the common deviation in
	// place of its white noise, and then the log-likelihood.
	sums []parallel.Tally

	// common is the deviation that all spectra share, at the prepared state.
	common       []float64
	commonLatent kernels.Latent

	// loss is the optimiser's graph, and lossLikelihood its op, while the warm start lasts.
	loss           *graph.Loss
	lossLikelihood *graph.Likelihood

	meanSearch quasiNewton
}

// autoWorker holds one thread's kernels, for as many tasks as the Batch takes at once.
type autoWorker struct {
	params []solver.Params
	grads  []solver.Gradient
	tapes  [][]kernels.Tape
	values []float64
	white  []float64
	mixes  spreadMixes
	// scalars holds a task's variances, and dScalars the derivatives by their logarithms.
	scalars, dScalars []float64
	draw              [maxWindow]float64
}

// NewAuto returns one chain's view of the default model.
func NewAuto(tasks Tasks, design Design, threads int) *Auto {
	m := &Auto{workerPool: newWorkerPool(tasks, threads), Design: design}
	m.priors = make([]kernels.Prior, groupScalar(len(design.Features.Groups)))
	m.priors[scalarNoise], m.priors[scalarProduct] = noisePrior, productPrior
	for g, group := range design.Features.Groups {
		m.priors[groupScalar(g)] = group.Prior
	}
	m.layout = newAutoLayout(tasks, design, m.priors)
	if m.layout.shared > 0 {
		m.common = make([]float64, m.layout.bins)
	}
	m.workers, m.sums = make([]autoWorker, len(m.workspaces)), m.newTallies(m.layout.shared+1)
	for i := range m.workers {
		w := &m.workers[i]
		for range min(m.Width(), len(m.Streams)) {
			w.params = append(w.params, solver.Params{Mass: m.newMasses(), FeatureVariance: make([]float64, m.Features.Len())})
			w.grads = append(w.grads, solver.Gradient{Mass: m.newMasses(), FeatureVariance: make([]float64, m.Features.Len())})
			w.tapes = append(w.tapes, make([]kernels.Tape, len(m.Grids)))
		}
		w.values, w.white = make([]float64, len(w.params)), make([]float64, m.layout.hypers)
		w.scalars, w.dScalars = make([]float64, len(m.priors)), make([]float64, len(m.priors))
	}
	return m
}

// Layout divides a state.
func (m *Auto) Layout() sampler.Layout { return m.layout.Layout }

// Width is how many tasks a call of Gradients should cover.
func (m *Auto) Width() int { return m.Batch.Width() }

// Prepare computes the common deviation.
func (m *Auto) Prepare(x []float64) error {
	m.prepare(x)
	return nil
}

func (m *Auto) prepare(x []float64) {
	if m.common == nil {
		return
	}
	at := m.layout.commonAt()
	m.commonLatent = kernels.LatentOn(m.Grids[0], kernels.CommonPriors[0].Value(x[at]), kernels.CommonPriors[1].Value(x[at+1]))
	m.commonLatent.Colour(m.common, x[at+2:m.layout.shared])
}

// scalarValues returns a task's variances, in the worker's memory.
func (m *Auto) scalarValues(worker, task int, x []float64) []float64 {
	values := m.workers[worker].scalars
	mixes, _ := m.workers[worker].mixes.at(&m.layout, x)
	combineParts(values, x, mixes, 0, m.layout.taskAt(task))
	for j, prior := range m.priors {
		values[j] = math.Exp(prior.Value(values[j]))
	}
	return values
}

// columnsOf returns a group's part of a vector that has an element for each feature.
func (m *Auto) columnsOf(group int, byFeature []float64) []float64 {
	return byFeature[m.Features.Start(group):][:len(m.Features.Groups[group].Columns)]
}

// whiten fills the worker's white with one input's hyperparameters, and returns them and its z.
func (m *Auto) whiten(worker, task, input int, x []float64) (white, z []float64) {
	s, at := m.Spectra[input], m.layout.taskAt(task)+m.layout.inputAt[input]
	white = m.workers[worker].white[:len(s.Priors)]
	_, mixes := m.workers[worker].mixes.at(&m.layout, x)
	combineParts(white, x, mixes[input], m.layout.scalars, at)
	return white, x[at+len(white):][:s.Grid.Count]
}

// forward fills a slot of the worker's params and tapes. The tapes take memory from its workspace.
func (m *Auto) forward(worker, slot, task int, x []float64) *solver.Params {
	if m.Total == 1 {
		m.prepare(x) // a lone task moves the shared part itself
	}
	own := &m.workers[worker]
	p, values := &own.params[slot], m.scalarValues(worker, task, x)
	p.Noise = noiseFloor + m.Misfit + values[scalarNoise]
	p.FeatureVariance[0] = m.InterceptVariance
	if m.Extents != nil {
		p.FeatureVariance[0] += m.Extents[task].InterceptVariance
	}
	for g, group := range m.Features.Groups {
		variances := m.columnsOf(g, p.FeatureVariance)
		for j := range variances {
			variances[j] = values[groupScalar(g)] / float64(len(variances))
			p.FeatureVariance[0] += group.InterceptShare * variances[j]
		}
	}
	for d, s := range m.Spectra {
		white, z := m.whiten(worker, task, d, x)
		s.Forward(m.workspaces[worker], &own.tapes[slot][d], p.Mass[d], white, z, m.common)
	}
	if len(m.Spectra) > 1 {
		linalg.Scale(values[scalarProduct], p.Mass[0])
	}
	return p
}

// backward turns a slot's gradient into the task's part of grad. With shared it also adds the
// derivatives by the shared part to the worker's sums.
func (m *Auto) backward(worker, slot, task int, x, grad []float64, shared bool) {
	own, l := &m.workers[worker], &m.layout
	p, g, values := &own.params[slot], &own.grads[slot], m.scalarValues(worker, task, x)
	scalarMix, hyperMix := own.mixes.at(l, x)
	splitGradient := func(dWhite []float64, mixes []mix, commonAt, ownAt int) {
		for j, mix := range mixes {
			grad[ownAt+j] = mix.own * dWhite[j]
			if shared && l.spreads > 0 {
				m.sums[worker].Add(l.spreadsAt()+commonAt+j, m.SpreadSD*x[ownAt+j]*grad[ownAt+j])
			}
			if shared {
				m.sums[worker].Add(commonAt+j, mix.common*dWhite[j])
			}
		}
	}
	dScalars := own.dScalars
	clear(dScalars)
	dScalars[scalarNoise] = g.Noise * values[scalarNoise]
	for k, group := range m.Features.Groups {
		dVariances := m.columnsOf(k, g.FeatureVariance)
		for j, variance := range m.columnsOf(k, p.FeatureVariance) {
			dScalars[groupScalar(k)] += (dVariances[j] + group.InterceptShare*g.FeatureVariance[0]) * variance
		}
	}
	if len(m.Spectra) > 1 {
		dScalars[scalarProduct] = linalg.Dot(g.Mass[0], p.Mass[0])
		linalg.Scale(values[scalarProduct], g.Mass[0])
	}
	for j, prior := range m.priors {
		dScalars[j] *= prior.SD
	}
	splitGradient(dScalars, scalarMix, 0, l.taskAt(task))

	for d, s := range m.Spectra {
		at, n := l.taskAt(task)+l.inputAt[d], len(s.Priors)
		s.Backward(m.workspaces[worker], &own.tapes[slot][d], g.Mass[d], own.white[:n], grad[at+n:][:s.Grid.Count], x[at+n:][:s.Grid.Count])
		splitGradient(own.white, hyperMix[d], l.scalars, at)
		if shared {
			m.sums[worker].Add(l.shared-l.bins, g.Mass[d]...)
		}
	}
}

// finishShared gathers all sums into the shared part of grad, and returns the log-likelihood among them.
func (m *Auto) finishShared(x, grad []float64) (float64, error) {
	sums, l := m.sums[0], &m.layout
	defer clear(sums)
	if err := m.gather(m.sums); err != nil {
		return 0, err
	}
	if l.shared > 0 {
		sums.Sums(grad[:l.shared], 0)
		at, dCommon := l.commonAt(), grad[l.shared-l.bins:l.shared]
		dSD, dLength := m.commonLatent.Backward(dCommon, dCommon, m.common, x[at+2:l.shared])
		grad[at], grad[at+1] = dSD*kernels.CommonPriors[0].SD, dLength*kernels.CommonPriors[1].SD
	}
	return sums.Sum(l.shared), nil
}

// evaluate fills values and the parts of grad, for the tasks that have not ended.
func (m *Auto) evaluate(worker, first int, x, grad, values []float64, ended []bool, shared bool) error {
	w, own, n := m.workspaces[worker], &m.workers[worker], len(values)
	defer w.Release(w.Mark())
	for slot := range n {
		own.grads[slot].Unwanted = ended != nil && ended[slot]
		if !own.grads[slot].Unwanted { // otherwise the slot still has its last kernel
			m.forward(worker, slot, first+slot, x)
		}
	}
	if err := m.Batch.LogLikelihoods(w, first, own.params[:n], own.grads[:n], values); err != nil {
		return err
	}
	for slot, value := range values {
		if finite(value) && !own.grads[slot].Unwanted {
			m.backward(worker, slot, first+slot, x, grad, shared)
		}
	}
	return nil
}

// Gradients fills values with the log-likelihoods of the tasks from first on, and their parts of grad, unless they have ended.
func (m *Auto) Gradients(worker, first int, x, grad, values []float64, ended []bool) error {
	lone := m.Total == 1 && m.layout.shared > 0
	err := m.evaluate(worker, first, x, grad, values, ended, lone)
	if err == nil && lone {
		_, err = m.finishShared(x, grad)
	}
	return err
}

// SharedGradient returns the log-likelihood of all tasks, and fills grad and byTask, which may be nil.
func (m *Auto) SharedGradient(x, grad, byTask []float64) (float64, error) {
	m.prepare(x)
	tasks, width := len(m.Streams), m.Width()
	err := parallel.Try(len(m.workers), (tasks+width-1)/width, func(worker, chunk int) error {
		values := m.workers[worker].values[:min(width, tasks-chunk*width)]
		err := m.evaluate(worker, chunk*width, x, grad, values, nil, m.layout.shared > 0)
		for _, value := range values {
			m.sums[worker].Add(m.layout.shared, value)
		}
		if byTask != nil {
			copy(byTask[chunk*width:], values)
		}
		return err
	})
	if err != nil {
		return 0, err
	}
	return m.finishShared(x, grad)
}

// Params returns a task's kernel.
func (m *Auto) Params(worker, task int, x []float64) *solver.Params {
	w := m.workspaces[worker]
	defer w.Release(w.Mark())
	return m.forward(worker, 0, task, x)
}

// LogLikelihood returns that of one task.
func (m *Auto) LogLikelihood(worker, task int, x []float64) (float64, error) {
	return m.solve(worker, task, m.Params(worker, task, x))
}

// maxWindow bounds the bins of a slice step: an ellipse through many would shrink to nothing.
const maxWindow = 8

// Ellipse covers either one of the scalars, whose posteriors have plateaus that a trajectory crosses
// slowly, or a window of one spectrum, more often a low one.
func (m *Auto) Ellipse(worker, task, _ int, rng *rand.Rand) sampler.Ellipse {
	at, count := m.layout.taskAt(task), 1
	choice := rng.IntN(m.layout.scalars)
	if m.sliced(choice) {
		at += choice
	} else {
		d := rng.IntN(len(m.Spectra))
		s := m.Spectra[d]
		count = min(maxWindow, s.Grid.Count)
		at += m.layout.inputAt[d] + len(s.Priors) + int(math.Pow(float64(s.Grid.Count-count+2), rng.Float64())) - 1
	}
	draw := m.workers[worker].draw[:count]
	for i := range draw {
		draw[i] = rng.NormFloat64()
	}
	return sampler.Ellipse{At: at, Draw: draw}
}

// sliced reports whether a scalar gets slice steps: the noise does, and a group that has columns.
func (m *Auto) sliced(scalar int) bool {
	for g, group := range m.Features.Groups {
		if groupScalar(g) == scalar {
			return len(group.Columns) > 0
		}
	}
	return scalar == scalarNoise
}

// DrawPrior returns the masses of one input's kernel from the prior, hyperpriors included.
func DrawPrior(s *kernels.Spectrum, rng *rand.Rand) []float64 {
	x := make([]float64, len(s.Priors)+s.Grid.Count)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	mass := make([]float64, s.Grid.Count)
	s.Forward(new(linalg.Workspace), new(kernels.Tape), mass, x, x[len(s.Priors):], nil)
	return mass
}
