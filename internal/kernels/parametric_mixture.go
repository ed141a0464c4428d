package kernels

import "math"

// ComponentSize is how many parameters one component of a Mixture has: its log weight, its
// frequency and its log width.
const ComponentSize = 3

// MaxComponents is the most components that a Mixture has for each input.
const MaxComponents = 16

// Component is a Gaussian peak of a spectrum, with the kernel Weight·exp(−2π²Width²τ²)·cos 2π·Frequency·τ.
type Component struct{ Weight, Frequency, Width float64 }

// Mixture is the spectral mixture kernel of Wilson and Adams (2013), as a product over the inputs.
// Its parameters run by input, then by component.
type Mixture struct{ factors [][]Component }

// NewMixture returns the kernel on so many inputs, each with the same number of components.
func NewMixture(inputs int, parameters []float64) *Mixture {
	k := &Mixture{factors: make([][]Component, inputs)}
	each := len(parameters) / inputs
	for j := 0; j < len(parameters); j += ComponentSize {
		c := Component{Weight: math.Exp(parameters[j]), Frequency: parameters[j+1], Width: math.Exp(parameters[j+2])}
		k.factors[j/each] = append(k.factors[j/each], c)
	}
	return k
}

// Components returns the peaks of one input's factor.
func (k *Mixture) Components(input int) []Component { return k.factors[input] }

// negligibleExponent is where exp(−x) falls below the rounding of k(0).
const negligibleExponent = 45

func (c Component) exponent(lag float64) float64 {
	u := math.Pi * c.Width * lag
	return 2 * u * u
}

func mixtureFactor(components []Component, lag float64) float64 {
	sum := 0.0
	for _, c := range components {
		if e := c.exponent(lag); e < negligibleExponent {
			sum += c.Weight * math.Exp(-e) * math.Cos(2*math.Pi*c.Frequency*lag)
		}
	}
	return sum
}

// Covariance returns k(lag).
func (k *Mixture) Covariance(lag []float64) float64 {
	product := 1.0
	for d, components := range k.factors {
		product *= mixtureFactor(components, lag[d])
	}
	return product
}

// AddGradient adds weight·∂k(lag)/∂parameter_j to dst[j].
func (k *Mixture) AddGradient(dst, lag []float64, weight float64) {
	k.addGradientFrom(0, dst, lag, weight)
}

// addGradientFrom takes the weight times the product of the factors before input d, and returns
// the product of those from d on. So no factor is computed twice, or divided by.
func (k *Mixture) addGradientFrom(d int, dst, lag []float64, before float64) float64 {
	if d == len(k.factors) {
		return 1
	}
	var partials [MaxComponents * ComponentSize]float64
	factor := 0.0
	for q, c := range k.factors[d] {
		if e := c.exponent(lag[d]); e < negligibleExponent {
			envelope := c.Weight * math.Exp(-e)
			sin, cos := math.Sincos(2 * math.Pi * c.Frequency * lag[d])
			factor += envelope * cos
			partials[ComponentSize*q] = envelope * cos
			partials[ComponentSize*q+1] = -2 * math.Pi * lag[d] * envelope * sin
			partials[ComponentSize*q+2] = -2 * e * envelope * cos
		}
	}
	size := ComponentSize * len(k.factors[d])
	after := k.addGradientFrom(d+1, dst[size:], lag, before*factor)
	for j, partial := range partials[:size] {
		dst[j] += before * after * partial
	}
	return factor * after
}

// Separable reports that k is a product over the inputs.
func (k *Mixture) Separable() bool { return true }

// Density returns the one-sided spectral density of k along one input, the other lags being zero.
func (k *Mixture) Density(input int, frequency float64) float64 {
	density := 0.0
	for _, c := range k.factors[input] {
		below, above := (frequency-c.Frequency)/c.Width, (frequency+c.Frequency)/c.Width
		density += c.Weight * (math.Exp(-below*below/2) + math.Exp(-above*above/2)) / (c.Width * math.Sqrt(2*math.Pi))
	}
	for d, components := range k.factors {
		if d != input {
			density *= mixtureFactor(components, 0)
		}
	}
	return density
}
