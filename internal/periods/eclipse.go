package periods

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fkl/internal/linalg"
)

// eclipses is a basis for a wave that is flat but for one narrow dip or flash, or for two that are half
// a cycle apart. A prior on harmonics would spend dozens of coefficients on learning where it is flat.
//
// The pairs of columns are the first two harmonics, and then the first three Hermite functions about
// each dip, which set its depth and correct its place and its width.
type eclipses struct {
	frequency float64
	// centre is the phase of the first dip, and width its sd, in cycles.
	centre, width float64
	dips          int
}

var (
	eclipseWidths = []float64{0.008, 0.012, 0.018, 0.027, 0.04, 0.06}
	eclipseShares = []float64{1e-3, 1e-3, 1, 0.03, 0.01}
)

// eclipsePrior is the probability of such a wave, for each number of dips.
const eclipsePrior = 0.04

func (eclipses) shares() []float64 { return eclipseShares }

func (e eclipses) fill(dst []float64, t, gain float64) {
	comb{first: e.frequency, step: e.frequency}.fill(dst[:4], t, gain)
	clear(dst[4:])
	for dip := range e.dips {
		const reach = 6
		if z := math.Remainder(e.frequency*t-e.centre-float64(dip)/2, 1) / e.width; math.Abs(z) < reach {
			bell := gain * math.Exp(-z*z/2)
			dst[4+dip], dst[6+dip], dst[8+dip] = bell, z*bell, (z*z-1)*bell
		}
	}
}

// wave returns the Fourier series of the columns. That of the nth derivative of a bell is the bell's times (2πi·h·width)ⁿ.
func (e eclipses) wave(coefficients []float64) Wave {
	const reach = 0.55 // harmonics·width, at which a bell's have fallen to 1/400
	wave := make(Wave, 2*int(math.Ceil(reach/e.width)))
	copy(wave, coefficients[:4])
	for h := 1; h <= wave.Harmonics(); h++ {
		k := 2 * math.Pi * float64(h) * e.width
		size := 2 * math.Sqrt(2*math.Pi) * e.width * math.Exp(-k*k/2)
		for dip := range e.dips {
			even, odd := size*(coefficients[4+dip]-k*k*coefficients[8+dip]), size*k*coefficients[6+dip]
			sin, cos := sincosCycles(float64(h) * (e.centre + float64(dip)/2))
			wave[2*h-2] += even*cos - odd*sin
			wave[2*h-1] += even*sin + odd*cos
		}
	}
	return wave
}

// fitEclipses moves the dips of a hypothesis to their best place, width and depth, and returns the sum of those widths.
func (s *sample) fitEclipses(h *hypothesis) (widths float64) {
	const stepsPerWidth, reach = 3, 12
	_, width := climb(&h.width, 0, len(eclipseWidths)-1, func() float64 { return s.logJoint(h) })
	start, step, steps := h.centre, eclipseWidths[h.width]/stepsPerWidth, 0
	_, place := climb(&steps, -reach, reach, func() float64 {
		h.centre = start + step*float64(steps)
		return s.logJoint(h)
	})
	h.centre = start + step*float64(steps)
	_, depth := s.fitStrength(h, h.basis())
	// Either dip could be the first.
	return width + place + math.Log(step*float64(h.dips)) + depth
}

// seekEclipses tries dips at some frequencies and their halves, if y has a long tail on one side.
func (c *contest) seekEclipses(proposals []hypothesis) {
	const (
		leastSkew, fewestRows   = 0.8, 25
		tried, weighed, deepest = 40, 4, 2
		depth                   = 5 // the strength that they are tried with
	)
	n := noise{outliers: c.gross(), floor: 1}
	var rows []int
	for row := range c.y {
		if !slices.Contains(n.outliers, row) {
			rows = append(rows, row)
		}
	}
	skew := stat.Skew(linalg.Pick(c.y, rows), nil)
	if len(rows) < fewestRows || !(math.Abs(skew) > leastSkew) {
		return
	}
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(skew*c.y[b], skew*c.y[a]) })
	mark := c.w.Mark()
	f := c.newFilter(&n)
	var trials []hypothesis
	for _, p := range distinct(proposals[:min(len(proposals), c.effort(tried))]) {
		for _, start := range []hypothesis{{frequency: p.frequency, dips: 1}, {frequency: p.frequency, dips: 2}, {frequency: p.frequency / 2, dips: 2}} {
			best := hypothesis{evidence: math.Inf(-1)}
			start.noise, start.strength, start.frequencySD = n, depth, min(p.frequencySD, eclipseWidths[len(eclipseWidths)/2])
			for _, row := range rows[:deepest] {
				start.centre = start.frequency * c.t[row]
				for start.width = 0; start.width < len(eclipseWidths); start.width += 2 {
					if start.evidence = c.logLikelihoodAt(&f, &start, start.frequency); start.evidence > best.evidence {
						best = start
					}
				}
			}
			if c.covers(best) {
				c.fitFrequency(&best)
				best.evidence = c.logJoint(&best) + c.logFrequencyPrior(best.frequency)
				trials = append(trials, best)
			}
		}
	}
	c.w.Release(mark)
	sortByEvidence(trials)
	var lines []hypothesis
	for _, h := range trials[:min(len(trials), weighed)] {
		if h.evidence > max(c.total(), trials[0].evidence)-2*contention {
			h = c.weigh(h)
			h.logPrior = c.logFrequencyPrior(h.frequency)
			h.evidence += h.logPrior
			lines = append(lines, h)
		}
	}
	sortByEvidence(lines)
	for _, h := range distinct(lines) {
		if c.covers(h) {
			c.add(h, h.evidence)
		}
	}
}
