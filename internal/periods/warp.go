package periods

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// warpPrior is the probability that y is Gaussian only after a warp. Without warps a narrow pulse that
// lines up the few largest values of skewed noise would beat any Gaussian noise.
const warpPrior = 0.2

// warped returns the sample with asinh((y − centre)/width) for y, scaled to y's spread, and the log
// Jacobian of that. With the centre at one end it is like a logarithm, and in the middle it tames both tails.
func (s *sample) warped(centre, width float64) (*sample, float64) {
	z, logJacobian := make([]float64, len(s.y)), 0.0
	for i, y := range s.y {
		z[i] = math.Asinh((y - centre) / width)
		logJacobian -= math.Log(math.Hypot(width, y-centre))
	}
	mean, sd := bulk(z)
	for i := range z {
		z[i] = (z[i] - mean) / sd
	}
	other := s.with(z)
	other.rounding = s.rounding / (sd * sd * (width*width + stat.Variance(s.y, nil)))
	return other, logJacobian - float64(len(z))*math.Log(sd)
}

// bestWarp returns the warped sample that is likeliest with no line, under white noise or another, and
// what must be added to its evidences to compare them with this one's.
func (s *sample) bestWarp(other noise) (best *sample, offset float64) {
	sorted := slices.Sorted(slices.Values(s.y))
	low, high := fence(s.y)
	from, _ := slices.BinarySearch(sorted, low)
	to, _ := slices.BinarySearch(sorted, math.Nextafter(high, math.Inf(1)))
	centres, widths := []float64{sorted[from], sorted[len(sorted)/2], sorted[to-1]}, []float64{1, 0.3, 0.1}
	highest, logPrior := math.Inf(-1), math.Log(warpPrior/float64(len(centres)*len(widths)))
	for _, centre := range centres {
		for _, width := range widths {
			trial, logJacobian := s.warped(centre, width)
			for _, n := range []noise{{floor: other.floor}, other} {
				if value := trial.logJoint(&hypothesis{noise: n}) + logJacobian; value > highest {
					best, offset, highest = trial, logJacobian+logPrior, value
				}
			}
		}
	}
	return best, offset
}

// allowWarp adds the hypotheses under which a warp of y is Gaussian. Unless a line stands clear even
// so, and if the warp explains the noise better, the lines are sought again under it.
func (c *contest) allowWarp() {
	const better = 2
	s, offset := c.bestWarp(c.none.noise)
	if s == nil {
		return
	}
	none := s.weighNone()
	gain := none.evidence + offset - c.none.evidence
	c.none.evidence = floats.LogSumExp([]float64{c.none.evidence, none.evidence + offset})
	if gain < better || c.anyLine() > c.none.evidence+contention {
		return
	}
	under := s.search(none)
	for _, h := range under.lines {
		if evidence := h.evidence + offset; evidence > c.total()-contention {
			c.add(c.refit(h), evidence)
		}
	}
	c.drawn = under.drawn
}

// refit returns a line at the frequency of one that was weighed on other targets, fitted to these.
func (s *sample) refit(h hypothesis) hypothesis {
	given := h.given
	h.given = h.frequency / s.span
	h = s.weigh(h)
	h.given = given
	return h
}
