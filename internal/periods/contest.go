package periods

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// linePrior is the probability, before the data, of there being one more line.
	linePrior = 0.15
	// expectedShare of that goes to the expected periods, if there are any.
	expectedShare = 0.5
	// From fewestWeighed to mostWeighed of the proposals are weighed in full: those within contention of
	// the best, and of no line.
	fewestWeighed, mostWeighed, contention = 3, 12, 14
	// drawnSteps is the length of a Finding's Periodogram.
	drawnSteps = 400
)

// contest weighs the candidates for one line against each other, and against there being none.
// All its evidences include their priors.
type contest struct {
	*sample
	none hypothesis
	// separate is the evidence that merged tasks have nothing in common, or −Inf.
	separate float64
	// lines were weighed in full, and others only roughly. The likeliest of each is first.
	lines, others []hypothesis
	// rhythm and coherence are the periodogram's, and drawn is its outline.
	rhythm, coherence float64
	drawn             []float64
}

// logFrequencyPrior returns the log density of a line's frequency, which is uniform in its logarithm.
// Rows that keep closely to a rhythm were meant to show slower cycles, so the faster aliases of those,
// which only the rows' jitter can tell from them, are less likely.
func (c *contest) logFrequencyPrior(frequency float64) float64 {
	const tolerated, least = 0.02, 0.005
	density := linePrior / (frequency * math.Log(c.top/c.low))
	if c.rhythm > 0 && frequency > c.rhythm/2 {
		density *= min(1, max(least, (1-c.coherence)/tolerated))
	}
	return math.Log(density)
}

// weighNone returns the hypothesis of no line.
func (s *sample) weighNone() hypothesis {
	none := hypothesis{evidence: math.Inf(-1)}
	for _, outliers := range s.outlierSets() {
		if h := s.weigh(hypothesis{noise: noise{outliers: outliers, floor: 1}}); h.evidence > none.evidence {
			none = h
		}
	}
	none.evidence += math.Log(1 - linePrior)
	return none
}

// newContest searches a sample for one line.
func (s *sample) newContest() *contest {
	c := &contest{sample: s, none: s.weighNone(), separate: math.Inf(-1)}
	// A strong slow line passes for red noise, and a weak fast one hides beneath it, so both noises are scanned.
	var noises []noise
	for _, outliers := range s.outlierSets() {
		noises = append(noises, noise{outliers: outliers, floor: 1})
	}
	if c.none.process != white {
		noises = append(noises, c.none.noise)
	}
	var proposals []hypothesis
	for i, n := range noises {
		p := s.scanUnder(n)
		if i == 0 {
			c.rhythm, c.coherence = p.rhythm, p.coherence
		}
		if n.process == c.none.process && (i == 0 || n.process != white) {
			c.drawn = c.outline(p.power)
		}
		proposals = append(proposals, s.propose(p, n)...)
	}
	for i := range proposals {
		proposals[i].evidence += c.logFrequencyPrior(proposals[i].frequency)
	}
	proposals = slices.DeleteFunc(proposals, func(h hypothesis) bool { return !c.covers(h) })
	sortByEvidence(proposals)
	c.weighProposals(proposals)
	for _, frequency := range s.expected {
		c.enterGiven(frequency, 0, expectedShare/float64(len(s.expected)))
	}
	return c
}

// covers reports whether a line lies within the search, and could be weighed.
func (c *contest) covers(h hypothesis) bool {
	return h.frequency >= c.low && h.frequency <= c.top+0.5 && h.evidence > math.Inf(-1)
}

func sortByEvidence(lines []hypothesis) {
	slices.SortStableFunc(lines, func(a, b hypothesis) int { return cmp.Compare(b.evidence, a.evidence) })
}

// weighProposals weighs the best of some sorted proposals, and the multiples and fractions of the winner.
func (c *contest) weighProposals(proposals []hypothesis) {
	proposals = distinct(proposals)
	for i, h := range proposals {
		bar := max(proposals[0].evidence, c.none.evidence) - contention
		if i < fewestWeighed && h.evidence > c.none.evidence-2*contention || i < c.effort(mostWeighed) && h.evidence > bar || i == 0 {
			c.enter(h)
		} else {
			c.others = append(c.others, h)
		}
	}
	for tried := 0.0; len(c.lines) > 0 && !samePeak(c.lines[0].frequency, tried) && c.lines[0].evidence > c.none.evidence-contention/2; {
		best := c.lines[0]
		tried = best.frequency
		for _, factor := range []float64{0.5, 2, 1.0 / 3} {
			h := best
			h.frequency, h.frequencySD = factor*best.frequency, factor*best.frequencySD
			if c.covers(h) {
				c.enter(h)
			}
		}
	}
}

// enter weighs a line in full, and keeps it if it is the best on its peak.
func (c *contest) enter(start hypothesis) {
	h := c.weigh(start)
	h.evidence += c.logFrequencyPrior(h.frequency)
	if c.covers(h) {
		c.lines = append(c.lines, h)
		sortByEvidence(c.lines)
		c.lines = distinct(c.lines)
		c.others = slices.DeleteFunc(c.others, func(o hypothesis) bool { return samePeak(o.frequency, h.frequency) })
	}
}

// enterGiven weighs a line at a frequency that is known from elsewhere, in the user's units, and has a
// share of the prior to itself.
func (c *contest) enterGiven(given, sd, share float64) {
	frequency := given * c.span
	if !c.covers(hypothesis{frequency: frequency}) {
		return
	}
	start := hypothesis{noise: c.none.noise, shape: sawtooth, strength: trialStrength}
	place := slices.IndexFunc(c.lines, func(h hypothesis) bool { return samePeak(h.frequency, frequency) })
	if place >= 0 {
		start = c.lines[place]
	}
	start.frequency, start.frequencySD, start.given = frequency, sd*c.span, given
	h := c.weigh(start)
	h.evidence += math.Log(linePrior * share)
	if place < 0 {
		c.lines = append(c.lines, h)
	} else {
		both := floats.LogSumExp([]float64{h.evidence, c.lines[place].evidence})
		if h.evidence > c.lines[place].evidence {
			c.lines[place] = h
		}
		c.lines[place].evidence = both
	}
	sortByEvidence(c.lines)
}

// reweigh weighs the leading candidates again on other targets. The rest keep their odds against the winner.
func (c *contest) reweigh(y []float64) {
	const leading = 4
	before, old := c.lines[0].evidence, slices.Clone(c.lines)
	for i := range min(len(old), leading) {
		prior := c.weigh(old[i]).evidence - old[i].evidence
		c.lines[i] = c.with(y).weigh(old[i])
		c.lines[i].evidence -= prior
	}
	for _, rest := range [][]hypothesis{c.lines[min(len(old), leading):], c.others} {
		for i := range rest {
			rest[i].evidence += c.lines[0].evidence - before
		}
	}
	c.separate += c.lines[0].evidence - before
	c.sample = c.with(y)
	c.none = c.weighNone()
	sortByEvidence(c.lines)
}

// anyLine returns the evidence for a line at any frequency.
func (c *contest) anyLine() float64 {
	terms := []float64{math.Inf(-1)}
	for _, h := range slices.Concat(c.lines, c.others) {
		terms = append(terms, h.evidence)
	}
	return floats.LogSumExp(terms)
}

// total returns the evidence of all the hypotheses.
func (c *contest) total() float64 {
	return floats.LogSumExp([]float64{c.anyLine(), c.none.evidence, c.separate})
}

// probability returns that of an evidence among all.
func (c *contest) probability(evidence float64) float64 { return min(1, math.Exp(evidence-c.total())) }

// found reports whether a line is likelier than none.
func (c *contest) found() bool { return len(c.lines) > 0 && c.anyLine() > c.none.evidence }

// outline returns the greatest log odds of a sinusoid in each of drawnSteps of log frequency, by the
// Laplace approximation for one of a typical strength.
func (c *contest) outline(power []float64) []float64 {
	const peakWidth = 0.2 // in cycles per span
	if len(power) == 0 {
		return nil
	}
	rows, drawn := float64(len(c.t)-len(c.known)), make([]float64, drawnSteps)
	edge := func(step int) float64 { return c.low * math.Pow(c.top/c.low, float64(step)/drawnSteps) }
	for step := range drawn {
		from := min(int(edge(step)*oversampling), len(power)-1)
		explained := 2 * slices.Max(power[from:min(int(edge(step+1)*oversampling)+1, len(power))]) / rows
		gain := -rows / 2 * math.Log(max(1-explained, 1/rows))
		drawn[step] = gain - math.Log(rows/2) + c.logFrequencyPrior(edge(step)) + math.Log(peakWidth/(1-linePrior))
	}
	return drawn
}
