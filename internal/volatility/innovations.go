package volatility

import (
	"math"
	"slices"

	"fkl/internal/linalg"
)

// Series is evenly spaced values of mean 0, replayed under their kernel.
type Series struct {
	// Filled has the values, with each gap's prediction from those before it.
	Filled []float64
	// Seasons are periods, and Horizon a lead, in steps.
	Seasons []float64
	Horizon int

	// innovations are the one-step errors over their sds, and NaN in a gap.
	innovations []float64
	// filter has the weights of the values before, the nearest last.
	filter []float64
}

// NewSeries takes values with NaN for a gap, and their covariances at 0, 1, … steps, noise included. It
// follows the Durbin–Levinson recursion as far as those go, and returns nil if they are not positive.
func NewSeries(values, covariances []float64) *Series {
	filled, errors := make([]float64, len(values)), make([]float64, len(values))
	most := min(len(values), len(covariances)) - 1
	// Both hold the filter: backward with the nearest value's weight last, forward with it first.
	backward, forward, before := make([]float64, most), make([]float64, most), make([]float64, most)
	variance, order := covariances[0], 0
	for t, value := range values {
		if t > 0 && order < most {
			filter := backward[most-order:]
			reflection := (covariances[order+1] - linalg.Dot(filter, covariances[1:])) / variance
			copy(before, filter)
			linalg.Axpy(-reflection, forward[:order], filter)
			linalg.Axpy(-reflection, before[:order], forward)
			forward[order], backward[most-order-1] = reflection, reflection
			variance, order = variance*(1-reflection*reflection), order+1
		}
		if !(variance > 0) {
			return nil
		}
		filled[t] = linalg.Dot(backward[most-order:], filled[t-order:])
		errors[t] = (value - filled[t]) / math.Sqrt(variance)
		if !math.IsNaN(value) {
			filled[t] = value
		}
	}
	return &Series{Filled: filled, innovations: errors, filter: backward}
}

// responses returns how much an innovation moves the values 0 to count − 1 steps later, the last first.
func responses(filter []float64, count int) []float64 {
	psi := make([]float64, count)
	psi[0] = 1
	for h := 1; h < count; h++ {
		order := min(h, len(filter))
		psi[h] = linalg.Dot(filter[len(filter)-order:], psi[h-order:])
	}
	slices.Reverse(psi)
	return psi
}
