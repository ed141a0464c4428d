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
	// the best, and near enough to no line.
	fewestWeighed, mostWeighed, contention = 3, 12, 14
	// A proposal whose rough evidence is hopeless below that of no line would not win if it were weighed in full.
	hopeless = 9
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
	// tallest is a sinusoid at the highest peak of the periodogram.
	tallest hypothesis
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
	c := s.search(s.weighNone())
	c.seekEclipses(slices.Concat(c.lines, c.others))
	c.allowWarp()
	return c
}

// search is newContest for y as it is, given the hypothesis of no line.
func (s *sample) search(none hypothesis) *contest {
	c := &contest{sample: s, none: none, separate: math.Inf(-1)}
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
		end := s.scanned
		if n.process == white && none.process != white {
			end = min(end, secondLook)
		}
		p := s.scanUnder(n, end)
		if i == 0 {
			c.rhythm, c.coherence = p.rhythm, p.coherence
		}
		if tallest := highestPeaks(p.power, int(s.low*oversampling), 1); n.process == none.process && len(tallest) > 0 {
			c.tallest = hypothesis{noise: n, frequency: float64(tallest[0]) / oversampling, frequencySD: 0.5 / oversampling}
		}
		if n.process == c.none.process && (i == 0 || n.process != white) {
			c.drawn = c.outline(p.power)
		}
		proposals = append(proposals, c.propose(p, n)...)
	}
	proposals = slices.DeleteFunc(proposals, func(h hypothesis) bool { return !c.covers(h) })
	sortByEvidence(proposals)
	c.weighProposals(proposals)
	for _, frequency := range s.expected {
		c.enterGiven(frequency, 0, expectedShare/float64(len(s.expected)))
	}
	return c
}

// lostBelow returns the rough evidence below which a proposal cannot win. That of merged tasks has yet
// to gain from fitting each one's gain and level, and from the widths of those.
func (c *contest) lostBelow() float64 {
	const perTask = 3
	return c.none.evidence - hopeless - perTask*float64(c.merged())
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
		contends := h.evidence > max(proposals[0].evidence-contention, c.lostBelow()+hopeless/2)
		if i == 0 || i < fewestWeighed && h.evidence > c.lostBelow() || i < c.effort(mostWeighed) && contends {
			c.enter(h)
		} else {
			c.others = append(c.others, h)
		}
	}
	gross := c.gross()
	for tried := 0.0; len(c.lines) > 0 && !samePeak(c.lines[0].frequency, tried) && c.lines[0].evidence > c.none.evidence-negligible; {
		best := c.lines[0]
		tried = best.frequency
		for _, factor := range []float64{0.5, 2, 1.0 / 3} {
			h := best
			h.frequency, h.frequencySD = factor*best.frequency, factor*best.frequencySD
			if c.covers(h) {
				c.enter(h)
			}
			if factor < 1 && c.covers(h) && len(gross) < len(h.outliers) {
				h.outliers = gross // the rows that fit no shorter period may fit this one
				c.enter(h)
			}
		}
	}
}

// enter weighs a line in full, and keeps it if it is the best on its peak. Any two frequencies are
// near harmonics of some low one, so a wave that lacks its first two gives way to its strongest.
func (c *contest) enter(start hypothesis) {
	const hollow = 0.2
	h := c.weigh(start)
	if wave := c.wave(&h); wave.strongest() > 2 && wave[:4].Variance() < hollow*wave.Harmonic(wave.strongest()).Variance() {
		c.others = slices.DeleteFunc(c.others, func(o hypothesis) bool { return samePeak(o.frequency, h.frequency) })
		h.frequency, h.frequencySD = h.frequency*float64(wave.strongest()), h.frequencySD*float64(wave.strongest())
		h = c.weigh(h)
	}
	h.logPrior = c.logFrequencyPrior(h.frequency)
	h.evidence += h.logPrior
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
	if place := slices.IndexFunc(c.lines, func(h hypothesis) bool { return samePeak(h.frequency, frequency) }); place >= 0 {
		start = c.lines[place]
	}
	start.frequency, start.frequencySD, start.given = frequency, sd*c.span, given
	h := c.weigh(start)
	h.logPrior = math.Log(linePrior * share)
	c.add(h, h.evidence+h.logPrior)
}

// add enters a line that excludes those so far. One on the same peak adds to its evidence.
func (c *contest) add(h hypothesis, evidence float64) {
	h.evidence = evidence
	if place := slices.IndexFunc(c.lines, func(o hypothesis) bool { return samePeak(o.frequency, h.frequency) }); place >= 0 {
		old := c.lines[place]
		if old.evidence > evidence {
			h = old
		}
		h.evidence, c.lines = floats.LogSumExp([]float64{evidence, old.evidence}), slices.Delete(c.lines, place, place+1)
	}
	c.lines = append(c.lines, h)
	sortByEvidence(c.lines)
}

// reweighed returns the contest with its leading candidates weighed again on other targets. The rest
// gain as little as any of those.
func (c *contest) reweighed(y []float64) *contest {
	const leading = 4
	again, count := *c, min(len(c.lines), leading)
	again.sample, again.lines, again.others = c.with(y), slices.Clone(c.lines), slices.Clone(c.others)
	again.none = again.weighNone()
	gain := math.Inf(1)
	for i, h := range c.lines[:count] {
		again.lines[i] = again.weigh(h)
		again.lines[i].logPrior = h.logPrior
		again.lines[i].evidence += h.logPrior
		gain = min(gain, again.lines[i].evidence-h.evidence)
	}
	for _, rest := range [][]hypothesis{again.lines[count:], again.others} {
		for i := range rest {
			rest[i].evidence += gain
		}
	}
	again.separate += gain
	sortByEvidence(again.lines)
	again.lines = distinct(again.lines)
	return &again
}

// ledBy returns the contest with one of its lines, or a new one, in first place whatever its evidence.
func (c *contest) ledBy(h hypothesis) *contest {
	led := *c
	led.lines = distinct(slices.Concat([]hypothesis{h}, c.lines))
	led.others = slices.DeleteFunc(slices.Clone(c.others), func(o hypothesis) bool { return samePeak(o.frequency, h.frequency) })
	return &led
}

// anyLine returns the evidence for a line at any frequency.
func (c *contest) anyLine() float64 { return c.near(0, math.Inf(1)) }

// near returns the evidence for a line within a few widths of a frequency.
func (c *contest) near(frequency, width float64) float64 {
	const widths = 3
	terms := []float64{math.Inf(-1)}
	for _, h := range slices.Concat(c.lines, c.others) {
		if math.Abs(h.frequency-frequency) <= widths*width {
			terms = append(terms, h.evidence)
		}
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
