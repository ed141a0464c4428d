package conformance

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// tolerance grows with the condition number of the covariance, as the reference's own error does.
func tolerance(noise float64) float64 { return max(1e-9, 1e-11/noise) }

// agree compares got with want, relative to the largest of want and floor.
func agree(what string, got, want []float64, floor, tolerance float64) error {
	if len(got) != len(want) {
		return fmt.Errorf("%s has %d values, want %d", what, len(got), len(want))
	}
	scale := floor
	for _, value := range want {
		scale = max(scale, math.Abs(value))
	}
	for i := range want {
		if difference := math.Abs(got[i] - want[i]); !(difference <= tolerance*scale) {
			return fmt.Errorf("%s[%d] is %.15g, want %.15g (relative error %.1e, tolerance %.1e)",
				what, i, got[i], want[i], difference/scale, tolerance)
		}
	}
	return nil
}

func (c Case) agree(what string, got, want []float64) error {
	return agree(what, got, want, 1, c.Tolerance)
}

// Check builds a solver for the case, and runs CheckLikelihood and CheckPosterior on it.
func Check(build func(*solver.Problem) (solver.Solver, error), c Case) error {
	s, err := build(c.Problem)
	if err == nil {
		err = cmp.Or(CheckLikelihood(s, c), CheckPosterior(s, c))
	}
	if err != nil {
		return fmt.Errorf("%s: %w", c.Name, err)
	}
	return nil
}

// dirtyWorkspace exposes a solver that reads scratch memory before it writes it.
func dirtyWorkspace() *linalg.Workspace {
	w := new(linalg.Workspace)
	defer w.Release(w.Mark())
	scratch := w.Floats(1 << 18)
	for i := range scratch {
		scratch[i] = math.NaN()
	}
	return w
}

// CheckLikelihood compares the likelihood, with and without its gradient, with the reference.
func CheckLikelihood(s solver.Solver, c Case) error {
	w := dirtyWorkspace()
	start := w.Mark()
	got, want := c.NewGradient(), c.NewGradient()
	expected, err := Reference(c.Problem).LogLikelihood(w, c.Params, want)
	if err != nil {
		return fmt.Errorf("reference: %w", err)
	}
	for _, grad := range []*solver.Gradient{nil, got} {
		value, err := s.LogLikelihood(w, c.Params, grad)
		if err != nil {
			return err
		}
		if err := c.agree("log-likelihood", []float64{value}, []float64{expected}); err != nil {
			return err
		}
	}
	if w.Mark() != start {
		return fmt.Errorf("the likelihood kept scratch memory")
	}
	for d := range want.Mass {
		if err := c.agree(fmt.Sprintf("gradient by Mass[%d]", d), got.Mass[d], want.Mass[d]); err != nil {
			return err
		}
	}
	// The last two are small differences of large terms when the noise is small.
	floor := max(1, math.Abs(want.Noise))
	return cmp.Or(
		c.agree("gradient by Kernel", got.Kernel, want.Kernel),
		c.agree("gradient by Noise", []float64{got.Noise}, []float64{want.Noise}),
		agree("gradient by Offset", []float64{got.Offset}, []float64{want.Offset}, math.Sqrt(floor), c.Tolerance),
		agree("gradient by FeatureVariance", got.FeatureVariance, want.FeatureVariance, math.Sqrt(floor), c.Tolerance),
	)
}

// forecast is all that a Posterior says about a query.
type forecast struct {
	mean, variance, jointMean, coefficients []float64
	covariance, coefficientCovariance       linalg.Matrix
}

func newForecast(w *linalg.Workspace, posterior solver.Posterior, q solver.Query) (forecast, error) {
	n := len(q.X[0])
	f := forecast{mean: make([]float64, n), variance: make([]float64, n), jointMean: make([]float64, n), covariance: linalg.NewMatrix(n, n)}
	f.coefficients, f.coefficientCovariance = posterior.Coefficients()
	return f, cmp.Or(posterior.Predict(w, q, f.mean, f.variance), posterior.Joint(w, q, f.jointMean, f.covariance))
}

func elements(m linalg.Matrix) []float64 {
	var values []float64
	for i := range m.Rows {
		values = append(values, m.Row(i)...)
	}
	return values
}

// CheckPosterior compares Predict, Joint and Coefficients with the reference. It also checks that the
// posterior owns its memory, and that a point's prediction ignores the rest of the query.
func CheckPosterior(s solver.Solver, c Case) error {
	w := dirtyWorkspace()
	expected, err := Reference(c.Problem).Condition(w, c.Params)
	if err != nil {
		return fmt.Errorf("reference: %w", err)
	}
	params := cloneParams(c.Params)
	posterior, err := s.Condition(w, params)
	if err != nil {
		return err
	}
	clear(params.FeatureVariance)
	for _, mass := range params.Mass {
		clear(mass)
	}
	*params = solver.Params{}
	mark := w.Mark()
	w.Zeros(1 << 18)
	w.Release(mark)

	got, err := newForecast(dirtyWorkspace(), posterior, c.Query)
	if err != nil {
		return err
	}
	want, err := newForecast(w, expected, c.Query)
	return cmp.Or(
		err,
		c.agree("mean", got.mean, want.mean),
		c.agree("variance", got.variance, want.variance),
		c.agree("joint mean", got.jointMean, want.jointMean),
		c.agree("joint covariance", elements(got.covariance), elements(want.covariance)),
		c.agree("coefficients", got.coefficients, want.coefficients),
		c.agree("coefficients' covariance", elements(got.coefficientCovariance), elements(want.coefficientCovariance)),
		checkPointByPoint(w, posterior, c.Query, got),
	)
}

func checkPointByPoint(w *linalg.Workspace, posterior solver.Posterior, q solver.Query, together forecast) error {
	for i := range together.mean {
		pick := func(columns [][]float64) (picked [][]float64) {
			for _, column := range columns {
				picked = append(picked, column[i:i+1])
			}
			return picked
		}
		var mean, variance [1]float64
		if err := posterior.Predict(w, solver.Query{X: pick(q.X), Features: pick(q.Features)}, mean[:], variance[:]); err != nil {
			return err
		}
		if mean[0] != together.mean[i] || variance[0] != together.variance[i] {
			return fmt.Errorf("point %d has mean %v and variance %v alone, but %v and %v among others",
				i, mean[0], variance[0], together.mean[i], together.variance[i])
		}
		if variance[0] < 0 {
			return fmt.Errorf("point %d has the negative variance %v", i, variance[0])
		}
	}
	return nil
}

func cloneParams(p *solver.Params) *solver.Params {
	clone := p.Clone()
	if kernel, ok := p.Kernel.(testKernel); ok {
		clone.Kernel = slices.Clone(kernel)
	}
	return &clone
}
