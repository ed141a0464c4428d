package predict

import (
	"math"
	"slices"

	"fkl/internal/features"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/solver"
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

// temperGrowth bends a forecast of log y from exponential growth towards growth that is linear in y,
// since few things compound for long. The trend's rise t beyond the data would become log(1 + t); the
// bend stops short of one sd, so that data which leave no uncertainty are followed. Its square joins
// the variance, so that the band still holds growth that does compound.
func (p *Predictor) temperGrowth(fit *model.TaskFit, mean, variance []float64, q solver.Query, posterior solver.Posterior) {
	trend, found := fit.Features().Find(features.Trend)
	if !found || !fit.Scaling.Log || len(fit.Axes) > 1 || p.model.Settings.Trend != "auto" {
		return
	}
	coefficients, _ := posterior.Coefficients()
	scale := fit.Scaling.Scale
	for i, line := range q.Features[trend] {
		if beyond := line - features.LineAtEnd; beyond > 0 && coefficients[trend] > 0 {
			rise := scale * coefficients[trend] * beyond
			if bend := (rise - math.Log1p(rise)) / scale; bend > 0 {
				bend *= math.Sqrt(variance[i] / (variance[i] + bend*bend))
				mean[i], variance[i] = mean[i]-bend, variance[i]+bend*bend
			}
		}
	}
}

// temperJointly is temperGrowth for a joint distribution, in which the bend is common to all points.
func (p *Predictor) temperJointly(fit *model.TaskFit, mean []float64, covariance linalg.Matrix, q solver.Query, posterior solver.Posterior) {
	bend, variance := slices.Clone(mean), make([]float64, len(mean))
	for i := range variance {
		variance[i] = covariance.At(i, i)
	}
	p.temperGrowth(fit, mean, variance, q, posterior)
	linalg.Axpy(-1, mean, bend)
	for i, own := range bend {
		linalg.Axpy(own, bend, covariance.Row(i))
	}
}
