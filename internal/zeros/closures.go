package zeros

import (
	"math"

	"gonum.org/v1/gonum/stat/combin"
)

const (
	// A phase is closed if it has at least fewestCycles rows, and closedShare of them are 0.
	fewestCycles, closedShare = 2, 0.9
	// maxPhases bounds the steps of a season that is searched.
	maxPhases = 1 << 14
)

// Closure is the phases of one season at which a series is 0: Sundays, nights, winters.
type Closure struct {
	// Phase k holds the x that lie k steps, and any number of seasons, from Origin.
	Origin, Step float64
	Closed       []bool
	// Share is that of the closed phases' rows that were 0.
	Share float64
}

func (c *Closure) phase(x float64) int {
	period := float64(len(c.Closed))
	phase := math.Mod(math.Round((x-c.Origin)/c.Step), period)
	if phase < 0 {
		phase += period
	}
	if !(phase >= 0 && phase < period) {
		return 0
	}
	return int(phase)
}

// closure returns the one that holds x, or nil.
func (p *Pattern) closure(x float64) *Closure {
	for i := range p.Closures {
		if c := &p.Closures[i]; c.Closed[c.phase(x)] {
			return c
		}
	}
	return nil
}

// findClosures searches each season of a whole number of steps, the shortest first, among the rows
// that the shorter ones leave.
func findClosures(x, y []float64, step float64, seasons []float64) []Closure {
	var found Pattern
	for _, season := range seasons {
		phases := math.Round(season / step)
		if !(phases >= 2 && phases <= maxPhases && math.Abs(season/step-phases) < 1e-6) {
			continue
		}
		c := Closure{Origin: x[0], Step: step, Closed: make([]bool, int(phases))}
		tallies := make([]tally, len(c.Closed))
		for i, at := range x {
			if found.closure(at) == nil {
				tallies[c.phase(at)].add(y[i])
			}
		}
		if c.choose(tallies) {
			found.Closures = append(found.Closures, c)
		}
	}
	return found.Closures
}

// tally counts rows, and the zeros among them.
type tally struct{ rows, zeros float64 }

func (t *tally) add(y float64) {
	t.rows++
	if y == 0 {
		t.zeros++
	}
}

func (t tally) plus(other tally) tally { return tally{t.rows + other.rows, t.zeros + other.zeros} }

// logEvidence is the probability of the rows' order of zeros, under a uniform prior on their rate.
func (t tally) logEvidence() float64 {
	return -math.Log(t.rows+1) - combin.LogGeneralizedBinomial(t.rows, t.zeros)
}

// choose closes the phases that are nearly always 0. It reports whether they are far likelier so than
// with one rate of zeros for all, allowing for the ways to choose them, and whether each would be
// unlikely at the open phases' rate.
func (c *Closure) choose(tallies []tally) bool {
	const unlikely = 0.05
	var closed, open tally
	count, seen := 0.0, 0.0
	for phase, t := range tallies {
		seen += min(t.rows, 1)
		c.Closed[phase] = t.rows >= fewestCycles && t.zeros >= closedShare*t.rows
		if c.Closed[phase] {
			closed, count = closed.plus(t), count+1
		} else {
			open = open.plus(t)
		}
	}
	if count == 0 || open.rows == 0 {
		return false
	}
	c.Share = closed.zeros / closed.rows
	gain := closed.logEvidence() + open.logEvidence() - closed.plus(open).logEvidence() - combin.LogGeneralizedBinomial(seen, count)
	needed := -math.Log(chance)
	if open.zeros < intermittentRate*open.rows { // where zeros are otherwise rare, a few weeks must do
		needed /= 2
	}
	return gain > needed && math.Pow(open.zeros/open.rows, closed.rows/count) < unlikely
}

// ClosedShare returns the share of the longest closure's phases that any closure holds.
func (p *Pattern) ClosedShare() float64 {
	if len(p.Closures) == 0 {
		return 0
	}
	longest, closed := p.Closures[len(p.Closures)-1], 0.0
	for phase := range longest.Closed {
		if p.closure(longest.Origin+float64(phase)*longest.Step) != nil {
			closed++
		}
	}
	return closed / float64(len(longest.Closed))
}

// ClosedRows counts the x at which a running series is closed.
func (p *Pattern) ClosedRows(x []float64) (count int) {
	for _, at := range x {
		if p != nil && at >= p.Launch && at <= p.End && p.closure(at) != nil {
			count++
		}
	}
	return count
}

// Censors reports whether x is a closed time that the kernel sees.
func (p *Pattern) Censors(x float64) bool { return p != nil && p.Censored && p.closure(x) != nil }
