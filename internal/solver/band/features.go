package band

import (
	"math"
	"slices"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// featuresSolver treats a spectral kernel on one input as a linear model. Its basis Φ has the grid's
// cosines, then its sines, then the features, with independent weights of prior deviations s. The
// weights divided by s have the precision A = I + diag(s)·ΦᵀΦ·diag(s)/σ², and a Summary has all of ΦᵀΦ.
type featuresSolver struct {
	info    solver.Info
	summary *solver.Summary
	count   int // of frequencies
	// The sums of ones at the frequencies i − j, for j = 0, 1, …, start at count − 1 − i.
	differences solver.FourierSums
	band        bandPlans
}

// PlanFeatures costs the features solver, and reports whether it applies.
func PlanFeatures(p *solver.Problem) (solver.Plan, bool) {
	if len(p.Grids) != 1 || p.Bernoulli || p.KnownNoise != nil || p.Summary == nil && len(p.Y) == 0 {
		return solver.Plan{}, false
	}
	grid, features := p.Grids[0], len(p.Features)
	if p.Summary != nil {
		features = len(p.Summary.Columns) - 1
	}
	// A Cholesky factor and its inverse take size³ operations; filling the matrix is the rest.
	const secondsPerFlop, secondsPerElement = 1 / 45e9, 4e-9
	size := float64(2*grid.Count + features)
	bytes := int64(min(8*size*size, 1<<60))
	info := solver.Info{
		Name: "features", Cost: size * size * (size*secondsPerFlop + secondsPerElement),
		Bytes: 2 * bytes, PosteriorBytes: bytes + bandBytes(grid, features),
	}
	return solver.Plan{Info: info, Build: func() (solver.Solver, error) {
		summary := p.Summary
		if summary == nil {
			summary = solver.Summarise(p, 1)
		} else if err := summary.Validate(grid, features); err != nil {
			return nil, err
		}
		return newFeaturesSolver(info, grid, summary), nil
	}}, true
}

func newFeaturesSolver(info solver.Info, grid kernels.Grid, summary *solver.Summary) *featuresSolver {
	mirrored := func(sums []float64, parity float64) []float64 {
		both := slices.Concat(sums[:grid.Count], sums[1:grid.Count])
		slices.Reverse(both[:grid.Count])
		linalg.Scale(parity, both[grid.Count:])
		return both
	}
	return &featuresSolver{
		info: info, summary: summary, count: grid.Count, band: newBandPlans(grid),
		differences: solver.FourierSums{Cos: mirrored(summary.Ones.Cos, 1), Sin: mirrored(summary.Ones.Sin, -1)},
	}
}

func (s *featuresSolver) Info() solver.Info { return s.info }

// size returns the number of basis functions. The sine of frequency zero is one, though it vanishes.
func (s *featuresSolver) size() int { return 2*s.count + len(s.summary.Columns) - 1 }

// gramRow returns row r of ΦᵀΦ up to its diagonal, in dst's memory. Row size() is that of y.
func (s *featuresSolver) gramRow(dst []float64, r int) []float64 {
	count, ones := s.count, s.summary.Ones
	dst = dst[:r+1]
	halfSum := func(dst, difference []float64, sign float64, sum []float64, i int) {
		copy(dst, difference[count-1-i:])
		linalg.Axpy(sign, sum[i:i+len(dst)], dst)
		linalg.Scale(0.5, dst)
	}
	switch {
	case r < count:
		halfSum(dst, s.differences.Cos, 1, ones.Cos, r)
	case r < 2*count:
		halfSum(dst[:count], s.differences.Sin, 1, ones.Sin, r-count)
		halfSum(dst[count:], s.differences.Cos, -1, ones.Cos, r-count)
	default:
		j := r - 2*count
		copy(dst, s.summary.Columns[j].Cos)
		copy(dst[count:], s.summary.Columns[j].Sin)
		copy(dst[2*count:], s.summary.Products[j])
	}
	return dst
}

// centredTarget returns Φᵀy and yᵀy for y less the offset. The first cosine is a column of ones.
func (s *featuresSolver) centredTarget(w *linalg.Workspace, offset float64) (projection []float64, squares float64) {
	size := s.size()
	row := s.gramRow(w.Floats(size+1), size)
	projection, squares = row[:size], row[size]+offset*(offset*float64(s.summary.Rows)-2*row[0])
	linalg.Axpy(-offset, s.summary.Ones.Cos[:s.count], projection)
	linalg.Axpy(-offset, s.summary.Ones.Sin[:s.count], projection[s.count:])
	for j := range projection[2*s.count:] {
		projection[2*s.count+j] -= offset * s.summary.Columns[j].Cos[0]
	}
	return projection, squares
}

// featuresFit is the algebra of one setting of the parameters, in a Workspace's memory.
type featuresFit struct {
	*featuresSolver
	deviations []float64 // s
	factor     linalg.Cholesky
	weights    []float64 // the posterior mean of the weights, divided by s
	// quadratic is yᵀK⁻¹y, and noise includes the jitter.
	logLikelihood, quadratic, noise, jitter float64
}

const (
	// The sums are accurate to summaryRounding, and their error is magnified by the signal over the noise.
	summaryRounding = 1e-15
	// A likelihood that may be off by more than this takes jitter.
	maxLikelihoodError = 0.1
	// No prior variance is less than this share of the noise, so that the gradient may divide by it.
	minVariance = 1e-60
)

func (s *featuresSolver) fit(w *linalg.Workspace, p *solver.Params) (featuresFit, error) {
	size, rows, k0 := s.size(), float64(s.summary.Rows), linalg.Sum(p.Mass[0])
	projection, squares := s.centredTarget(w, p.Offset)
	f := featuresFit{featuresSolver: s, deviations: w.Floats(size), weights: w.Floats(size)}
	precision := w.Matrix(size, size)
	for _, f.jitter = range solver.Jitters {
		f.noise = p.Noise + f.jitter*k0
		if !(f.noise > 0 && summaryRounding*(k0*rows+squares) <= maxLikelihoodError*f.noise) || !f.factorise(w, precision, p) {
			continue
		}
		linalg.Mul(f.weights, projection, f.deviations)
		linalg.Scale(1/f.noise, f.weights)
		f.factor.ForwardVec(f.weights)
		f.quadratic = squares/f.noise - linalg.Dot(f.weights, f.weights)
		f.factor.BackwardVec(f.weights)
		f.logLikelihood = -(f.quadratic + f.factor.LogDet() + rows*math.Log(2*math.Pi*f.noise)) / 2
		if linalg.IsFinite(f.logLikelihood) {
			return f, nil
		}
	}
	return f, solver.ErrNotPositive
}

func (f *featuresFit) factorise(w *linalg.Workspace, precision linalg.Matrix, p *solver.Params) (ok bool) {
	copy(f.deviations, p.Mass[0])
	copy(f.deviations[f.count:], p.Mass[0])
	copy(f.deviations[2*f.count:], p.FeatureVariance)
	for r, variance := range f.deviations {
		f.deviations[r] = math.Sqrt(max(variance, minVariance*f.noise))
		row := f.gramRow(precision.Row(r), r)
		linalg.Mul(row, row, f.deviations)
		linalg.Scale(f.deviations[r]/f.noise, row)
		row[r]++
	}
	f.factor, ok = linalg.Factor(w, precision)
	return ok
}

func (s *featuresSolver) LogLikelihood(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	defer w.Release(w.Mark())
	fit, err := s.fit(w, p)
	if err != nil {
		return 0, err
	}
	if grad != nil {
		fit.gradient(w, grad)
	}
	return fit.logLikelihood, nil
}

// gradient uses φ_rᵀK⁻¹y = unknowns_r/s_r and φ_rᵀK⁻¹φ_r = determined_r/s_r². It consumes the factor.
func (f *featuresFit) gradient(w *linalg.Workspace, grad *solver.Gradient) {
	determined := f.determined(w, f.factor.Invert(w))
	byVariance := func(r int) float64 {
		return (f.weights[r]*f.weights[r] - determined[r]) / (2 * f.deviations[r] * f.deviations[r])
	}
	for i := range f.count {
		grad.Mass[0][i] = byVariance(i) + byVariance(f.count+i)
	}
	for j := range f.weights[2*f.count:] {
		grad.FeatureVariance[j] = byVariance(2*f.count + j)
	}
	misfit, residualDegrees := f.quadratic-linalg.Dot(f.weights, f.weights), float64(f.summary.Rows)-linalg.Sum(determined)
	grad.Noise, grad.Offset = (misfit-residualDegrees)/(2*f.noise), f.weights[0]/f.deviations[0]
}

// determined returns the share of each weight's prior variance that the data remove, 1 − (A⁻¹)_rr.
// Where that is tiny the subtraction leaves no digits, but the diagonal of A⁻¹·(A − I) keeps them.
func (f *featuresFit) determined(w *linalg.Workspace, covariance linalg.Matrix) []float64 {
	const tiny = 1e-3
	shares, scratch := w.Zeros(covariance.Rows), w.Floats(covariance.Rows)
	for r, deviation := range f.deviations {
		terms := f.gramRow(scratch, r)
		linalg.Mul(terms, terms, f.deviations)
		linalg.Mul(terms, terms, covariance.Row(r))
		shares[r] += deviation / f.noise * linalg.Sum(terms)
		linalg.Axpy(deviation/f.noise, terms[:r], shares)
	}
	for r := range shares {
		if plain := 1 - covariance.At(r, r); plain > tiny {
			shares[r] = plain
		}
	}
	return shares
}
