package periods

import (
	"cmp"
	"math"
	"slices"

	"fkl/internal/linalg"
)

// A line lists at most mostCandidates: those with leastProbability, and any aliases among the first fewCandidates.
const mostCandidates, fewCandidates, leastProbability = 6, 3, 1e-3

// finding returns the result for one of the sample's tasks, in the user's units.
func (f *inTurn) finding(task int) *Finding {
	c := f.first
	result := &Finding{
		Lowest: f.low / f.span, Highest: f.top / f.span, Scale: f.scales[task], Drifting: f.drifting,
		Probability: c.probability(c.anyLine()), Periodogram: c.drawn,
	}
	weighed := f.lines
	if len(weighed) == 0 {
		weighed = []*contest{c}
	}
	for _, c := range weighed {
		for _, h := range c.lines {
			if logOdds := h.evidence - c.none.evidence; linalg.IsFinite(logOdds) {
				result.Peaks = append(result.Peaks, Peak{h.frequency / f.span, logOdds})
			}
		}
	}
	for _, c := range f.lines {
		result.Probability = max(result.Probability, c.probability(c.anyLine()))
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

// A task departs from a wave that it borrows by ownShare of the variance.
const ownShare = 0.02

// candidate describes a line as one of the sample's tasks sees it.
func (s *sample) candidate(h hypothesis, task int) Candidate {
	unit, wave := s.scales[task]*h.gain(task), s.wave(&h)
	c := Candidate{Frequency: cmp.Or(h.given, h.frequency/s.span), FrequencySD: h.frequencySD / s.span, Origin: s.origin, Shape: wave.times(unit)}
	var variances []float64
	if h.dips > 0 { // the dips are a template, like a wave that is borrowed
		c.Borrowed = c.Shape
		for j := range wave.Harmonics() {
			variances = append(variances, ownShare*wave.Harmonic(j+1).Variance())
		}
	} else {
		variances = s.priorVariances(&h)
	}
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
			for j := 0; j < len(variances) && h.dips == 0; j++ {
				variances[j] = ownShare*variances[j] + (left[2*j]+left[2*j+1])/2
			}
		})
	}
	for _, variance := range variances {
		c.PriorSD = append(c.PriorSD, unit*math.Sqrt(variance))
	}
	return c
}

// priorVariances returns those of a line's harmonics, up to the last that the rows could notice.
func (s *sample) priorVariances(h *hypothesis) []float64 {
	const faintest = 0.05 // of the variance of a harmonic's estimate
	variances := slices.Clone(shapes[h.shape].shares)
	s.withSolution(h, func(solved solution) {
		linalg.Scale(h.variance(), variances)
		precision := linalg.Sum(solved.filter.precisions()) / 2
		for len(variances) > 1 && variances[len(variances)-1]*precision < faintest {
			variances = variances[:len(variances)-1]
		}
		linalg.Scale(solved.scale(), variances)
	})
	return variances
}
