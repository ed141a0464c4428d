package baseline

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// interval is the soft bounds of a parameter.
type interval struct{ low, high float64 }

func logInterval(low, high float64) interval { return interval{math.Log(low), math.Log(high)} }

// excess returns how far v lies outside, with its sign.
func (b interval) excess(v float64) float64 { return v - max(b.low, min(v, b.high)) }

const (
	// startFeatureVariance and startNoise leave most of y's unit variance to the kernel at first.
	startFeatureVariance = 0.1
	startNoise           = 0.1
	// maxExcess is how far outside its interval a parameter may lie before the loss is +Inf without a solve.
	maxExcess = 10
)

// The bounds of the variances, for standardised y. The lower ones keep the covariance well
// conditioned; the upper ones allow a smooth kernel to imitate a trend.
var (
	noiseBounds           = logInterval(1e-8, 10)
	featureVarianceBounds = logInterval(1e-8, 1e3)
	radialVarianceBounds  = logInterval(1e-6, 1e4)
	mixtureWeightBounds   = logInterval(1e-9, 1e4)
)

// objective is the negative log-likelihood, plus a quadratic penalty outside each parameter's interval.
// A point holds the kernel's parameters, the log noise, and the features' log variances.
type objective struct {
	w       *linalg.Workspace
	kind    string
	solver  solver.Solver
	problem *solver.Problem
	bounds  []interval
	noiseAt int

	last position
	err  error // the first failure that was not a mere bad point
}

// position is a point with what was computed there. The loss is +Inf at a bad point.
type position struct {
	point, gradient     []float64
	loss, logLikelihood float64
}

func newObjective(w *linalg.Workspace, kind string, s solver.Solver, p *solver.Problem, kernel []interval) *objective {
	bounds := slices.Concat(kernel, []interval{noiseBounds},
		slices.Repeat([]interval{featureVarianceBounds}, len(p.Features)))
	return &objective{w: w, kind: kind, solver: s, problem: p, bounds: bounds, noiseAt: len(kernel)}
}

func (o *objective) pack(kernel []float64, noise float64) []float64 {
	return slices.Concat(kernel, []float64{math.Log(noise)},
		slices.Repeat([]float64{math.Log(startFeatureVariance)}, len(o.problem.Features)))
}

func (o *objective) unpack(point []float64) *Fitted {
	f := &Fitted{Kind: o.kind, Parameters: slices.Clone(point[:o.noiseAt])}
	if !o.problem.Bernoulli {
		f.Noise = math.Exp(point[o.noiseAt])
	}
	for _, logVariance := range point[o.noiseAt+1:] {
		f.FeatureVariance = append(f.FeatureVariance, math.Exp(logVariance))
	}
	return f
}

// at remembers its last answer, as the optimiser asks for the value and the gradient apart.
func (o *objective) at(point []float64) position {
	if !slices.Equal(point, o.last.point) {
		o.last = o.evaluate(slices.Clone(point))
	}
	return o.last
}

func (o *objective) evaluate(point []float64) position {
	bad := position{point: point, gradient: make([]float64, len(point)), loss: math.Inf(1)}
	for j, b := range o.bounds {
		if !(math.Abs(b.excess(point[j])) <= maxExcess) {
			return bad
		}
	}
	params := o.unpack(point).Params(len(o.problem.X))
	gradient := make([]float64, len(point))
	slopes := solver.Gradient{Kernel: gradient[:o.noiseAt], FeatureVariance: gradient[o.noiseAt+1:]}
	logLikelihood, err := o.solver.LogLikelihood(o.w, params, &slopes)
	if err != nil {
		if o.err == nil && !errors.Is(err, solver.ErrNotPositive) {
			o.err = err
		}
		return bad
	}
	gradient[o.noiseAt] = slopes.Noise * params.Noise
	floats.Mul(slopes.FeatureVariance, params.FeatureVariance)
	floats.Scale(-1, gradient)

	// The likelihood's slope by a log variance is at most about half the rows; the penalty must match it.
	loss, stiffness := -logLikelihood, float64(len(o.problem.Y))
	for j, b := range o.bounds {
		excess := b.excess(point[j])
		loss += stiffness * excess * excess / 2
		gradient[j] += stiffness * excess
	}
	if total := loss + floats.Sum(gradient); math.IsNaN(total) || math.IsInf(total, 0) {
		return bad
	}
	return position{point: point, gradient: gradient, loss: loss, logLikelihood: logLikelihood}
}
