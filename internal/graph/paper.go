package graph

import (
	"fmt"
	"math"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/parallel"
)

// The paper's hyperpriors: N(0, 100) on constant means, and on noises the smoothed box
// exp(−distance²/√(2σ²)) about (1e-8, 1e-3). It leaves σ open; this is GPyTorch's default.
const (
	meanVariance    = 100
	boxLow, boxHigh = 1e-8, 1e-3
	boxSigma        = 0.01
)

// PaperHypers counts the raw hyperparameters of one latent process: its level, and then the width,
// variance, length and nugget, which pass through softplus.
const PaperHypers = 5

// PaperLatent returns the latent process of the raw hyperparameters.
func PaperLatent(raw []float64) kernels.PaperLatent {
	return kernels.PaperLatent{
		Level: raw[0], Width: Softplus(raw[1]), Variance: Softplus(raw[2]), Length: Softplus(raw[3]), Nugget: Softplus(raw[4]),
	}
}

// Softplus returns log(1 + exp x).
func Softplus(x float64) float64 { return math.Log1p(math.Exp(x)) }

// Paper describes the paper's loss, a function of the hyperparameters for given log-spectra g.
type Paper struct {
	Grids []kernels.Grid
	// Hyper is the index, in the state, of each input's PaperHypers. Inputs may share them.
	Hyper []int
	// Spectra holds, for each input, the indices of its g, task by task.
	Spectra [][]int
	// Noise and Offset hold the indices of each task's raw noise variance and constant mean.
	Noise, Offset []int
	Likelihood    *Likelihood
	// Join completes a sum over the tasks of all processes.
	Join func(parallel.Tally) error
}

type latentNodes struct{ level, width, variance, length, nugget node }

// Compile builds −(log p(φ) + Σ log p(g | θ) + log p(y | g, γ)), less the hyperprior's constant.
func (m Paper) Compile() (*Loss, error) {
	return compile(func(l *Loss) node {
		noise, offset := softplus(l.learnedVector("noise", m.Noise)), l.learnedVector("offset", m.Offset)
		loss := add(boxPenalty(noise), normalPenalty(offset, meanVariance))
		processes := map[int]latentNodes{}
		var arguments []node
		for d, grid := range m.Grids {
			process, known := processes[m.Hyper[d]]
			if !known {
				process = newLatentNodes(l, m.Hyper[d])
				processes[m.Hyper[d]] = process
				loss = add(loss, process.penalty())
			}
			g := l.givenVector("g", m.Spectra[d])
			mean, column := process.moments(l, grid)
			density := &latentDensity{bins: grid.Count, join: m.Join}
			loss = sub(loss, l.apply(fmt.Sprint("latent density ", d), density, 0, mean, column, g))

			weights := make([]float64, len(m.Spectra[d]))
			for i := range weights {
				weights[i] = grid.Weight(i % grid.Count)
			}
			arguments = append(arguments, times(l.constantVector("weights", weights), exp(g)))
		}
		return sub(loss, l.apply("likelihood", m.Likelihood, 0, append(arguments, noise, offset)...))
	})
}

func newLatentNodes(l *Loss, place int) latentNodes {
	positive := func(name string, i int) node { return softplus(l.learnedScalar(name, place+i)) }
	return latentNodes{
		level: l.learnedScalar("level", place), width: positive("width", 1),
		variance: positive("variance", 2), length: positive("length", 3), nugget: positive("nugget", 4),
	}
}

func (n latentNodes) penalty() node {
	penalty := add(normalPenalty(n.level, meanVariance), boxPenalty(n.nugget))
	for _, scale := range []node{n.width, n.variance, n.length} {
		logScale := log(scale) // a standard log-normal
		penalty = add(penalty, add(logScale, normalPenalty(logScale, 1)))
	}
	return penalty
}

// moments returns the mean on a grid, and the first column of the covariance.
func (n latentNodes) moments(l *Loss, grid kernels.Grid) (mean, column node) {
	frequencies, diagonal := make([]float64, grid.Count), make([]float64, grid.Count)
	for i := range frequencies {
		frequencies[i] = grid.Frequency(i)
	}
	diagonal[0] = 1
	omega := l.constantVector("omega", frequencies)
	mean = sub(n.level, times(number(0.5), square(times(omega, inverse(n.width)))))
	r := times(omega, times(number(math.Sqrt(3)), inverse(n.length)))
	matern := times(add(r, number(1)), exp(times(r, number(-1))))
	return mean, add(times(matern, n.variance), times(l.constantVector("diagonal", diagonal), n.nugget))
}

func boxPenalty(a node) node {
	excess := sub(abs(sub(a, number((boxLow+boxHigh)/2))), number((boxHigh-boxLow)/2))
	twiceDistance := add(excess, abs(excess))
	return times(number(0.25/(math.Sqrt2*boxSigma)), total(square(twiceDistance)))
}

// latentDensity is Σ_tasks log N(g; mean, Toeplitz(column)), of the input (mean, column, g…).
type latentDensity struct {
	bins     int
	join     func(parallel.Tally) error
	w        linalg.Workspace
	gradient []float64 // by mean and column
}

// With α = K⁻¹(g − mean), the derivative by the mean is α, and by K it is (ααᵀ − K⁻¹)/2.
func (d *latentDensity) Forward(out, in []float64) error {
	defer d.w.Release(d.w.Mark())
	n := d.bins
	d.gradient = make([]float64, 2*n)
	factor, ok := kernels.FactorToeplitz(&d.w, in[n:2*n])
	if !ok {
		out[0] = math.Inf(-1)
		return nil
	}
	const tasksAt, squaresAt, alphaAt = 0, 1, 2
	sums := parallel.NewTally(alphaAt + 2*n)
	alpha := d.w.Floats(n)
	for g := in[2*n:]; len(g) > 0; g = g[n:] {
		copy(alpha, g)
		linalg.Axpy(-1, in[:n], alpha)
		factor.ForwardVec(alpha)
		sums.Add(tasksAt, 1, linalg.Dot(alpha, alpha))
		factor.BackwardVec(alpha)
		sums.Add(alphaAt, alpha...)
		for lag := range n {
			sums.Add(alphaAt+n+lag, linalg.Dot(alpha[lag:], alpha[:n-lag]))
		}
	}
	if err := d.join(sums); err != nil {
		return err
	}
	tasks := sums.Sum(tasksAt)
	out[0] = -(sums.Sum(squaresAt) + tasks*(factor.LogDet()+float64(n)*math.Log(2*math.Pi))) / 2
	sums.Sums(d.gradient, alphaAt)
	precision := factor.Invert(&d.w)
	for i := range n {
		for j, value := range precision.Row(i)[:i+1] {
			d.gradient[n+i-j] -= tasks * value
		}
	}
	d.gradient[n] /= 2
	return nil
}

// Backward leaves out the derivative by g, which the paper's loss holds fixed.
func (d *latentDensity) Backward(dIn, dOut, _ []float64) error {
	clear(dIn)
	linalg.Axpy(dOut[0], d.gradient, dIn[:len(d.gradient)])
	return nil
}
