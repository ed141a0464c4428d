package periods

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fkl/internal/linalg"
)

const (
	// At most mostLines are found in a series, and each after the first needs rowsPerLine more rows.
	mostLines, rowsPerLine = 6, 15
	// A line lists at most mostCandidates: those with leastProbability, and any aliases among the first fewCandidates.
	mostCandidates, fewCandidates, leastProbability = 6, 3, 1e-3
)

// inTurn is the lines of one sample, as far as they are found.
type inTurn struct {
	*sample
	first *contest
	lines []*contest
	// taken are the frequencies of lines that have been subtracted from the sample already.
	taken []float64
	// drifting is a Finding's.
	drifting float64
}

// findLines takes the winner of the first contest, subtracts it, and searches again, for as long as a line is found.
func findLines(first *contest, taken []float64) *inTurn {
	found := &inTurn{sample: first.sample, first: first, taken: taken}
	for c := first; c.found() && !found.repeats(c.lines[0]); c = found.with(found.rest(-1)).newContest() {
		if width := c.bandWidth(); width > 0 {
			const narrow = 8 // times its width
			if frequency := c.lines[0].frequency; frequency > narrow*width {
				found.drifting = frequency
			}
			break
		}
		found.lines = append(found.lines, c)
		if len(found.lines) > 1 { // the earlier lines took this one for noise
			for i, line := range found.lines {
				line.reweigh(found.rest(i))
			}
		}
		if count := len(found.lines) + len(taken); count >= mostLines || len(found.t) < rowsPerLine*(count+1) {
			break
		}
	}
	return found
}

// rest returns y less all the lines but one.
func (f *inTurn) rest(but int) []float64 {
	left := f.sample
	for i, c := range f.lines {
		if i != but {
			left = left.with(left.minus(&c.lines[0], c.wave(&c.lines[0])))
		}
	}
	return left.y
}

// repeats reports whether a line is only what a season or an earlier line has left over: one whose
// amplitude or phase changes leaves power beside its harmonics.
func (f *inTurn) repeats(h hypothesis) bool {
	const beside, highest = 1.5, 12
	earlier := slices.Concat(f.seasons, f.taken)
	for _, c := range f.lines {
		earlier = append(earlier, c.lines[0].frequency)
	}
	return slices.ContainsFunc(earlier, func(frequency float64) bool {
		harmonic := min(max(math.Round(h.frequency/frequency), 1), highest)
		return math.Abs(h.frequency-harmonic*frequency) < beside
	})
}

// bandWidth returns the width of a peak of the spectrum that explains the winner's fundamental better
// than a line does, or 0. Such a peak is a cycle that drifts, or the edge of a smooth signal's band, and
// is left to the kernel. That cannot follow a cycle above the Nyquist frequency, which stays a line.
func (c *contest) bandWidth() float64 {
	const narrowest, widest = 0.5, 8
	line := c.lines[0]
	if line.frequency > c.nyquist {
		return 0
	}
	overtones := c.wave(&line)
	strongestHarmonic := 1
	for h := 2; h <= overtones.Harmonics(); h++ {
		if overtones.Harmonic(h).Variance() > overtones.Harmonic(strongestHarmonic).Variance() {
			strongestHarmonic = h
		}
	}
	clear(overtones.Harmonic(strongestHarmonic))
	s, frequency := c.with(c.minus(&line, overtones)), float64(strongestHarmonic)*line.frequency
	// evidence is that of a comb, whose place is known to within sd, with the best of a few noises.
	evidence := func(c comb, sd float64) float64 {
		plain := line
		plain.process = white
		best := math.Inf(-1)
		for _, h := range []hypothesis{line, plain} {
			peak, width := s.fitStrength(&h, c)
			for range 2 {
				if h.process != white {
					climb(&h.share, 0, len(whiteShares)-1, func() float64 {
						peak, _ := s.fitStrength(new(h), c)
						return peak
					})
					peak, width = s.fitStrength(&h, c)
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

// finding returns the result for one of the sample's tasks, in the user's units.
func (f *inTurn) finding(task int) *Finding {
	c := f.first
	result := &Finding{
		Lowest: f.low / f.span, Highest: f.top / f.span, Scale: f.scales[task], Drifting: f.drifting / f.span,
		Probability: c.probability(c.anyLine()), Periodogram: c.drawn,
	}
	for _, h := range c.lines {
		if logOdds := h.evidence - c.none.evidence; linalg.IsFinite(logOdds) {
			result.Peaks = append(result.Peaks, Peak{h.frequency / f.span, logOdds})
		}
	}
	for _, c := range f.lines {
		result.Lines = append(result.Lines, c.line(task))
	}
	return result
}

// line returns the candidates that are worth listing.
func (c *contest) line(task int) Line {
	var line Line
	for i, h := range c.lines[:min(len(c.lines), mostCandidates)] {
		rhythm := 0.0
		if i > 0 {
			rhythm = rhythmBetween(c.t, h.frequency, c.lines[0].frequency)
		}
		if p := c.probability(h.evidence); i == 0 || p >= leastProbability || rhythm > 0 && len(line.Candidates) < fewCandidates {
			candidate := c.candidate(h, task)
			candidate.Probability, candidate.Rhythm = p, rhythm/c.span
			line.Candidates = append(line.Candidates, candidate)
		}
	}
	return line
}

// candidate describes a line as one of the sample's tasks sees it.
func (s *sample) candidate(h hypothesis, task int) Candidate {
	// A task that borrows its wave departs from it by ownShare of the variance. Harmonics with under
	// faintest of the variance of their estimates are left out.
	const ownShare, faintest = 0.02, 0.02
	unit, shares := s.scales[task]*h.gain(task), shapes[h.shape].shares
	c := Candidate{Frequency: cmp.Or(h.given, h.frequency/s.span), FrequencySD: h.frequencySD / s.span, Origin: s.origin, Shape: s.wave(&h).times(unit)}
	var variances []float64
	s.withSolution(&h, func(solved solution) {
		for j, share := range shares {
			if j == 0 || h.process != white || h.variance()*share*float64(len(s.t))/2 > faintest {
				variances = append(variances, make([]float64, j+1-len(variances))...)
				variances[j] = solved.scale() * h.variance() * share
			}
		}
	})
	if len(s.scales) > 1 {
		// The wave as the other tasks show it is a prior that has not seen this task's rows.
		h.outliers = slices.Clone(h.outliers)
		for row, k := range s.task {
			if k == task && !slices.Contains(h.outliers, row) {
				h.outliers = append(h.outliers, row)
			}
		}
		s.withSolution(&h, func(solved solution) {
			c.Borrowed = solved.wave().times(unit)
			left := solved.waveVariances()
			for j := range variances {
				variances[j] = ownShare*variances[j] + (left[2*j]+left[2*j+1])/2
			}
		})
	}
	for _, variance := range variances {
		c.PriorSD = append(c.PriorSD, unit*math.Sqrt(variance))
	}
	return c
}
