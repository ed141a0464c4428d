package likelihood

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"fkl/internal/linalg"
)

// Scaling maps y to the latent scale, (t − Mean)/Scale, where t is y, its logarithm, or its Warp.
// It is stored in model files.
type Scaling struct {
	Log         bool
	Mean, Scale float64
	// PlainMean and PlainSD are those of y itself: the yardstick of the relative scores.
	PlainMean, PlainSD float64
	Warp               *Warp `cbor:",omitempty"`
}

// Linear reports whether y is only shifted and scaled.
func (s Scaling) Linear() bool { return !s.Log && s.Warp == nil }

// Compounds reports whether a straight line on the latent scale is ever faster growth in y.
func (s Scaling) Compounds() bool { return s.Log || s.Warp != nil && s.Warp.Family == BoxCox }

// Slope returns the derivative of Standardise.
func (s Scaling) Slope(y float64) float64 {
	_, slope := s.withSlope(y)
	return slope
}

// Power returns 1 for a linear scaling, 0 for the logarithm, and otherwise the warp's.
func (s Scaling) Power() float64 {
	switch {
	case s.Log:
		return 0
	case s.Warp != nil:
		return s.Warp.Power
	}
	return 1
}

// Standardise maps y to the latent scale.
func (s Scaling) Standardise(y float64) float64 {
	z, _ := s.withSlope(y)
	return z
}

// withSlope also returns the derivative by y.
func (s Scaling) withSlope(y float64) (z, slope float64) {
	t, slope := y, 1.0
	switch {
	case math.IsInf(y, 0):
	case s.Log && y <= 0:
		t, slope = math.Inf(-1), 0
	case s.Log:
		t, slope = math.Log(y), 1/y
	case s.Warp != nil:
		t, slope = s.Warp.forward(y)
	}
	return (t - s.Mean) / s.Scale, slope / s.Scale
}

// StandardiseAll is Standardise for many values.
func (s Scaling) StandardiseAll(y []float64) []float64 {
	z, _ := s.allWithSlopes(y)
	return z
}

// allWithSlopes is withSlope for many values. The usual case, Box and Cox's power above its origin, takes vector instructions.
func (s Scaling) allWithSlopes(y []float64) (z, slopes []float64) {
	z, slopes = make([]float64, len(y)), make([]float64, len(y))
	w := s.Warp
	usual := w != nil && w.Family == BoxCox && w.Power > 0
	for i := 0; i < len(y) && usual; i++ {
		slopes[i] = (y[i] - w.Origin) / w.Width
		usual = slopes[i] > edge*edge && slopes[i] <= math.MaxFloat64
	}
	if !usual {
		for i, value := range y {
			z[i], slopes[i] = s.withSlope(value)
		}
		return z, slopes
	}
	linalg.Log(z, slopes)
	linalg.Scale(w.Power, z)
	linalg.Exp(z, z)
	for i, raised := range z {
		z[i], slopes[i] = (w.Width*(raised-1)/w.Power-s.Mean)/s.Scale, raised/(slopes[i]*s.Scale)
	}
	return z, slopes
}

// Restore undoes Standardise.
func (s Scaling) Restore(z float64) float64 {
	if s.Linear() {
		return s.Mean + s.Scale*z
	}
	values := []float64{z}
	s.restoreAll(values)
	return values[0]
}

func (s Scaling) restoreAll(values []float64) {
	for i, z := range values {
		values[i] = s.Mean + s.Scale*z
	}
	if s.Log {
		boxCox{}.inverse(values, 0)
	} else if s.Warp != nil {
		s.Warp.inverse(values)
	}
}

// KnownVariance standardises the known error of an observation near y.
func (s Scaling) KnownVariance(sd, y float64) float64 {
	_, slope := s.withSlope(y)
	return sd * sd * slope * slope
}

// LogJacobian returns Σ log dz/dy, which makes likelihoods comparable between scalings.
func (s Scaling) LogJacobian(y []float64) float64 {
	if s.Linear() {
		return -float64(len(y)) * math.Log(s.Scale)
	}
	_, slopes := s.allWithSlopes(y)
	linalg.Log(slopes, slopes)
	return linalg.Sum(slopes)
}

// Fitted returns the scaling with the same transform that standardises y. Rows whose sides are not
// 0 are known only to lie below (−1) or above (+1) their y. sides may be nil.
func (s Scaling) Fitted(y []float64, sides []int8) Scaling {
	s.Mean, s.Scale = 0, 1
	s.PlainMean, s.PlainSD = MeanAndSD(y)
	mean, sd := s.PlainMean, s.PlainSD
	t := y
	if !s.Linear() {
		t = s.StandardiseAll(y)
		mean, sd = MeanAndSD(t)
	}
	if sides != nil {
		mean, sd = censoredMeanAndSD(t, sides, mean, sd)
	}
	s.Mean, s.Scale = mean, sd
	return s
}

// censoredMeanAndSD maximises the normal likelihood of censored values by EM, from a start that
// takes each at its limit.
func censoredMeanAndSD(t []float64, sides []int8, mean, sd float64) (float64, float64) {
	const iterations, tolerance = 200, 1e-4
	for range iterations {
		var sum, squares float64
		for i, value := range t {
			z := (value - mean) / sd
			first, second := z, z*z
			if side := float64(sides[i]); side != 0 {
				first = side * inverseMills(side*z)
				second = 1 + z*first
			}
			sum, squares = sum+first, squares+second
		}
		shift := sum / float64(len(t))
		stretch := math.Sqrt(squares/float64(len(t)) - shift*shift)
		if !(stretch > 0) {
			break
		}
		mean, sd = mean+sd*shift, sd*stretch
		if math.Abs(shift)+math.Abs(stretch-1) < tolerance {
			break
		}
	}
	return mean, sd
}

// inverseMills returns E[Z | Z > z] for a standard normal Z.
func inverseMills(z float64) float64 {
	const asymptotic = 30 // beyond this the tail underflows
	if z > asymptotic {
		return z + 1/z
	}
	return normalPDF(z) / normalCDF(-z)
}

// MeanAndSD returns the mean and the population standard deviation.
func MeanAndSD(values []float64) (mean, sd float64) {
	if len(values) == 1 {
		return values[0], 0
	}
	return stat.PopMeanStdDev(values, nil)
}
