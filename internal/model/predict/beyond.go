package predict

import (
	"math"
	"slices"

	"fkl/internal/features"
	"fkl/internal/likelihood"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/solver"
	"fkl/internal/tune"
)

// clamped moves points in to where the kernel is lost, beyond which a solver's answer is not used.
func clamped(f model.Frame, q solver.Query) solver.Query {
	near := solver.Query{Features: q.Features}
	for d, axis := range f.Axes {
		column := make([]float64, len(q.X[d]))
		for i, u := range q.X[d] {
			column[i] = min(max(u, -axis.Lost), axis.Extent+axis.Lost)
		}
		near.X = append(near.X, column)
	}
	return near
}

// kernelWeight returns how much of the kernel's pattern carries to point i of a query: 1 within the
// safe range, falling smoothly to 0.
func kernelWeight(f model.Frame, q solver.Query, i int) float64 {
	weight := 1.0
	for d, axis := range f.Axes {
		beyond := max(-q.X[d][i], q.X[d][i]-axis.Extent) - axis.Safe
		if beyond > 1e-9 {
			weight *= (1 + math.Cos(math.Pi*min(1, beyond/(axis.Lost-axis.Safe)))) / 2
		}
	}
	return weight
}

// fade blends each prediction, by its kernelWeight, with one that has the posterior's mean and trend but
// knows nothing of the kernel's pattern.
func fade(mean, variance, weights []float64, q solver.Query, posterior solver.Posterior, kernel *solver.Params) {
	if slices.Min(weights) == 1 {
		return
	}
	coefficients, covariance := posterior.Coefficients()
	for i, near := range weights {
		if near == 1 {
			continue
		}
		farMean, farVariance := kernel.Offset, model.KernelVariance(kernel.Mass)
		for a, feature := range q.Features {
			farMean += coefficients[a] * feature[i]
			for b, other := range q.Features {
				farVariance += feature[i] * covariance.At(a, b) * other[i]
			}
		}
		gap := mean[i] - farMean
		mean[i], variance[i] = farMean+near*gap, near*variance[i]+(1-near)*(farVariance+near*gap*gap)
	}
}

var temperOn, dampSpans = tune.F("TEMPER", 0), tune.F("DAMP", 0)

func damped(c *conditioned, j int, q solver.Query) solver.Query {
	if dampSpans == 0 || len(q.X) > 1 {
		return q
	}
	axis := c.fit.Axes[0]
	u := math.Mod(float64(j)*0.6180339887+0.3, 1)
	tau := dampSpans * axis.Span() * -math.Log(u)
	if tune.F("DAMPLOG", 0) > 0 {
		tau /= max(1e-6, 1-c.variantOf(j).scaling.Power())
	}
	x := slices.Clone(q.X[0])
	for i, at := range x {
		if at > axis.Extent {
			x[i] = axis.Extent + tau*-math.Expm1(-(at-axis.Extent)/tau)
		}
	}
	own := c.fit.Frame.ScaledQuery([][]float64{x}).Features
	return solver.Query{X: q.X, Features: append(own, q.Features[len(own):]...)}
}

func (p *Predictor) temperGrowth(fit *model.TaskFit, s likelihood.Scaling, mean, variance []float64, q solver.Query, posterior solver.Posterior) {
	trend, found := fit.Features().Find(features.Trend)
	if !found || s.Linear() || !s.Log && (temperOn == 0 || s.Warp.Family != likelihood.BoxCox) || len(fit.Axes) > 1 || p.model.Settings.Trend != "auto" {
		return
	}
	coefficients, _ := posterior.Coefficients()
	end := coefficients[0] + coefficients[trend]*features.LineAtEnd
	y := s.Restore(end)
	slope := math.Sqrt(s.KnownVariance(1, y))
	for i, line := range q.Features[trend] {
		if beyond := line - features.LineAtEnd; beyond > 0 && coefficients[trend] > 0 {
			rise := coefficients[trend] * beyond
			if bend := end + rise - s.Standardise(y+rise/slope); bend > 0 {
				bend *= math.Sqrt(variance[i] / (variance[i] + bend*bend))
				mean[i], variance[i] = mean[i]-bend, variance[i]+bend*bend
			}
		}
	}
}

// temperJointly is temperGrowth for a joint distribution, in which the bend is common to all points.
func (p *Predictor) temperJointly(fit *model.TaskFit, s likelihood.Scaling, mean []float64, covariance linalg.Matrix, q solver.Query, posterior solver.Posterior) {
	bend, variance := slices.Clone(mean), make([]float64, len(mean))
	for i := range variance {
		variance[i] = covariance.At(i, i)
	}
	p.temperGrowth(fit, s, mean, variance, q, posterior)
	linalg.Axpy(-1, mean, bend)
	for i, own := range bend {
		linalg.Axpy(own, bend, covariance.Row(i))
	}
}
