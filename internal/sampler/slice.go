package sampler

import (
	"math"
	"math/rand/v2"
)

// Ellipse is the Gaussian prior of the coordinates At, At+1, … of a state.
type Ellipse struct {
	At int
	// Draw comes from the prior, less its mean.
	Draw []float64
	// Mean is nil for zero.
	Mean []float64
}

// maxShrinks bounds a slice step: by then the bracket is narrower than rounding.
const maxShrinks = 80

// sliceStep makes one elliptical slice step (Murray, Adams and MacKay 2010) on x, whose
// log-likelihood is current. It returns the new one, and how many proposals were not finite.
// origin is scratch, as long as the ellipse.
func sliceStep(x, origin []float64, e Ellipse, current float64, logLikelihood func() (float64, error), rng *rand.Rand) (float64, int, error) {
	x = x[e.At : e.At+len(e.Draw)]
	copy(origin, x)
	threshold := current - rng.ExpFloat64()
	angle := 2 * math.Pi * rng.Float64()
	low, high := angle-2*math.Pi, angle
	failed := 0
	for range maxShrinks {
		sin, cos := math.Sincos(angle)
		for i, draw := range e.Draw {
			x[i] = origin[i]*cos + draw*sin
		}
		for i, mean := range e.Mean {
			x[i] += mean * (1 - cos)
		}
		proposed, err := logLikelihood()
		if err != nil {
			return 0, failed, err
		}
		if !finite(proposed) {
			failed++
		} else if proposed > threshold || !finite(current) {
			return proposed, failed, nil
		}
		if angle < 0 {
			low = angle
		} else {
			high = angle
		}
		angle = low + (high-low)*rng.Float64()
	}
	copy(x, origin)
	return current, failed, nil
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
