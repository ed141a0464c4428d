package predict

import (
	"math"
	"slices"

	"fkl/internal/features"
	"fkl/internal/likelihood"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/solver"
)

// dampingDoubt times a bend's square joins the variance, so that the band still holds a trend that lasts.
const dampingDoubt = 2

// largestDamping, in sds of the data, bounds it smoothly: far ahead of a few rows it would be all guess.
const largestDamping = 1

// temperGrowth bends a forecast by the outlook's damping, and from growth that compounds towards growth
// that is linear in y. The bend stops short of one sd, so that data which leave no doubt are followed.
func (p *Predictor) temperGrowth(fit *model.TaskFit, v *variant, mean, variance []float64, q solver.Query, posterior solver.Posterior) {
	trend, found := fit.Features().Find(features.Trend)
	if !found || len(fit.Axes) > 1 || p.model.Settings.Trend != "auto" || !v.scaling.Compounds() && v.outlook.Damping == nil {
		return
	}
	coefficients, _ := posterior.Coefficients()
	compounding := compoundingOf(v.scaling, coefficients[0], coefficients[trend])
	for i, line := range q.Features[trend] {
		compounded, damped := compounding(line-features.LineAtEnd), v.outlook.Damped(fit.StepsAhead(q.X[0][i]))
		damped /= math.Hypot(1, damped/largestDamping)
		if bend := compounded + damped; bend != 0 {
			share := variance[i] / (variance[i] + bend*bend)
			mean[i] -= bend * math.Sqrt(share)
			variance[i] += share * (bend*bend + (dampingDoubt-1)*min(bend*bend, damped*damped))
		}
	}
}

// compoundingOf returns how far a rising line on the latent scale gets above its tangent in y, by the
// line's column beyond the data. Few things compound for long, and no data can show when one will stop.
func compoundingOf(s likelihood.Scaling, intercept, coefficient float64) func(beyond float64) float64 {
	end := intercept + coefficient*features.LineAtEnd
	y := s.Restore(end)
	slope := s.Slope(y)
	return func(beyond float64) float64 {
		if !s.Compounds() || beyond <= 0 || coefficient <= 0 {
			return 0
		}
		rise := coefficient * beyond
		if excess := end + rise - s.Standardise(y+rise/slope); excess > 0 {
			return excess
		}
		return 0
	}
}

// temperJointly is temperGrowth for a joint distribution, in which the bend is common to all points.
func (p *Predictor) temperJointly(fit *model.TaskFit, v *variant, mean []float64, covariance linalg.Matrix, q solver.Query, posterior solver.Posterior) {
	bend, variance := slices.Clone(mean), make([]float64, len(mean))
	for i := range variance {
		variance[i] = covariance.At(i, i)
	}
	p.temperGrowth(fit, v, mean, variance, q, posterior)
	for i, bent := range mean {
		bend[i] = math.Copysign(math.Sqrt(max(0, variance[i]-covariance.At(i, i))), bend[i]-bent)
	}
	for i, own := range bend {
		linalg.Axpy(own, bend, covariance.Row(i))
	}
}
