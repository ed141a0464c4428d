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
	drifting *Band
}

// findLines takes the winner of the first contest, subtracts it, and searches again, for as long as a
// line is found. Among few rows the harmonics of a false period can pass for two true ones, or one true
// period hide another. So unless the winner is sure, and mostly its fundamental, it also starts from the
// nearest rival and from the tallest sinusoid.
func findLines(first *contest, taken []float64) *inTurn {
	const fewRows, leastRival = 300, 0.05
	best := &inTurn{sample: first.sample, first: first, taken: taken}
	none := *best
	if first.found() {
		best.extend(first)
	}
	if len(first.lines) == 0 || len(first.t) > fewRows || !none.hasRoom(2) || first.anyLine() < first.none.evidence-negligible {
		return best
	}
	if wave := first.wave(&first.lines[0]); first.probability(first.lines[0].evidence) > 1-leastRival && 2*wave.Harmonic(1).Variance() > wave.Variance() {
		return best
	}
	var starts []hypothesis
	if h := first.tallest; h.frequency > 0 && (!first.found() || !samePeak(h.frequency, first.lines[0].frequency)) {
		first.polish(&h)
		if place := slices.IndexFunc(first.lines, func(o hypothesis) bool { return samePeak(o.frequency, h.frequency) }); place >= 0 {
			h = first.lines[place]
		}
		starts = append(starts, h)
	}
	if len(first.lines) > 1 && first.probability(first.lines[1].evidence) > leastRival {
		starts = append(starts, first.lines[1])
	}
	for _, h := range distinct(starts) {
		other := none
		if other.extend(first.ledBy(h)); len(other.lines) > 1 && other.evidence() > best.evidence() {
			best = &other
		}
	}
	return best
}

// hasRoom reports whether the rows allow so many lines beside those that are taken.
func (f *inTurn) hasRoom(lines int) bool {
	lines += len(f.taken)
	return lines <= mostLines && len(f.t) >= rowsPerLine*lines
}

// extend adds the leader of a contest, and then the winners of further ones.
func (f *inTurn) extend(c *contest) {
	for !f.isKnown(c) {
		if width := c.bandWidth(); width > 0 {
			const narrow = 8 // times its width
			if h := c.lines[0]; h.frequency > narrow*width {
				f.drifting = &Band{h.frequency / f.span, width / f.span, c.probability(c.near(h.frequency, width)), min(1, c.wave(&h).Variance())}
			}
			return
		}
		before := slices.Clone(f.lines)
		f.lines = append(f.lines, c)
		if len(f.lines) > 1 { // the earlier lines took this one for noise
			for i, line := range f.lines {
				f.lines[i] = line.reweighed(f.rest(i))
			}
		}
		for i, line := range f.lines {
			if slices.ContainsFunc(f.lines[:i], func(o *contest) bool { return oneFamily(o.lines[0].frequency, line.lines[0].frequency) }) {
				f.lines = before
				return
			}
		}
		if !f.hasRoom(len(f.lines) + 1) {
			return
		}
		if c = f.residual().newContest(); !c.found() {
			return
		}
	}
}

// residual returns the sample without its lines. Further ones are weaker, and likelier near those than far
// above, so it is scanned only up to secondLook, or a few times the fastest line's.
func (f *inTurn) residual() *sample {
	const beyond = 4
	s := f.with(f.rest(-1))
	s.scanned = secondLook
	for _, c := range f.lines {
		s.scanned = max(s.scanned, beyond*c.lines[0].frequency)
	}
	s.scanned = min(s.scanned, s.top)
	return s
}

// evidence returns about that of all the lines together: what is left without them, and what each
// adds to that, given the others.
func (f *inTurn) evidence() float64 {
	if len(f.lines) <= 1 {
		return f.first.total()
	}
	left := f.with(f.rest(-1)).weighNone().evidence
	sum := left
	for _, c := range f.lines {
		sum += c.anyLine() - left
	}
	return sum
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

// isKnown reports whether the leader is only what a season or an earlier line has left over: one whose
// amplitude or phase changes leaves power beside its harmonics. So is any cycle that the kernel of a
// sampled task can follow, since that sees all the rows.
func (f *inTurn) isKnown(c *contest) bool {
	h, earlier := c.lines[0], slices.Clone(f.taken)
	if h.frequency*float64(c.wave(&h).strongest()) < f.followed+beside {
		if f.sampled {
			return true
		}
		earlier = append(earlier, f.seasons...)
	}
	for _, c := range f.lines {
		earlier = append(earlier, c.lines[0].frequency)
	}
	return slices.ContainsFunc(earlier, func(frequency float64) bool { return besideHarmonic(h.frequency, frequency) })
}

// beside is how near a harmonic, in cycles per span, its leftovers lie.
const beside = 1.5

func besideHarmonic(frequency, fundamental float64) bool {
	const highest = 12
	return math.Abs(frequency-fundamental*min(max(math.Round(frequency/fundamental), 1), highest)) < beside
}

// oneFamily reports whether two lines are one, which was found twice: whole, or as its halves or thirds.
func oneFamily(a, b float64) bool {
	const highest = 3.5
	low, high := min(a, b), max(a, b)
	return high < highest*low && besideHarmonic(high, low)
}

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
