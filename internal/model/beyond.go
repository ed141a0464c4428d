package model

import (
	"math"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// clamped moves points in to where the kernel is lost, beyond which a solver's answer is not used.
func (f Frame) clamped(q solver.Query) solver.Query {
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

// fade blends each prediction, by its reach, with one that has the posterior's mean and trend but
// knows nothing of the kernel's pattern.
func fade(mean, variance, reach []float64, q solver.Query, posterior solver.Posterior, kernel *solver.Params) {
	if slices.Min(reach) == 1 {
		return
	}
	coefficients, covariance := posterior.Coefficients()
	for i, near := range reach {
		if near == 1 {
			continue
		}
		farMean, farVariance := kernel.Offset, kernelVariance(kernel.Mass)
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

// kernelVariance returns k(0).
func kernelVariance(masses [][]float64) float64 {
	variance := 1.0
	for _, mass := range masses {
		variance *= linalg.Sum(mass)
	}
	return variance
}

// temperGrowth bends a forecast of log y from exponential growth towards growth that is linear in y,
// since few things compound for long. The trend's rise t beyond the data would become log(1 + t); the
// bend stops short of one sd, so that data which leave no doubt are followed. Its square joins
// the variance, so that the band still holds growth that does compound.
func (m *Model) temperGrowth(fit *TaskFit, mean, variance []float64, q solver.Query, posterior solver.Posterior) {
	if !fit.Scaling.Log || !fit.Trend || len(fit.Axes) > 1 || len(q.Features) < 2 || m.Settings.Trend != "auto" {
		return
	}
	coefficients, _ := posterior.Coefficients()
	scale := fit.Scaling.Scale
	for i, line := range q.Features[1] {
		if beyond := line - math.Sqrt(3); beyond > 0 && coefficients[1] > 0 {
			rise := scale * coefficients[1] * beyond
			if bend := (rise - math.Log1p(rise)) / scale; bend > 0 {
				bend *= math.Sqrt(variance[i] / (variance[i] + bend*bend))
				mean[i], variance[i] = mean[i]-bend, variance[i]+bend*bend
			}
		}
	}
}

// temperJointly is temperGrowth for a joint distribution, in which the doubt is common to all points.
func (m *Model) temperJointly(fit *TaskFit, mean []float64, covariance linalg.Matrix, q solver.Query, posterior solver.Posterior) {
	bend, variance := slices.Clone(mean), make([]float64, len(mean))
	for i := range variance {
		variance[i] = covariance.At(i, i)
	}
	m.temperGrowth(fit, mean, variance, q, posterior)
	linalg.Axpy(-1, mean, bend)
	for i, own := range bend {
		linalg.Axpy(own, bend, covariance.Row(i))
	}
}
