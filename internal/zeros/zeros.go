// Package zeros finds the zeros of a series that are not small values: the time before a launch or
// after an end, the days or hours that are always closed, and outages. Their rows tell nothing of
// the level, so the kernel does not see them, and a forecast gives 0 a probability of its own.
package zeros

import (
	"math"
	"slices"
)

const (
	// chance is how unlikely a pattern must be among zeros that fall at random.
	chance = 1e-3
	// A launch needs only launchChance: little is lost with a few old zeros, and kept they would pass for a trend.
	launchChance = 0.05
	// A series with more than intermittentRate of zeros fades out, and has no end.
	intermittentRate = 0.2
	// fewestActive rows must be left for a pattern to be used, and fewestApart show where the others lie.
	fewestActive, fewestApart = 2, 4
	// Small counts are so noisy that it takes fewestCounts to show a level.
	fewestCounts = 6
	// Zeros lie apart from a series when nineteen in twenty of its other values exceed apartShare of their median.
	apartShare = 0.25
	// permanentShare of the runs of zeros that begin never end. The others outlast r rows with
	// probability 1/r.
	permanentShare = 0.25
)

// Pattern is the structural zeros of one task. It is stored in model files.
type Pattern struct {
	// The series is 0 before Launch, which may be −Inf.
	Launch float64
	// It has been 0 for the last Ended rows, since End. Last is the x of its last row.
	Ended     int
	End, Last float64
	// Closures are the phases of seasons at which it is 0.
	Closures []Closure
	// Censored says that the kernel sees their rows after all, as values that are known only to be at most 0.
	Censored bool `cbor:",omitempty"`
	// Outages is the chance of a 0 at any other time. If it is above 0, every other 0 is one.
	Outages float64
}

// Series is what Find looks at. X rises, and Y is not negative.
type Series struct {
	X, Y []float64
	// Step is that of the lattice that X lies on, or 0, and Seasons are periods in units of X.
	Step    float64
	Seasons []float64
	// Rounded says that small values are observed as 0, as with counts.
	Rounded bool
}

// Find returns the series' structural zeros, or nil if it has none.
func Find(s Series) *Pattern {
	if !slices.Contains(s.Y, 0) {
		return nil
	}
	p := &Pattern{Launch: math.Inf(-1), End: math.Inf(1), Last: s.X[len(s.X)-1]}
	active := s.Y[leadingZeros(s.Y) : len(s.Y)-trailingZeros(s.Y)]
	if len(active) < fewestActive || s.Rounded && len(active) < fewestCounts {
		return nil
	}
	first := leadingZeros(s.Y)
	p.Closures = findClosures(s.X[first:first+len(active)], active, s.Step, s.Seasons)

	var x, y []float64
	for i, at := range s.X {
		if p.closure(at) == nil {
			x, y = append(x, at), append(y, s.Y[i])
		}
	}
	if leading, trailing := leadingZeros(y), trailingZeros(y); len(y)-leading-trailing >= fewestActive {
		p.findEnds(x, y, leading, trailing)
	}
	y = p.remaining(s)
	if !s.Rounded && apart(y) {
		p.Outages = recentShareOfZeros(y)
		y = p.remaining(s)
	}
	if len(y) == len(s.Y) || len(y) < fewestActive || slices.Min(y) == slices.Max(y) {
		return nil
	}
	return p
}

func leadingZeros(y []float64) int {
	return max(0, slices.IndexFunc(y, func(v float64) bool { return v != 0 }))
}

func trailingZeros(y []float64) int {
	count := 0
	for count < len(y) && y[len(y)-1-count] == 0 {
		count++
	}
	return count
}

// findEnds takes a run of zeros at either end if the zeros in between could not have made it.
func (p *Pattern) findEnds(x, y []float64, leading, trailing int) {
	between := y[leading : len(y)-trailing]
	zeros, run, longest := 0, 0, 0
	for _, value := range between {
		run++
		if value != 0 {
			run = 0
		}
		zeros, longest = zeros+min(run, 1), max(longest, run)
	}
	rate := (float64(zeros) + 0.5) / float64(len(between)+1)
	// One zero is as likely a fault or a late report, and is left to the events.
	if leading > max(1, longest) && math.Pow(rate, float64(leading)) < launchChance {
		p.Launch = x[leading]
	}
	if trailing > max(1, 2*longest) && rate < intermittentRate && math.Pow(rate, float64(trailing)) < chance {
		p.Ended, p.End = trailing, x[len(x)-trailing-1]
	}
}

func (p *Pattern) remaining(s Series) []float64 {
	var y []float64
	for i, value := range s.Y {
		if !p.Explains(s.X[i], value) {
			y = append(y, value)
		}
	}
	return y
}

// apart reports whether there are several zeros, far from the other values.
func apart(y []float64) bool {
	positive := slices.DeleteFunc(slices.Clone(y), func(v float64) bool { return v == 0 })
	slices.Sort(positive)
	return len(y)-len(positive) > 1 && len(positive) >= fewestApart && positive[len(positive)/20] > apartShare*positive[len(positive)/2]
}

// recentShareOfZeros weighs the last rows most, by a half-life of a third of the series.
func recentShareOfZeros(y []float64) float64 {
	var zeros, total float64
	for i, value := range y {
		weight := math.Exp2(3 * float64(i) / float64(len(y)))
		total += weight
		if value == 0 {
			zeros += weight
		}
	}
	return zeros / total
}

// Explains reports whether a row is left to the pattern, and not to the kernel.
func (p *Pattern) Explains(x, y float64) bool {
	switch {
	case p == nil || y != 0:
		return false
	case x < p.Launch || x > p.End:
		return true
	case p.closure(x) != nil:
		return !p.Censored
	}
	return p.Outages > 0
}

// Probability returns that of a structural zero at x.
func (p *Pattern) Probability(x float64) float64 {
	return 1 - (1-p.Stopped(x))*(1-p.Passing(x))
}

// Stopped returns the chance that the series has not begun at x, or has ended and not begun again.
func (p *Pattern) Stopped(x float64) float64 {
	switch {
	case p == nil || x >= p.Launch && x <= p.End:
		return 0
	case x <= p.Last:
		return 1
	}
	passing := (1 - permanentShare) / float64(p.Ended)
	permanent := permanentShare / (permanentShare + passing)
	return permanent + (1-permanent)*(p.Last-p.End)/(x-p.End)
}

// Passing returns the chance that a running series is closed, or has an outage, at x.
func (p *Pattern) Passing(x float64) float64 {
	if p == nil {
		return 0
	}
	if c := p.closure(x); c != nil {
		return c.Share
	}
	return p.Outages
}

// Valid reports whether a pattern that was read from a file can be used.
func (p *Pattern) Valid() bool {
	valid := p.Launch <= p.End && p.Outages >= 0 && p.Outages <= 1 && (p.Ended > 0 && p.End < p.Last || math.IsInf(p.End, 1))
	for _, c := range p.Closures {
		valid = valid && c.Step > 0 && len(c.Closed) > 0 && c.Share >= 0 && c.Share <= 1
	}
	return valid
}
