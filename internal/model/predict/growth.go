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

// temperGrowth bends a forecast under a power of y from growth that compounds towards growth that is
// linear in y, since few things compound for long and no data can show when one will stop. The
// trend's rise beyond the data would become that of its tangent in y; the bend stops short of one
// sd, so that data which leave no doubt are followed. Its square joins the variance, so that the band
// still holds growth that does compound.
func (p *Predictor) temperGrowth(fit *model.TaskFit, s likelihood.Scaling, mean, variance []float64, q solver.Query, posterior solver.Posterior) {
	trend, found := fit.Features().Find(features.Trend)
	if !found || !s.Compounds() || len(fit.Axes) > 1 || p.model.Settings.Trend != "auto" {
		return
	}
	coefficients, _ := posterior.Coefficients()
	end := coefficients[0] + coefficients[trend]*features.LineAtEnd
	y := s.Restore(end)
	slope := s.Slope(y)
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
