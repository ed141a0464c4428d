package periods

import (
	"cmp"
	"math"
	"slices"
)

// orders says how many peaks are taken from the sums of the periodogram over 1, 2, 4, … harmonics,
// and with which shape they are first tried. A narrow dip shows only in a long sum.
var orders = []struct{ harmonics, peaks, shape int }{
	{1, 60, sawtooth}, {2, 40, sawtooth}, {4, 30, sawtooth}, {8, 15, pulse}, {16, 15, pulse},
}

const (
	// Those numbers of peaks are for scantRows to sparseRows rows. More rows leave less doubt, and fewer
	// can single out only a plain sinusoid, so both get fewer in proportion, down to fewestPeaks.
	scantRows, sparseRows, fewestPeaks = 40, 100, 3
	// trialStrength is that with which every peak is first tried.
	trialStrength = 2
)

// effort scales a number of candidates to the rows.
func (s *sample) effort(count int) int {
	return max(fewestPeaks, min(count, count*sparseRows/len(s.t), count*len(s.t)/scantRows))
}

// highestPeaks returns the places of the count highest local maxima, from first on, of score_k − log k.
// The second term is the prior of a frequency.
func highestPeaks(score []float64, first, count int) []int {
	type peak struct {
		place  int
		height float64
	}
	var peaks []peak
	cut := math.Inf(-1)
	prune := func() {
		slices.SortStableFunc(peaks, func(a, b peak) int { return cmp.Compare(b.height, a.height) })
		if len(peaks) >= count {
			peaks, cut = peaks[:count], peaks[count-1].height
		}
	}
	for from := max(first, 1); from < len(score)-1; from += 1 + from/16 {
		logPrior := -math.Log(float64(from))
		for k := from; k < min(from+1+from/16, len(score)-1); k++ {
			if v := score[k]; v+logPrior > cut && v > score[k-1] && v >= score[k+1] {
				if peaks = append(peaks, peak{k, v + logPrior}); len(peaks) == 2*count {
					prune()
				}
			}
		}
	}
	prune()
	places := make([]int, len(peaks))
	for i, p := range peaks {
		places[i] = p.place
	}
	return places
}

// addHarmonics turns the sums over half of some harmonics into those over all. Element k is that of the
// fundamental whose highest harmonic lies at k.
func addHarmonics(sums, power []float64, harmonics int) {
	shift := uint(math.Ilogb(float64(harmonics)))
	for h := 1; h <= harmonics/2; h += 2 {
		// Harmonic h goes with its mirror image, which for 1 of 2 is itself.
		mirror := 1.0
		if 2*h == harmonics {
			mirror = 0
		}
		place := harmonics / 2
		for k := range sums {
			below := place >> (shift & 63)
			sums[k] += power[below] + mirror*power[k-below]
			place += h
		}
	}
}

// propose returns lines at the peaks of a periodogram, roughly fitted under the noise of that. It tries
// the lower peaks only if one of the highest few has any hope.
func (c *contest) propose(p periodogram, n noise) []hypothesis {
	const polished, rowsPerHarmonic, firstShare = 30, 3, 8
	defer c.w.Release(c.w.Mark())
	f, sums := c.newFilter(&n), slices.Clone(p.power)
	var all, highest, lower []hypothesis
	for _, order := range orders {
		if rowsPerHarmonic*order.harmonics > len(c.t) {
			break
		}
		addHarmonics(sums, p.power, order.harmonics)
		perCycle := float64(oversampling * order.harmonics)
		for i, k := range highestPeaks(sums, int(c.low*perCycle), c.effort(order.peaks)) {
			h := hypothesis{noise: n, frequency: float64(k) / perCycle, frequencySD: 1 / perCycle, shape: order.shape, strength: trialStrength}
			switch {
			case slices.ContainsFunc(all, func(o hypothesis) bool { return o.shape == h.shape && math.Abs(o.frequency-h.frequency) < 0.1 }):
				continue
			case firstShare*i < c.effort(order.peaks):
				highest = append(highest, h)
			default:
				lower = append(lower, h)
			}
			all = append(all, h)
		}
	}
	best := c.bestOf(&f, highest, c.effort(polished)/firstShare+fewestPeaks)
	if len(best) == 0 || best[0].evidence < c.lostBelow() {
		return best
	}
	return append(best, c.bestOf(&f, lower, c.effort(polished))...)
}

// bestOf locates some lines, each within its frequencySD, and returns the best few of them, polished and sorted.
func (c *contest) bestOf(f *filter, lines []hypothesis, count int) []hypothesis {
	for i := range lines {
		c.locate(f, &lines[i], lines[i].frequencySD)
		lines[i].evidence -= math.Log(lines[i].frequency)
	}
	sortByEvidence(lines)
	lines = distinct(lines)
	lines = lines[:min(len(lines), count)]
	for i := range lines {
		c.polish(&lines[i])
	}
	sortByEvidence(lines)
	return lines
}

// locate moves a line to the best of some frequencies within reach of its own, and sets its evidence
// to the log-likelihood there.
func (s *sample) locate(f *filter, h *hypothesis, reach float64) {
	const coarsest = 1.0 / 12
	centre, steps := h.frequency, math.Ceil(reach/coarsest)
	h.evidence, h.frequencySD = math.Inf(-1), reach/steps/2
	for i := -steps; i <= steps; i++ {
		frequency := centre + reach*i/steps
		if value := s.logLikelihoodAt(f, h, frequency); value > h.evidence {
			h.frequency, h.evidence = frequency, value
		}
	}
}

// polish fits a line's frequency and strength, and among few rows its outliers, one of which can hide it.
// It sets its evidence for its shape and noise as they are.
func (c *contest) polish(h *hypothesis) {
	s := c.sample
	s.fitFrequency(h)
	if before := len(h.outliers); len(s.t) <= sparseRows {
		s.fitStrength(h, h.basis())
		if s.fitOutliers(h); len(h.outliers) > before {
			s.fitFrequency(h)
		}
	}
	peak, width := s.fitStrength(h, h.basis())
	h.logPrior = c.logFrequencyPrior(h.frequency)
	h.evidence = peak + width + h.logPrior + s.logNoisePrior(&h.noise) + h.logShapePrior() + math.Log(math.Sqrt(2*math.Pi)*h.frequencySD)
}

// samePeak reports whether two frequencies lie on one peak of the likelihood.
func samePeak(a, b float64) bool { return math.Abs(a-b) < 0.4 }

// distinct keeps the first line on each peak.
func distinct(lines []hypothesis) []hypothesis {
	var kept []hypothesis
	for _, h := range lines {
		if !slices.ContainsFunc(kept, func(k hypothesis) bool { return samePeak(k.frequency, h.frequency) }) {
			kept = append(kept, h)
		}
	}
	return kept
}
