package predict

import (
	"math"
	"slices"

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
