package posterior

import (
	"errors"
	"math"
	"math/rand/v2"

	"fkl/internal/graph"
	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/sampler"
	"fkl/internal/solver"
)

// paperRate is the learning rate, which the paper leaves open.
const paperRate = 0.01

// Paper is the paper's model, for its Algorithms 1 and 2. The shared part of a state holds the raw
// hyperparameters of each latent process; a task's part holds its raw noise, its mean, and each g.
type Paper struct {
	workerPool
	optimSteps int
	layout     sampler.Layout
	spectrumAt []int // within a task's part

	loss    *graph.Loss
	scratch linalg.Workspace
	means   [][]float64
	factors []linalg.Cholesky
	params  []solver.Params // by worker
	draws   [][][]float64   // by worker and input
}

const (
	paperNoiseAt = iota
	paperOffsetAt
	paperScalars
)

// NewPaper returns one chain's view of the paper's model.
func NewPaper(tasks Tasks, optimSteps, threads int) *Paper {
	m := &Paper{workerPool: newWorkerPool(tasks, threads), optimSteps: optimSteps}
	m.layout = sampler.Layout{Shared: m.hyperAt(len(m.Grids)-1) + graph.PaperHypers, PerTask: paperScalars, Streams: m.Streams}
	for _, grid := range m.Grids {
		m.spectrumAt = append(m.spectrumAt, m.layout.PerTask)
		m.layout.PerTask += grid.Count
	}
	m.means, m.factors = m.newMasses(), make([]linalg.Cholesky, len(m.Grids))
	for range m.workspaces {
		m.params, m.draws = append(m.params, solver.Params{Mass: m.newMasses()}), append(m.draws, m.newMasses())
	}
	return m
}

func (m *Paper) hyperAt(input int) int {
	if m.SharedInputs {
		return 0
	}
	return input * graph.PaperHypers
}

// Layout divides a state.
func (m *Paper) Layout() sampler.Layout { return m.layout }

// Start has every raw hyperparameter 0, and by default the flat spectrum S = 1.
func (m *Paper) Start(_ uint64, logDensity func(task int, frequency float64) float64) []float64 {
	x := make([]float64, m.layout.Size())
	for task := 0; task < len(m.Streams) && logDensity != nil; task++ {
		g := m.logSpectrum(x, task, 0)
		for i := range g {
			g[i] = logDensity(task, m.Grids[0].Frequency(i))
		}
	}
	return x
}

func (m *Paper) logSpectrum(x []float64, task, input int) []float64 {
	return x[m.layout.Start(task)+m.spectrumAt[input]:][:m.Grids[input].Count]
}

func (m *Paper) compile() (*graph.Loss, error) {
	spec := graph.Paper{Grids: m.Grids, Spectra: make([][]int, len(m.Grids)), Likelihood: m.likelihood(0), Join: m.Join}
	for d := range m.Grids {
		spec.Hyper = append(spec.Hyper, m.hyperAt(d))
	}
	for task := range m.Streams {
		start := m.layout.Start(task)
		spec.Noise, spec.Offset = append(spec.Noise, start+paperNoiseAt), append(spec.Offset, start+paperOffsetAt)
		for d, grid := range m.Grids {
			spec.Spectra[d] = appendRun(spec.Spectra[d], start+m.spectrumAt[d], grid.Count)
		}
	}
	return spec.Compile()
}

// Optimise updates the hyperparameters for the present spectra.
func (m *Paper) Optimise(optimiser *graph.AMSGrad, x []float64, _ int) (err error) {
	if m.loss == nil {
		m.loss, err = m.compile()
		if err != nil {
			return err
		}
	}
	return optimiser.Minimise(m.loss, x, m.optimSteps, func(int) float64 { return paperRate })
}

// Prepare factorises the latent covariances.
func (m *Paper) Prepare(x []float64) error {
	m.scratch.Release(linalg.Mark{})
	for d, grid := range m.Grids {
		latent := graph.PaperLatent(x[m.hyperAt(d):])
		latent.Mean(m.means[d], grid)
		var ok bool
		m.factors[d], ok = latent.Factor(&m.scratch, grid)
		if !ok {
			return errors.New("the latent covariance became singular; use fewer --rounds, or --method auto")
		}
	}
	return nil
}

// Params returns a task's kernel.
func (m *Paper) Params(worker, task int, x []float64) *solver.Params {
	p, own := &m.params[worker], x[m.layout.Start(task):]
	p.Noise, p.Offset = graph.Softplus(own[paperNoiseAt]), own[paperOffsetAt]
	for d, grid := range m.Grids {
		grid.Masses(p.Mass[d], m.logSpectrum(x, task, d))
	}
	return p
}

// LogLikelihood returns that of one task.
func (m *Paper) LogLikelihood(worker, task int, x []float64) (float64, error) {
	return m.solve(worker, task, m.Params(worker, task, x))
}

// Ellipse covers one input's whole spectrum, taking the inputs in turn.
func (m *Paper) Ellipse(worker, task, step int, rng *rand.Rand) sampler.Ellipse {
	d := step % len(m.Grids)
	draw := m.draws[worker][d]
	kernels.DrawCorrelated(draw, m.factors[d], rng)
	return sampler.Ellipse{At: m.layout.Start(task) + m.spectrumAt[d], Draw: draw, Mean: m.means[d]}
}

// DrawPaperPrior returns the masses of a kernel from the paper's prior, hyperpriors included. The
// level, whose prior is all but flat, stays at 0.
func DrawPaperPrior(grid kernels.Grid, rng *rand.Rand) []float64 {
	logNormal := func() float64 { return math.Exp(rng.NormFloat64()) }
	latent := kernels.PaperLatent{Width: logNormal(), Variance: logNormal(), Length: logNormal(), Nugget: 1e-3}
	g, mean := make([]float64, grid.Count), make([]float64, grid.Count)
	latent.Mean(mean, grid)
	if factor, ok := latent.Factor(new(linalg.Workspace), grid); ok { // the nugget makes it so
		kernels.DrawCorrelated(g, factor, rng)
	}
	linalg.Axpy(1, mean, g)
	grid.Masses(g, g)
	return g
}
