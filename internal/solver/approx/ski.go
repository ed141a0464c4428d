package approx

import (
	"math"
	"math/rand/v2"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/internal/axiskernel"
	"fkl/internal/solver/internal/gridbasis"
	"fkl/internal/solver/internal/matrixfree"
	"fkl/internal/solver/internal/regression"
	"fkl/internal/solver/kronecker"
)

// ski solves many irregular rows in one or two inputs by structured kernel interpolation: f = W·v,
// where v, on a lattice, has a covariance T that is Toeplitz or a Kronecker product. Given the rows,
// v has the precision G = T⁻¹ + WᵀΣ⁻¹W, on which conjugate gradients and Lanczos quadrature work at
// a cost that does not depend on the rows. Samplers get a cheaper likelihood, on the rows themselves.
type ski struct {
	info    solver.Info
	problem *solver.Problem
	lattice *skiLattice
	unit    skiMoments // under unit weights; unused with KnownNoise
	vecchia *vecchia

	// These serve one input,
	series *longSeries
	lines  *irregularWhittle
	// and these two.
	axes []gridbasis.Axis
}

// skiPrior is T at one setting of the parameters, with a preconditioner L·Lᵀ ≈ G.
type skiPrior interface {
	solve(w *linalg.Workspace, dst, x []float64)      // T⁻¹x
	whiten(w *linalg.Workspace, x []float64)          // L⁻¹x, in place
	whitenTranspose(w *linalg.Workspace, x []float64) // L⁻ᵀx, in place
	logDet() float64                                  // of T·L·Lᵀ
	// addGradient adds the derivative of (Σ vᵀTv − Σ uᵀTu)/2, over the rows v of plus and u of minus. It overwrites them.
	addGradient(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient, plus, minus linalg.Matrix)
	// posterior overwrites the effects.
	posterior(w *linalg.Workspace, p *solver.Params, e regression.Effects) solver.Posterior
}

// PlanSKI costs the SKI solver, and reports whether it applies.
func PlanSKI(p *solver.Problem) (solver.Plan, bool) {
	if len(p.Grids) < 1 || len(p.Grids) > 2 || len(p.Y) < 2 || p.Bernoulli || p.Summary != nil {
		return solver.Plan{}, false
	}
	if _, onGrid := kronecker.Plan(p); onGrid { // which is more accurate, even where it is slower
		return solver.Plan{}, false
	}
	lattice, ok := newSKILattice(p)
	if !ok {
		return solver.Plan{}, false
	}
	cells, features := lattice.cells, len(p.Features)
	probes := skiProbes(cells)
	info := solver.Info{Name: "ski", Cost: vecchiaCost(p), PosteriorBytes: seriesPosteriorBytes(cells, features, probes)}
	info.Approximation = "the sampler uses a Vecchia likelihood of a few thousand rows"
	if len(p.X) == 1 {
		info.Approximation += " and a Whittle likelihood of them all"
		info.Cost += periodogramCost(axiskernel.New(p, 0), lattice.axes[0].step, cells)
	}
	info.Approximation += ", the kernel is interpolated from a lattice, and variances are estimated by simulation"
	const scratchVectors = 40 // on the lattice: the preconditioner's band, and FFTs
	info.Bytes = 8 * int64(cells) * int64(scratchVectors+3*len(lattice.offsets)+3*(features+probes)+lanczosStop(cells).Steps)
	return solver.Plan{Info: info, Build: func() (solver.Solver, error) { return newSKI(info, p, lattice), nil }}, true
}

// skiProbes is fewer than a series' gaps get, since each probe takes more Lanczos steps.
func skiProbes(cells int) int { return seriesProbes(2 * cells) }

func newSKI(info solver.Info, p *solver.Problem, lattice *skiLattice) *ski {
	s := &ski{info: info, problem: p, lattice: lattice, vecchia: newVecchia(p)}
	if p.KnownNoise == nil {
		s.unit = lattice.moments(new(linalg.Workspace), p, func(int) float64 { return 1 })
	}
	if axis := lattice.axes[0]; len(p.X) == 1 {
		s.series = newLongSeries(p, axis.origin, axis.step, axis.cells)
		s.lines = newIrregularWhittle(p, s.series)
		return s
	}
	for d, axis := range lattice.axes {
		levels := make([]float64, axis.cells)
		for i := range levels {
			levels[i] = axis.origin + float64(i)*axis.step
		}
		s.axes = append(s.axes, gridbasis.NewAxis(axiskernel.New(p, d), levels))
	}
	return s
}

func (s *ski) Info() solver.Info { return s.info }

// LogLikelihood adds two likelihoods in one input. Neighbouring rows determine the noise and the weak
// frequencies, which irregular spacing hides from a periodogram; only a periodogram of all the rows
// resolves sharp lines.
func (s *ski) LogLikelihood(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	grad.Reset()
	local, err := s.vecchia.addLikelihood(w, p, grad)
	if err != nil || s.lines == nil {
		return local, err
	}
	spectral, err := s.lines.addLikelihood(w, p, grad)
	return local + spectral, err
}

// weighted returns the moments under the weights 1/variance^power.
func (s *ski) weighted(w *linalg.Workspace, noise, power float64) *skiMoments {
	m := s.unit
	m.scale = math.Pow(noise, -power)
	if known := s.problem.KnownNoise; known != nil {
		m = s.lattice.moments(w, s.problem, func(row int) float64 { return math.Pow(noise+known[row], -power) })
	}
	return &m
}

// skiFit is the rows solved at one setting of the parameters.
type skiFit struct {
	skiPrior
	regression.Effects
	noise         float64
	data          *skiMoments
	fitted        linalg.Matrix // the lattice's posterior mean, were each column the data; y's includes Offset
	draws         linalg.Matrix // their outer products estimate G⁻¹
	logLikelihood float64
}

// fit adds the derivative by FeatureVariance to grad, unless that is nil. The result lives in w.
func (s *ski) fit(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient, source *rand.PCG) (*skiFit, error) {
	cells, count, rows := s.lattice.cells, 1+len(s.problem.Features), len(s.problem.Y)
	probes, k0 := skiProbes(cells), 1.0
	for _, mass := range p.Mass {
		k0 *= linalg.Sum(mass)
	}
	f := &skiFit{
		Effects: regression.NewEffects(w, count+probes, cells, count-1), noise: max(p.Noise, solver.Jitters[2]*k0),
		fitted: w.Matrix(count, cells), draws: w.Matrix(probes, cells),
	}
	f.data = s.weighted(w, f.noise, 1)
	// T needs an inverse, so it gets a nugget: a negligible share of the noise of a row, or of a cell's mean.
	const nuggetShare = 0.003
	nugget := nuggetShare * float64(min(rows, cells)) / (f.data.scale * f.data.total)
	var err error
	if s.series != nil {
		f.skiPrior, err = newSeriesPrior(w, s.series, p, nugget, f.data)
	} else {
		f.skiPrior, err = newPlanePrior(w, s.axes, p, nugget, f.data)
	}
	if err != nil {
		return nil, err
	}
	defer w.Release(w.Mark())
	scratch := w.Floats(cells)
	whitened := func(dst, x []float64) {
		copy(scratch, x)
		f.whitenTranspose(w, scratch)
		f.solve(w, dst, scratch)
		f.data.addProduct(w, dst, scratch)
		f.whiten(w, dst)
	}

	rhs, offset, gram := w.Floats(cells), slices.Repeat([]float64{-p.Offset}, cells), w.Matrix(count, count)
	for i := range count {
		clear(rhs)
		linalg.Axpy(f.data.scale, f.data.spread.Row(i), rhs)
		if i == 0 {
			f.data.addProduct(w, rhs, offset)
		}
		f.whiten(w, rhs)
		// Whitened, an error is in posterior standard deviations, over all the cells together.
		const maxError = 0.1
		stop := linalg.Stop{Tolerance: maxError / max(1, math.Sqrt(linalg.Dot(rhs, rhs))), Steps: matrixfree.FillStop.Steps}
		linalg.ConjugateGradients(w, whitened, identity, f.fitted.Row(i), rhs, stop)
		f.whitenTranspose(w, f.fitted.Row(i))
		f.solve(w, f.Weights.Row(i), f.fitted.Row(i))
		for j := range i + 1 {
			gram.Set(i, j, linalg.Dot(f.Weights.Row(i), f.fitted.Row(j)))
		}
	}
	linalg.Axpy(-1, offset, f.fitted.Row(0))
	residualProducts := f.data.residualProducts(w, f.fitted)
	for i := range count {
		linalg.Axpy(1, residualProducts.Row(i)[:i+1], gram.Row(i))
	}
	quadratic, logDet, err := f.Regress(w, gram, p, grad)
	if err != nil {
		return nil, err
	}

	logDet += f.logDet() + s.logNoise(f.noise)
	for i := range probes {
		draw := f.draws.Row(i)
		matrixfree.FillSigns(draw, source)
		linalg.Scale(1/math.Sqrt(float64(probes)), draw)
		logDet += linalg.Lanczos(w, whitened, draw, lanczosStop(cells))
		f.whitenTranspose(w, draw)
		f.solve(w, f.Weights.Row(count+i), draw)
	}
	f.logLikelihood, err = regression.GaussianLogDensity(quadratic, logDet, float64(rows))
	return f, err
}

// logNoise returns log det Σ.
func (s *ski) logNoise(noise float64) float64 {
	sum := float64(len(s.problem.Y)-len(s.problem.KnownNoise)) * math.Log(noise)
	for _, known := range s.problem.KnownNoise {
		sum += math.Log(noise + known)
	}
	return sum
}

func (s *ski) Refined(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	defer w.Release(w.Mark())
	grad.Reset()
	f, err := s.fit(w, p, grad, matrixfree.FixedProbes())
	if err != nil {
		return 0, err
	}
	if grad == nil {
		return f.logLikelihood, nil
	}
	grad.Noise = f.noiseGradient(w, s.weighted(w, f.noise, 2))
	grad.Offset = linalg.Sum(f.Weights.Row(0)) // since W's rows sum to 1

	// WᵀA⁻¹W is the mean of a·bᵀ, with a = T⁻¹z and b = WᵀΣ⁻¹W·z for draws z. That has little variance
	// where either the data or the prior dominate. As squares, it is ((a + b)² − (a − b)²)/4.
	b := w.Floats(f.draws.Cols)
	for i := range f.draws.Rows {
		a, z := f.Weights.Row(f.fitted.Rows+i), f.draws.Row(i)
		clear(b)
		f.data.addProduct(w, b, z)
		for cell := range z {
			a[cell], z[cell] = (a[cell]-b[cell])/2, (a[cell]+b[cell])/2
		}
	}
	f.addGradient(w, p, grad, f.Weights, f.draws)
	return f.logLikelihood, nil
}

// noiseGradient returns (αᵀα − tr K⁻¹)/2, given the moments under Σ⁻².
func (f *skiFit) noiseGradient(w *linalg.Workspace, squared *skiMoments) float64 {
	defer w.Release(w.Mark())
	residualProducts, blend, product := squared.residualProducts(w, f.fitted), w.Zeros(f.fitted.Rows), w.Floats(f.draws.Cols)
	sum := -f.data.scale * f.data.total
	for j := range f.fitted.Rows {
		blend[0] = 0
		if j == 0 {
			blend[0] = -1
		}
		copy(blend[1:], f.Shifts.Row(j))
		for i, share := range blend {
			sum += share * linalg.Dot(blend, residualProducts.Row(i))
		}
	}
	for i := range f.draws.Rows {
		clear(product)
		squared.addProduct(w, product, f.draws.Row(i))
		sum += linalg.Dot(product, f.draws.Row(i))
	}
	return sum / 2
}

func (s *ski) Condition(w *linalg.Workspace, p *solver.Params) (solver.Posterior, error) {
	defer w.Release(w.Mark())
	f, err := s.fit(w, p, nil, matrixfree.FreshProbes(p))
	if err != nil {
		return nil, err
	}
	return f.posterior(w, p, f.Effects), nil
}
