package solver_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/conformance"
)

// lineSpectrum is a power law with lines, at fractions of the top frequency, and a rough surface.
func lineSpectrum(rng *rand.Rand, count int, knee, slope float64, lines ...float64) []float64 {
	mass := make([]float64, count)
	for i := range mass {
		f := float64(i) / float64(count) / knee
		mass[i] = math.Exp(rng.NormFloat64()/2) * math.Pow(1+f*f, -slope)
	}
	floats.Scale(0.5/floats.Sum(mass), mass)
	for _, line := range lines {
		mass[int(line*float64(count))] += 0.5 / float64(len(lines))
	}
	return mass
}

func constantAndLines(x [][]float64) [][]float64 {
	return append([][]float64{slices.Repeat([]float64{1}, len(x[0]))}, x...)
}

// simulate draws y from the model, at rows in one or two inputs that span about 1.
func simulate(rng *rand.Rand, x [][]float64, step, noise float64, mass ...[]float64) conformance.Case {
	p := &solver.Problem{X: x, Features: constantAndLines(x)}
	params := &solver.Params{Mass: mass, Noise: noise, Offset: 0.2, FeatureVariance: slices.Repeat([]float64{0.5}, len(p.Features))}
	var w linalg.Workspace
	for d := range x {
		p.Grids = append(p.Grids, kernels.Grid{Step: step, Count: len(mass[d])})
	}
	for row := range x[0] {
		p.Y = append(p.Y, 0.7*x[0][row]+math.Sqrt(noise)*rng.NormFloat64())
	}
	// f is a sum of random series in the first input, each times one wave in the second.
	fourier := linalg.NewFourier(len(mass[0]))
	points, samples, values := fourier.Points(x[0], step), make([]float64, fourier.Samples()), make([]float64, len(p.Y))
	addSeries := func(times func(row int) float64) {
		re, im := slices.Clone(mass[0]), slices.Clone(mass[0])
		for i, m := range mass[0] {
			re[i], im[i] = math.Sqrt(m)*rng.NormFloat64(), math.Sqrt(m)*rng.NormFloat64()
		}
		fourier.Synthesise(&w, samples, re, im)
		points.Evaluate(&w, values, samples)
		for row, value := range values {
			p.Y[row] += value * times(row)
		}
	}
	if len(x) == 1 {
		addSeries(func(int) float64 { return 1 })
	} else {
		for i, m := range mass[1] {
			for _, wave := range []func(float64) float64{math.Cos, math.Sin} {
				addSeries(func(row int) float64 { return math.Sqrt(m) * wave(2*math.Pi*step*float64(i)*x[1][row]) })
			}
		}
	}
	return conformance.Case{Problem: p, Params: params, Tolerance: 1e-8}
}

func queryAt(x ...[]float64) solver.Query { return solver.Query{X: x, Features: constantAndLines(x)} }

func mustBuild(t testing.TB, p *solver.Problem, name string) solver.Solver {
	t.Helper()
	s, err := solver.New(p, name)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// refinedSolver puts a Refiner's closer estimate in the place of its likelihood.
type refinedSolver struct{ solver.Refiner }

func (s refinedSolver) LogLikelihood(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	return s.Refined(w, p, grad)
}

// moved multiplies the noise by exp(by[0]), the variance by exp(by[1]), and tilts the spectra by by[2].
func moved(p *solver.Params, by [3]float64) *solver.Params {
	next := *p
	next.Noise, next.Mass = p.Noise*math.Exp(by[0]), nil
	for _, mass := range p.Mass {
		mass = slices.Clone(mass)
		for i := range mass {
			mass[i] *= math.Exp(by[1]/float64(len(p.Mass)) + by[2]*(float64(i)/float64(len(mass))-0.25))
		}
		next.Mass = append(next.Mass, mass)
	}
	return &next
}

// logGradient returns the log-likelihood, and its derivatives by the logarithms of the masses and the noise.
func logGradient(t *testing.T, s solver.Solver, c conformance.Case, p *solver.Params) (float64, []float64) {
	t.Helper()
	grad := c.NewGradient()
	value, err := s.LogLikelihood(new(linalg.Workspace), p, grad)
	if err != nil {
		t.Fatal(err)
	}
	slopes := slices.Concat(grad.Mass...)
	floats.Mul(slopes, slices.Concat(p.Mass...))
	return value, append(slopes, grad.Noise*p.Noise)
}

// likelihoodBounds limits how far an approximate likelihood may stray from the exact one.
type likelihoodBounds struct {
	peak   float64 // the distance between their maxima along each direction of moved, in the approximation's standard deviations
	drop   float64 // the factor between their falls from the truth to a wrong kernel
	cosine float64 // the least cosine between their gradients there
}

func checkLikelihoodNear(t *testing.T, approximate, exact solver.Solver, c conformance.Case, bounds likelihoodBounds) {
	t.Helper()
	var peaks, widths [2][3]float64
	var drops [2]float64
	var gradients [2][]float64
	for i, s := range []solver.Solver{approximate, exact} {
		centre, _ := logGradient(t, s, c, c.Params)
		for direction := range 3 {
			const step = 0.3
			var ends [2]float64
			for end := range ends {
				var by [3]float64
				by[direction] = step * float64(2*end-1)
				ends[end], _ = s.LogLikelihood(new(linalg.Workspace), moved(c.Params, by), nil)
			}
			bend := math.Abs(2*centre - ends[0] - ends[1])
			peaks[i][direction], widths[i][direction] = step/2*(ends[1]-ends[0])/bend, step/math.Sqrt(bend)
		}
		drops[i], gradients[i] = logGradient(t, s, c, moved(c.Params, [3]float64{0.5, -1.5, 1}))
		drops[i] = centre - drops[i]
	}
	peak, drop := 0.0, drops[0]/drops[1]
	for direction, width := range widths[0] {
		peak = max(peak, math.Abs(peaks[0][direction]-peaks[1][direction])/width)
	}
	cosine := floats.Dot(gradients[0], gradients[1]) / floats.Norm(gradients[0], 2) / floats.Norm(gradients[1], 2)
	t.Logf("likelihood: peak moves by %.2g sd, drop is %.3f of the exact one, gradient's cosine %.4f", peak, drop, cosine)
	if !(peak <= bounds.peak && drop <= bounds.drop && drop >= 1/bounds.drop && cosine >= bounds.cosine) {
		t.Errorf("outside %+v: peaks %.3f, widths %.3f", bounds, peaks, widths)
	}
}

// posteriorBounds limits the errors of a posterior, averaged over some draws of the kernel.
type posteriorBounds struct {
	mean float64 // the largest error, in exact standard deviations
	sd   float64 // the root mean square of the relative errors
}

func checkPosteriorNear(t *testing.T, approximate, exact solver.Solver, c conformance.Case, draws int, bounds posteriorBounds) {
	t.Helper()
	var w linalg.Workspace
	n := len(c.Query.X[0])
	predict := func(s solver.Solver, p *solver.Params) (mean, variance []float64, covariance linalg.Matrix) {
		mean, variance, covariance = make([]float64, n), make([]float64, n), linalg.NewMatrix(n, n)
		posterior, err := s.Condition(&w, p)
		if err == nil {
			err = posterior.Predict(&w, c.Query, mean, variance)
		}
		jointMean := make([]float64, n)
		if err == nil {
			err = posterior.Joint(&w, c.Query, jointMean, covariance)
		}
		if err != nil {
			t.Fatal(err)
		}
		for i := range n {
			if !(math.Abs(jointMean[i]-mean[i]) < 1e-7 && math.Abs(covariance.At(i, i)-variance[i]) < 1e-7) {
				t.Fatalf("point %d: Joint gives %g and %g, Predict %g and %g", i, jointMean[i], covariance.At(i, i), mean[i], variance[i])
			}
		}
		return mean, variance, covariance
	}
	wantMean, wantVariance, wantCovariance := predict(exact, c.Params)
	covariance, meanError := linalg.NewMatrix(n, n), 0.0
	for draw := range draws {
		mean, _, drawn := predict(approximate, moved(c.Params, [3]float64{1e-12 * float64(draw)}))
		floats.AddScaled(covariance.Data, 1/float64(draws), drawn.Data)
		for i := range n {
			meanError = max(meanError, math.Abs(mean[i]-wantMean[i])/math.Sqrt(wantVariance[i]))
		}
	}
	sdError, jointError := 0.0, 0.0
	for i := range n {
		sdError += math.Pow(math.Sqrt(covariance.At(i, i)/wantVariance[i])-1, 2) / float64(n)
		for j := range n {
			jointError += math.Pow(covariance.At(i, j)-wantCovariance.At(i, j), 2) / wantVariance[i] / wantVariance[j] / float64(n*n)
		}
	}
	sdError, jointError = math.Sqrt(sdError), math.Sqrt(jointError)
	t.Logf("posterior: means within %.2g sd, sd within %.2g, correlations within %.2g", meanError, sdError, jointError)
	if !(meanError <= bounds.mean && sdError <= bounds.sd && jointError <= 2*bounds.sd) {
		t.Errorf("outside %+v", bounds)
	}
}

// checkSamplerContract checks what a sampler needs of a likelihood: its own gradient, and no allocation.
func checkSamplerContract(t *testing.T, s solver.Solver, c conformance.Case) {
	t.Helper()
	if s.Info().Approximation == "" {
		t.Error("the approximation has no name")
	}
	if err := conformance.CheckGradient(s, c); err != nil {
		t.Error(err)
	}
	var w linalg.Workspace
	grad := c.NewGradient()
	call := func() { _, _ = s.LogLikelihood(&w, c.Params, grad) }
	call()
	if allocations := testing.AllocsPerRun(1, call); allocations > 0 {
		t.Errorf("a likelihood allocates %v times", allocations)
	}
}

// benchmarkStages times a gradient, a refined gradient, conditioning and predicting.
func benchmarkStages(b *testing.B, name string, c conformance.Case) {
	var w linalg.Workspace
	s, grad := mustBuild(b, c.Problem, name), c.NewGradient()
	stage := func(name string, run func() error) {
		b.Run(name, func(b *testing.B) {
			if err := run(); err != nil {
				b.Fatal(err)
			}
			for b.Loop() {
				_ = run()
			}
			if name == "gradient" {
				b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)/s.Info().Cost, "×estimate")
			}
		})
	}
	stage("gradient", func() error { _, err := s.LogLikelihood(&w, c.Params, grad); return err })
	if refiner, ok := s.(solver.Refiner); ok {
		stage("refined", func() error { _, err := refiner.Refined(&w, c.Params, grad); return err })
	}
	stage("condition", func() error { _, err := s.Condition(&w, c.Params); return err })
	mean, variance := make([]float64, len(c.Query.X[0])), make([]float64, len(c.Query.X[0]))
	stage("condition and predict", func() error {
		posterior, err := s.Condition(&w, c.Params)
		if err != nil {
			return err
		}
		return posterior.Predict(&w, c.Query, mean, variance)
	})
}
