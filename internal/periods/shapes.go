package periods

import (
	"math"

	"fkl/internal/linalg"
)

// basis is the columns of a periodic signal. They come in pairs, whose coefficients have independent
// normal priors of one variance.
type basis interface {
	// shares returns each pair's variance, over that of the signal.
	shares() []float64
	// fill sets dst to gain times the columns at t.
	fill(dst []float64, t, gain float64)
	// wave returns the Fourier series that some coefficients make.
	wave(coefficients []float64) Wave
}

// comb is a set of sinusoids at the frequencies first, first + step, ….
type comb struct {
	first, step float64
	variances   []float64
}

func (c comb) shares() []float64 { return c.variances }

func (comb) wave(coefficients []float64) Wave { return coefficients }

func (c comb) fill(dst []float64, t, gain float64) {
	if len(dst) == 0 {
		return
	}
	sin, cos := sincosCycles(c.first * t)
	stepSin, stepCos := sin, cos
	if c.step != c.first {
		stepSin, stepCos = sincosCycles(c.step * t)
	}
	cos, sin = gain*cos, gain*sin
	for j := 0; j+1 < len(dst); j += 2 {
		dst[j], dst[j+1] = cos, sin
		cos, sin = cos*stepCos-sin*stepSin, sin*stepCos+cos*stepSin
	}
}

func sincosCycles(cycles float64) (sin, cos float64) {
	return math.Sincos(2 * math.Pi * (cycles - math.Floor(cycles)))
}

// shape is a prior on the harmonics of a line.
type shape struct {
	probability float64
	shares      []float64
}

// The places of the shapes that the search names.
const (
	sinusoid = iota
	rounded
	sawtooth
	pulse
)

var shapes = []shape{
	sinusoid: newShape(0.2, 1, powerLaw(0)),
	// Nearly a sinusoid, and then a wave with a steep side, whose harmonics fall about as 1/h.
	rounded:  newShape(0.28, 5, powerLaw(2.5)),
	sawtooth: newShape(0.3, 10, powerLaw(1.4)),
	// A dip or a flash that lasts a sixth of the cycle, and one that lasts a fifteenth.
	pulse: newShape(0.06, 16, flatUpTo(4)),
	newShape(0.02, 36, flatUpTo(10)),
	// Two unequal dips in a cycle, as a binary star has: broad ones, and narrow ones.
	newShape(0.04, 8, twice(0.15, powerLaw(2))),
	newShape(0.02, 36, twice(0.4, flatUpTo(5))),
}

// newShape takes the sd of each harmonic, up to a factor.
func newShape(probability float64, harmonics int, sd func(h float64) float64) shape {
	return shape{probability, sharesOf(harmonics, func(j float64) float64 { return sd(j + 1) })}
}

// sharesOf returns the squares of sd(0), sd(1), …, scaled to sum to 1.
func sharesOf(count int, sd func(j float64) float64) []float64 {
	shares := make([]float64, count)
	for j := range shares {
		shares[j] = math.Pow(sd(float64(j)), 2)
	}
	linalg.Scale(1/linalg.Sum(shares), shares)
	return shares
}

func powerLaw(decay float64) func(float64) float64 {
	return func(h float64) float64 { return math.Pow(h, -decay) }
}

func flatUpTo(knee float64) func(float64) float64 {
	return func(h float64) float64 { return 1 / (1 + math.Pow(h/knee, 2.5)) }
}

// twice repeats a shape in each half of the cycle. The odd harmonics, by which the halves differ, are damped.
func twice(damping float64, sd func(float64) float64) func(float64) float64 {
	return func(h float64) float64 {
		if math.Mod(h, 2) == 1 {
			return damping * sd(max(1, h/2))
		}
		return sd(h / 2)
	}
}

// band returns a Gaussian peak of the spectrum, as a comb too fine to repeat within the span.
func band(centre, width float64) comb {
	const reach, coarsest = 3.5, 0.6
	step := min(coarsest, width)
	first := max(centre-reach*width, step/2)
	count := int((centre+reach*width-first)/step) + 1
	return comb{first, step, sharesOf(count, func(j float64) float64 {
		z := (first + j*step - centre) / width
		return math.Exp(-z * z / 4)
	})}
}
