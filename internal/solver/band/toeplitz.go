package band

import (
	"slices"
	"sync"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/internal/spacing"
)

// toeplitzSolver serves one input on a lattice. There the kernel plus the noise is a Toeplitz matrix
// T. The features are a low-rank update of it, and so are the gaps: an empty site is an observed one
// with a feature of its own, whose variance is infinite.
type toeplitzSolver struct {
	info       solver.Info
	lattice    spacing.Lattice
	gaps       []int
	y          []float64
	features   []latticeFeature
	knownNoise float64 // the same for every row
	plan       linalg.ToeplitzPlan
	expansion  *expansion // nil where solves cost less than its Gram matrix

	// These are unset for a parametric kernel.
	grid    kernels.Grid
	cosines *linalg.CosineTransform
	ahead   func() *linalg.CosineTransform // the same, as far as a forecast's recursion reaches
	band    bandPlans
}

// PlanToeplitz costs the Toeplitz solver, and reports whether it applies.
func PlanToeplitz(p *solver.Problem) (solver.Plan, bool) {
	if len(p.X) != 1 || len(p.Y) == 0 || p.Bernoulli {
		return solver.Plan{}, false
	}
	s := &toeplitzSolver{y: p.Y}
	if p.KnownNoise != nil {
		s.knownNoise = slices.Min(p.KnownNoise)
		if s.knownNoise != slices.Max(p.KnownNoise) {
			return solver.Plan{}, false
		}
	}
	var onLattice bool
	s.lattice, onLattice = spacing.FindLattice(p.X[0])
	if !onLattice {
		return solver.Plan{}, false
	}
	if p.Grids != nil {
		s.grid = p.Grids[0]
	}
	s.info = s.estimate(len(p.Features))
	return solver.Plan{Info: s.info, Build: func() (solver.Solver, error) {
		s.gaps, s.plan = s.lattice.Gaps(), linalg.NewToeplitzPlan(s.lattice.Size)
		for _, column := range p.Features {
			s.features = append(s.features, newLatticeFeature(s.lattice, column))
		}
		if e := newExpansion(s.lattice, s.gaps, s.features); e.pays(s.lattice.Size, len(s.gaps), s.features) {
			s.expansion = e
		}
		if p.Grids != nil {
			s.cosines = linalg.NewCosineTransform(s.grid.Count, s.lattice.Size, s.turnsPerSite())
			s.ahead = sync.OnceValue(func() *linalg.CosineTransform {
				return linalg.NewCosineTransform(s.grid.Count, s.lattice.Size+reach(s.lattice.Size), s.turnsPerSite())
			})
			s.band = newBandPlans(s.grid)
		}
		return s, nil
	}}, true
}

// turnsPerSite is the phase by which the lowest frequency above zero advances from site to site.
func (s *toeplitzSolver) turnsPerSite() float64 { return s.grid.Step * s.lattice.Step }

func (s *toeplitzSolver) estimate(features int) solver.Info {
	const secondsPerFlop, secondsPerKernelCall = 1 / 25e9, 30e-9
	size, gaps := s.lattice.Size, s.lattice.Size-len(s.y)
	n, rank, count := float64(size), float64(gaps+features), float64(s.grid.Count)
	kernel := n * secondsPerKernelCall
	if s.grid.Count > 0 {
		kernel = linalg.CosineTransformCost(s.grid.Count, size, s.turnsPerSite())
	}
	solve := linalg.ToeplitzSolveCost(size)
	// The solves for y and for the gradient; four rows of the low-rank update cost about one more.
	const fixedSolves, rowsPerSolve = 2, 4
	const scratchVectors, posteriorVectors = 32, 7 // on the lattice, besides those rows
	return solver.Info{
		Name: "toeplitz",
		Cost: 2*kernel + linalg.ToeplitzCost(size) + linalg.ToeplitzColumnsCost(size, gaps) +
			solve*(fixedSolves+rank/rowsPerSolve) + secondsPerFlop*rank*rank*(n+rank/3),
		Bytes:          int64(8 * (n*(scratchVectors+rank) + rank*rank + 6*count)),
		PosteriorBytes: int64(8*(n*(posteriorVectors+rank)+5*count)) + bandBytes(s.grid, features),
	}
}

func (s *toeplitzSolver) Info() solver.Info { return s.info }

func (s *toeplitzSolver) LogLikelihood(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	defer w.Release(w.Mark())
	return s.Finish(w, p, grad, s.Begin(w, p))
}

func (s *toeplitzSolver) Recurses() bool { return s.plan.IsPlain() }

func (s *toeplitzSolver) Begin(w *linalg.Workspace, p *solver.Params) linalg.Recursion {
	r := linalg.Recursion{Column: w.Floats(s.lattice.Size), Ridge: p.Noise + s.knownNoise}
	s.kernelColumn(w, r.Column, p)
	return r
}

func (s *toeplitzSolver) Finish(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient, r linalg.Recursion) (float64, error) {
	defer w.Release(w.Mark())
	purpose := forValue
	if grad != nil {
		purpose = forGradient
	}
	fit, err := s.fitFrom(w, p, r, purpose)
	if err != nil {
		return 0, err
	}
	if grad != nil {
		fit.gradient(w, p, grad)
	}
	return fit.logLikelihood, nil
}

// kernelColumn sets dst_t = k(t·step).
func (s *toeplitzSolver) kernelColumn(w *linalg.Workspace, dst []float64, p *solver.Params) {
	if s.cosines != nil {
		s.cosines.Apply(w, dst, p.Mass[0])
		return
	}
	defer w.Release(w.Mark())
	lag := w.Floats(1)
	for t := range dst {
		lag[0] = float64(t) * s.lattice.Step
		dst[t] = p.Kernel.Covariance(lag)
	}
}

// contract is the transpose of kernelColumn: it takes the derivatives by k(t·step) to the kernel's parameters.
func (s *toeplitzSolver) contract(w *linalg.Workspace, grad *solver.Gradient, p *solver.Params, weights []float64) {
	if s.cosines != nil {
		s.cosines.Transpose(w, grad.Mass[0], weights)
		return
	}
	defer w.Release(w.Mark())
	clear(grad.Kernel)
	lag := w.Floats(1)
	for t, weight := range weights {
		lag[0] = float64(t) * s.lattice.Step
		p.Kernel.AddGradient(grad.Kernel, lag, weight)
	}
}

// gradient contracts W = (ααᵀ + RᵀR − T⁻¹)/2, of which it needs only the sums along the diagonals.
func (f *toeplitzFit) gradient(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) {
	fft := f.inverse.FFT()
	power, weights := w.Floats(fft.Bins()), w.Floats(f.lattice.Size)
	if f.gram.expansion != nil {
		f.gram.gradient(w, grad, power)
	} else {
		f.power(w, grad, power)
	}
	fft.Inverse(w, weights, power, w.Zeros(fft.Bins()))
	weights[0] /= 2 // every other diagonal also occurs above the main one
	f.contract(w, grad, p, weights)
	grad.Noise = weights[0]
}

// power fills the transform of the sums along the diagonals of 2W, and the gradient by the offset and the
// features' variances. The sums of an outer product are an autocorrelation, so all add up in one power spectrum.
func (f *toeplitzFit) power(w *linalg.Workspace, grad *solver.Gradient, power []float64) {
	rows, fft := f.whiten(w), f.inverse.FFT()
	re, im := w.Floats(fft.Bins()), w.Floats(fft.Bins())
	f.inverse.DiagonalSpectrum(w, power)
	linalg.Scale(-1, power)
	addPower := func(x []float64) {
		fft.Forward(w, re, im, x)
		linalg.MulAdd(power, re, re)
		linalg.MulAdd(power, im, im)
	}
	addPower(f.alpha)
	for r := range rows.Rows {
		addPower(rows.Row(r))
	}
	grad.Offset = linalg.Sum(f.alpha)
	for j, h := range f.features {
		precision := f.featurePrecision[j]
		for r := range rows.Rows {
			along := linalg.Dot(rows.Row(r), h.values)
			precision -= along * along
		}
		score := linalg.Dot(f.alpha, h.values)
		grad.FeatureVariance[j] = (score*score - precision) / 2
	}
}
