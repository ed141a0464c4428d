// Package kernels turns a few numbers into a covariance function: the frequency grid, the spectrum
// on it and its prior, and the parametric kernels that serve as baselines.
package kernels

import "math"

// Grid holds the frequencies ω_i = i·Step, for i < Count, in cycles per unit of x. A kernel on it is
// k(τ) = Σ_i mass_i·cos 2πω_iτ, where mass_i = Weight(i)·S(ω_i), and repeats after 1/Step.
type Grid struct {
	Step  float64
	Count int
}

// Frequency returns ω_i.
func (g Grid) Frequency(i int) float64 { return float64(i) * g.Step }

// Weight returns the trapezoid rule's weight of ω_i.
func (g Grid) Weight(i int) float64 {
	if i == 0 || i == g.Count-1 {
		return g.Step / 2
	}
	return g.Step
}

// Covariance returns k(lag) by the plain sum.
func (g Grid) Covariance(mass []float64, lag float64) float64 {
	sum := 0.0
	for i, m := range mass {
		sum += m * math.Cos(2*math.Pi*g.Frequency(i)*lag)
	}
	return sum
}

// Parametric is a stationary kernel with a closed form, at fixed values of its parameters.
// A lag holds one difference for each input. It is safe for concurrent use.
type Parametric interface {
	// Covariance returns k(lag).
	Covariance(lag []float64) float64
	// AddGradient adds weight·∂k(lag)/∂parameter_j to dst[j].
	AddGradient(dst, lag []float64, weight float64)
	// Separable reports whether k is a product over the inputs.
	Separable() bool
}
