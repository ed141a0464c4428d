package likelihood

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

// Scaling turns y into (t − Mean)/Scale, where t is y or its logarithm.
type Scaling struct {
	Log         bool
	Mean, Scale float64
	// PlainMean and PlainSD are those of y itself: the yardstick of the relative scores.
	PlainMean, PlainSD float64
}

// newScaling standardises y. It also returns the log of the change's Jacobian, which makes
// likelihoods comparable between scalings.
func newScaling(y []float64, log bool) (s Scaling, logJacobian float64) {
	s.Log = log
	s.PlainMean, s.PlainSD = MeanAndSD(y)
	s.Mean, s.Scale = s.PlainMean, s.PlainSD
	n := float64(len(y))
	if log {
		logs := make([]float64, len(y))
		for i, value := range y {
			logs[i] = math.Log(value)
		}
		s.Mean, s.Scale = MeanAndSD(logs)
		logJacobian = -n * s.Mean
	}
	return s, logJacobian - n*math.Log(s.Scale)
}

// MeanAndSD returns the mean and the population standard deviation.
func MeanAndSD(values []float64) (mean, sd float64) {
	if len(values) == 1 {
		return values[0], 0
	}
	return stat.PopMeanStdDev(values, nil)
}

// Standardise maps y to the latent scale.
func (s Scaling) Standardise(y float64) float64 {
	if s.Log {
		y = math.Log(y)
	}
	return (y - s.Mean) / s.Scale
}

// Restore undoes Standardise.
func (s Scaling) Restore(standard float64) float64 {
	if s.Log {
		return math.Exp(s.Mean + s.Scale*standard)
	}
	return s.Mean + s.Scale*standard
}

// KnownVariance standardises the known error of an observation near y.
func (s Scaling) KnownVariance(sd, y float64) float64 {
	if s.Log {
		sd /= y
	}
	return sd * sd / (s.Scale * s.Scale)
}
