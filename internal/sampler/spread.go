package sampler

import (
	"math"
	"slices"
)

// Spread sums the variances of a vector's elements, within the halves of chains and over all of them.
// Its figures are those of Diagnose for the vector as a whole, in which an element counts as much as it varies.
type Spread struct {
	within, total float64
	// squaredError is that of the vector's mean.
	squaredError float64
}

// Add takes in one element's values in some equally long chains.
func (s *Spread) Add(chains [][]float64) {
	halves := slices.Collect(slices.Chunk(splitDraws(chains), len(chains[0])/2))
	within, total := variances(halves)
	if total > 0 {
		s.within, s.total = s.within+within, s.total+total
		s.squaredError += total / effectiveDraws(halves, within, total)
	}
}

// RHat returns the split R-hat.
func (s *Spread) RHat() float64 {
	if s.total == 0 {
		return 1
	}
	return math.Sqrt(s.total / max(s.within, stuck*s.total))
}

// Effective returns the number of independent draws whose mean would be as accurate.
func (s *Spread) Effective() float64 {
	if s.total == 0 {
		return 1
	}
	return s.total / s.squaredError
}
