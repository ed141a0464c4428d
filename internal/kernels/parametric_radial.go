package kernels

import "math"

// Radial is a kernel of the scaled distance r, where r² = Σ_d (lag_d/length_d)²: the squared
// exponential, or the Matérn-5/2. Its parameters are the log variance and then the log lengths,
// one for each input or one for all.
type Radial struct {
	matern     bool
	variance   float64
	precisions []float64 // 1/length², by input
	shared     bool
}

// NewRadial returns the Matérn-5/2 kernel, or else the squared exponential, on so many inputs.
func NewRadial(matern bool, inputs int, parameters []float64) *Radial {
	logLengths := parameters[1:]
	k := &Radial{
		matern:     matern,
		variance:   math.Exp(parameters[0]),
		precisions: make([]float64, inputs),
		shared:     len(logLengths) == 1,
	}
	for d := range k.precisions {
		k.precisions[d] = math.Exp(-2 * logLengths[d%len(logLengths)])
	}
	return k
}

// profile returns k(lag) and −(∂k/∂r)/r.
func (k *Radial) profile(lag []float64) (value, slope float64) {
	square := 0.0
	for d, p := range k.precisions {
		square += p * lag[d] * lag[d]
	}
	if !k.matern {
		value = k.variance * math.Exp(-square/2)
		return value, value
	}
	r := math.Sqrt(5 * square)
	decay := k.variance * math.Exp(-r)
	if decay == 0 { // r² may have overflowed
		return 0, 0
	}
	return decay * (1 + r + r*r/3), decay * (1 + r) * 5 / 3
}

// Covariance returns k(lag).
func (k *Radial) Covariance(lag []float64) float64 {
	value, _ := k.profile(lag)
	return value
}

// AddGradient adds weight·∂k(lag)/∂parameter_j to dst[j].
func (k *Radial) AddGradient(dst, lag []float64, weight float64) {
	value, slope := k.profile(lag)
	dst[0] += weight * value
	slope *= weight
	for d, p := range k.precisions {
		j := 1 + d
		if k.shared {
			j = 1
		}
		dst[j] += slope * p * lag[d] * lag[d]
	}
}

// Separable reports whether k is a product over the inputs.
func (k *Radial) Separable() bool { return !k.matern || len(k.precisions) == 1 }

// Density returns the one-sided spectral density of k along one input, the other lags being zero.
func (k *Radial) Density(input int, frequency float64) float64 {
	length := 1 / math.Sqrt(k.precisions[input])
	u := 2 * math.Pi * frequency * length
	if !k.matern {
		return 2 * k.variance * length * math.Sqrt(2*math.Pi) * math.Exp(-u*u/2)
	}
	base := 1 + u*u/5
	return 2 * k.variance * length * 16 / (3 * math.Sqrt(5) * base * base * base)
}
