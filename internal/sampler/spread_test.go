package sampler

import (
	"math"
	"testing"
)

func TestSpreadKnowsTheWorthOfAutocorrelatedDraws(t *testing.T) {
	const chains, length, elements, correlation = 4, 1000, 5, 0.6
	rng := Stream(3)
	var s Spread
	for element := range elements {
		values := make([][]float64, chains)
		for c := range values {
			x := rng.NormFloat64()
			for range length {
				x = correlation*x + math.Sqrt(1-correlation*correlation)*rng.NormFloat64()
				values[c] = append(values[c], float64(element+1)*x)
			}
		}
		s.Add(values)
	}
	want := chains * length * (1 - correlation) / (1 + correlation)
	if s.RHat() > 1.01 || math.Abs(s.Effective()/want-1) > 0.15 {
		t.Errorf("R-hat %.3f and %.0f effective draws, for %.0f", s.RHat(), s.Effective(), want)
	}
}
