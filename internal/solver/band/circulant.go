package band

import (
	"math"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/internal/spacing"
)

// circulantSolver serves a series without gaps whose kernel repeats after a whole number of steps.
// On that cycle the covariance C is circulant, so the masses and the noise give its eigenvalues λ.
// The rows leave out one run of sites. With B the block of C⁻¹ on the run, which is Toeplitz,
//
//	log|K| = Σ log λ + log|B|,  yᵀK⁻¹y = the least zᵀC⁻¹z over the z that equal y on the rows.
type circulantSolver struct {
	info           solver.Info
	toeplitz       solver.Solver // conditions, and takes over where B is ill-conditioned
	lattice        spacing.Lattice
	cycle, missing int
	knownNoise     float64
	levels         []float64 // of the features, which are constant and so add to λ_0

	// By frequency. A share is the fraction of the eigenvalues that the frequency has, and cos and
	// sin transform the rows, with a straight line across the run, about the run's middle.
	shares, cos, sin []float64

	// These are unset when the rows fill the cycle.
	run     *linalg.RunTransform
	cosines *linalg.CosineTransform
	plan    linalg.ToeplitzPlan
}

const (
	// cycleTolerance is how far the period may lie from a whole number of steps, relative to it.
	cycleTolerance = 1e-13
	// maxRunTable bounds the cycle times the run: larger tables fall out of the cache.
	maxRunTable = 1 << 22
)

// PlanCirculant costs the circulant solver, and reports whether it applies.
func PlanCirculant(p *solver.Problem) (solver.Plan, bool) {
	general, applies := PlanToeplitz(p)
	if !applies || p.Grids == nil {
		return solver.Plan{}, false
	}
	lattice, _ := spacing.FindLattice(p.X[0])
	period := 1 / (p.Grids[0].Step * lattice.Step)
	if lattice.Sites != nil || !(period < spacing.MaxSites && math.Abs(period-math.Round(period)) <= cycleTolerance*period) {
		return solver.Plan{}, false
	}
	s := &circulantSolver{lattice: lattice, cycle: int(math.Round(period))}
	s.missing = s.cycle - len(p.Y)
	if s.missing < 0 || s.missing > maxRunTable/s.cycle || p.Grids[0].Count > s.bins() {
		return solver.Plan{}, false
	}
	for _, column := range p.Features {
		if slices.Min(column) != slices.Max(column) {
			return solver.Plan{}, false
		}
		s.levels = append(s.levels, column[0])
	}
	if p.KnownNoise != nil {
		s.knownNoise = p.KnownNoise[0]
	}
	s.info = general.Info
	s.info.Name, s.info.Cost = "circulant", s.cost()
	return solver.Plan{Info: s.info, Build: func() (_ solver.Solver, err error) {
		s.toeplitz, err = general.Build()
		if err != nil {
			return nil, err
		}
		s.prepare(p.Y)
		return s, nil
	}}, true
}

func (s *circulantSolver) bins() int { return s.cycle/2 + 1 }

func (s *circulantSolver) cost() float64 {
	const secondsPerBin = 8e-9 // the logarithm, the division and the elementwise passes
	const solves = 1.5         // one to impute the run, and half for the sums along the diagonals
	cost := secondsPerBin * float64(s.bins())
	if m := s.missing; m > 0 {
		cost += 2*(linalg.CosineTransformCost(s.bins(), m, 1/float64(s.cycle))+linalg.RunTransformCost(s.cycle, m)) +
			linalg.ToeplitzCost(m) + solves*linalg.ToeplitzSolveCost(m)
	}
	return cost
}

func (s *circulantSolver) prepare(y []float64) {
	bins, cycle, m := s.bins(), float64(s.cycle), s.missing
	s.shares = slices.Repeat([]float64{2 / cycle}, bins)
	s.shares[0] = 1 / cycle
	if s.cycle%2 == 0 {
		s.shares[bins-1] = 1 / cycle
	}
	if m > 0 {
		s.run, s.plan = linalg.NewRunTransform(s.cycle, m), linalg.NewToeplitzPlan(m)
		s.cosines = linalg.NewCosineTransform(bins, m, 1/cycle)
	}

	// The cycle starts with the run. The result does not depend on the values there;
	// a straight line keeps the correction, and so its rounding, small.
	values, positions, last := make([]float64, s.cycle), make([]float64, s.cycle), y[len(y)-1]
	for site := range m {
		values[site] = last + (y[0]-last)*float64(site+1)/float64(m+1)
	}
	copy(values[m:], y)
	total := linalg.Sum(values)
	for site := range values {
		values[site] -= total / cycle
		positions[site] = float64(site) - float64(m-1)/2
	}
	w, fourier := new(linalg.Workspace), linalg.NewFourier(bins)
	samples := w.Zeros(fourier.Samples())
	fourier.ScratchPoints(w, positions, 1/cycle).Spread(w, samples, values)
	s.cos, s.sin = make([]float64, bins), make([]float64, bins)
	fourier.Analyse(w, s.cos, s.sin, samples)
	linalg.Scale(-1, s.sin)
	s.cos[0] = total
}

func (s *circulantSolver) Info() solver.Info { return s.info }

func (s *circulantSolver) Condition(w *linalg.Workspace, p *solver.Params) (solver.Posterior, error) {
	return s.toeplitz.Condition(w, p)
}

func (s *circulantSolver) LogLikelihood(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	if value := s.likelihood(w, p, grad); linalg.IsFinite(value) {
		return value, nil
	}
	return s.toeplitz.LogLikelihood(w, p, grad)
}

// circulantFit is the algebra of one setting of the parameters, in a Workspace's memory.
type circulantFit struct {
	// By frequency: the masses, with the features'; 1/λ; the masses of C⁻¹; and the transform of the
	// cycle less the offset, with the run at its conditional mean.
	mass, precisions, weights, cos, sin []float64

	inverse linalg.LongToeplitz // B⁻¹, the run's conditional covariance
	noise   float64
}

// fit reports false if B is too ill-conditioned.
func (s *circulantSolver) fit(w *linalg.Workspace, p *solver.Params) (f circulantFit, ok bool) {
	bins := s.bins()
	f = circulantFit{
		mass: w.Zeros(bins), precisions: w.Floats(bins), weights: w.Floats(bins),
		cos: w.Floats(bins), sin: w.Floats(bins), noise: p.Noise + s.knownNoise,
	}
	copy(f.mass, p.Mass[0])
	for j, level := range s.levels {
		f.mass[0] += p.FeatureVariance[j] * level * level
	}
	for k, share := range s.shares {
		f.precisions[k] = share / (f.mass[k] + share*f.noise)
	}
	linalg.Mul(f.weights, f.precisions, s.shares)
	copy(f.cos, s.cos)
	copy(f.sin, s.sin)
	f.cos[0] -= float64(s.cycle) * p.Offset
	if s.missing == 0 {
		return f, true
	}
	f.inverse, ok = s.impute(w, f.cos, f.sin, f.weights)
	return f, ok
}

// likelihood is not finite when the result would be inaccurate.
func (s *circulantSolver) likelihood(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) float64 {
	defer w.Release(w.Mark())
	f, ok := s.fit(w, p)
	if !ok {
		return math.NaN()
	}
	cycle, power := float64(s.cycle), w.Floats(s.bins())
	linalg.Log(power, f.precisions)
	logDet := f.inverse.LogDet - cycle*linalg.Dot(power, s.shares)
	linalg.Mul(power, f.cos, f.cos)
	linalg.MulAdd(power, f.sin, f.sin)
	value := -(linalg.Dot(power, f.weights) + logDet + float64(s.cycle-s.missing)*math.Log(2*math.Pi)) / 2
	if grad == nil {
		return value
	}

	// As in EM, the gradient is the whole cycle's, at the expected periodogram given the rows.
	if s.missing > 0 {
		s.addRunVariance(w, power, f.inverse)
	}
	slopes := power
	for k, precision := range f.precisions {
		slopes[k] = (power[k]*precision - cycle) * precision / 2
	}
	copy(grad.Mass[0], slopes)
	grad.Noise, grad.Offset = linalg.Dot(slopes, s.shares), f.cos[0]*f.precisions[0]
	for j, level := range s.levels {
		grad.FeatureVariance[j] = slopes[0] * level * level
	}
	return value
}

// impute moves the run to its conditional mean, in the transform cos and sin. It returns B⁻¹,
// and reports whether that is accurate. An error in the mean reaches the likelihood only as its square.
func (s *circulantSolver) impute(w *linalg.Workspace, cos, sin, weights []float64) (linalg.LongToeplitz, bool) {
	column := w.Floats(s.missing)
	s.cosines.Apply(w, column, weights)
	inverse, ok := s.plan.Factor(w, column)
	if !ok || !(float64(s.missing)*inverse.Conditioning(column) <= maxRounding) {
		return inverse, false
	}
	defer w.Release(w.Mark())
	run, weightedCos, weightedSin := w.Floats(s.missing), w.Floats(len(cos)), w.Floats(len(sin))
	linalg.Mul(weightedCos, cos, weights)
	linalg.Mul(weightedSin, sin, weights)
	s.run.Transpose(run, weightedCos, weightedSin)
	inverse.Solve(w, run, run)
	linalg.Scale(-1, run)
	s.run.Add(cos, sin, run)
	return inverse, true
}

// addRunVariance adds the variance of each frequency's transform, from the sums along B⁻¹'s diagonals.
func (s *circulantSolver) addRunVariance(w *linalg.Workspace, power []float64, inverse linalg.LongToeplitz) {
	defer w.Release(w.Mark())
	fft := inverse.FFT()
	spectrum, sums, variance := w.Floats(fft.Bins()), w.Floats(s.missing), w.Floats(len(power))
	inverse.DiagonalSpectrum(w, spectrum)
	fft.Inverse(w, sums, spectrum, w.Zeros(fft.Bins()))
	sums[0] /= 2 // every other diagonal also occurs above the main one
	s.cosines.Transpose(w, variance, sums)
	linalg.Axpy(2, variance, power)
}
