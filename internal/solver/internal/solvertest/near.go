package solvertest

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/conformance"
)

// Moved multiplies the noise by exp(by[0]), the variance by exp(by[1]), and tilts the spectra by by[2].
func Moved(p *solver.Params, by [3]float64) *solver.Params {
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

// LikelihoodBounds limits how far an approximate likelihood may stray from the exact one.
type LikelihoodBounds struct {
	Peak   float64 // the distance between their maxima along each direction of moved, in the approximation's standard deviations
	Drop   float64 // the factor between their falls from the truth to a wrong kernel
	Cosine float64 // the least cosine between their gradients there
}

// CheckLikelihoodNear compares an approximate likelihood's maximum, curvature and gradient with the exact ones.
func CheckLikelihoodNear(t *testing.T, approximate, exact solver.Solver, c conformance.Case, bounds LikelihoodBounds) {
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
				ends[end], _ = s.LogLikelihood(new(linalg.Workspace), Moved(c.Params, by), nil)
			}
			bend := math.Abs(2*centre - ends[0] - ends[1])
			peaks[i][direction], widths[i][direction] = step/2*(ends[1]-ends[0])/bend, step/math.Sqrt(bend)
		}
		drops[i], gradients[i] = logGradient(t, s, c, Moved(c.Params, [3]float64{0.5, -1.5, 1}))
		drops[i] = centre - drops[i]
	}
	peak, drop := 0.0, drops[0]/drops[1]
	for direction, width := range widths[0] {
		peak = max(peak, math.Abs(peaks[0][direction]-peaks[1][direction])/width)
	}
	cosine := floats.Dot(gradients[0], gradients[1]) / floats.Norm(gradients[0], 2) / floats.Norm(gradients[1], 2)
	t.Logf("likelihood: peak moves by %.2g sd, drop is %.3f of the exact one, gradient's cosine %.4f", peak, drop, cosine)
	if !(peak <= bounds.Peak && drop <= bounds.Drop && drop >= 1/bounds.Drop && cosine >= bounds.Cosine) {
		t.Errorf("outside %+v: peaks %.3f, widths %.3f", bounds, peaks, widths)
	}
}

// PosteriorBounds limits the errors of a posterior, averaged over some draws of the kernel.
type PosteriorBounds struct {
	Mean float64 // the largest error, in exact standard deviations
	Sd   float64 // the root mean square of the relative errors
}

// CheckPosteriorNear compares an approximate posterior, averaged over some draws of its probes, with the exact one.
func CheckPosteriorNear(t *testing.T, approximate, exact solver.Solver, c conformance.Case, draws int, bounds PosteriorBounds) {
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
		mean, _, drawn := predict(approximate, Moved(c.Params, [3]float64{1e-12 * float64(draw)}))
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
	if !(meanError <= bounds.Mean && sdError <= bounds.Sd && jointError <= 2*bounds.Sd) {
		t.Errorf("outside %+v", bounds)
	}
}

// CheckSamplerContract checks what a sampler needs of a likelihood: its own gradient, and no allocation.
func CheckSamplerContract(t *testing.T, s solver.Solver, c conformance.Case) {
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
