package periods

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// bandWidth returns the width of a peak of the spectrum that explains the winner's strongest harmonic better
// than a line does, or 0. Such a peak is a cycle that drifts, or the edge of a smooth signal's band, and
// is left to the kernel. That cannot follow a cycle that is too fast for the rows, which stays a line.
func (c *contest) bandWidth() float64 {
	const narrowest, widest = 0.5, 8
	line := c.lines[0]
	overtones := c.wave(&line)
	strongestHarmonic := overtones.strongest()
	if float64(strongestHarmonic)*line.frequency > c.followed {
		return 0
	}
	clear(overtones.Harmonic(strongestHarmonic))
	s, frequency := c.with(c.minus(&line, overtones)), float64(strongestHarmonic)*line.frequency
	// evidence is that of a comb, whose place is known to within sd, with the best of a few noises.
	evidence := func(b basis, sd float64) float64 {
		plain := line
		plain.process = white
		best := math.Inf(-1)
		for _, h := range []hypothesis{line, plain} {
			peak, width := s.fitStrength(&h, b)
			for range 2 {
				if h.process != white {
					climbSmooth(&h.share, 0, len(whiteShares)-1, func() float64 {
						peak, _ := s.fitStrength(new(h), b)
						return peak
					})
					peak, width = s.fitStrength(&h, b)
				}
			}
			best = max(best, peak+width+s.logNoisePrior(&h.noise))
		}
		return best + math.Log(sd)
	}
	const leastSD = 0.1 // a given frequency has none
	sd := float64(strongestHarmonic) * line.frequencySD
	if line.given > 0 {
		sd = leastSD
	}
	sharp := evidence(comb{frequency, frequency, shapes[sinusoid].shares}, sd)
	var terms, widths []float64
	for width := float64(narrowest); width <= widest; width *= 2 {
		terms, widths = append(terms, evidence(band(frequency, width), min(width, 1)/2)), append(widths, width)
		if width >= frequency/4 && width <= frequency {
			terms, widths = append(terms, evidence(band(0, width), 1)), append(widths, frequency)
		}
		if len(terms) > 1 && terms[len(terms)-1] < slices.Max(terms)-contention && width < frequency/8 {
			break
		}
	}
	if floats.LogSumExp(terms)-math.Log(float64(len(terms))) < sharp {
		return 0
	}
	return widths[floats.MaxIdx(terms)]
}
