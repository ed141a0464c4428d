package periods

import (
	"math"
	"slices"
)

// At most mostLines are found in a series, and each after the first needs rowsPerLine more rows.
const mostLines, rowsPerLine = 6, 15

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
