// Package borrow gives a series that is too short to show its seasons, or its trend, those of its
// relatives in a panel. Their mean pattern, in proportion to each one's level, becomes the mean of its
// Gaussian process; the kernel and the line then model only how it differs from them.
package borrow

import (
	"math"
	"slices"

	"fkl/internal/linalg"
)

// Mean is what a task borrows, in the units of y. It averages 0 over the task's rows, and is stored in model files.
type Mean struct {
	// Level is the task's typical value, at which a transform's slope takes the mean to the latent scale.
	Level float64
	// The trend is Intercept + Slope·(x − Origin).
	Origin, Intercept, Slope float64
	Seasons                  []Season `cbor:",omitempty"`
	// SD is the one that a relative of this level would have.
	SD float64
}

// Season has the cosine's and the sine's coefficient of each harmonic of a period.
type Season struct {
	Period       float64
	Coefficients []float64
}

// At returns the season's value.
func (s Season) At(x float64) float64 {
	total := 0.0
	for k := 0; k+1 < len(s.Coefficients); k += 2 {
		sin, cos := harmonic(x, s.Period, k/2+1)
		total += s.Coefficients[k]*cos + s.Coefficients[k+1]*sin
	}
	return total
}

func harmonic(x, period float64, k int) (sin, cos float64) {
	return math.Sincos(2 * math.Pi * float64(k) * math.Mod(x, period) / period)
}

// Trend returns the trend's part at x.
func (m *Mean) Trend(x float64) float64 { return m.Intercept + m.Slope*(x-m.Origin) }

// At returns the mean at x.
func (m *Mean) At(x float64) float64 {
	total := m.Trend(x)
	for _, season := range m.Seasons {
		total += season.At(x)
	}
	return total
}

// Valid reports whether a mean that was read from a file can be used. Nil can.
func (m *Mean) Valid() bool {
	return m == nil || linalg.IsFinite(m.Level+m.Origin+m.Intercept+m.Slope+m.SD) &&
		!slices.ContainsFunc(m.Seasons, func(s Season) bool { return !(s.Period > 0) || !linalg.IsFinite(linalg.Sum(s.Coefficients)) })
}
