package events

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"fkl/internal/likelihood"
)

// A wild value that strikes many tasks at once, more than once, is no typo. So it gets neither the prior
// that events are rare nor the bound on their size, and new ones strike the tasks together.

// blow is the time and the direction of an event's row.
type blow struct {
	at float64
	up bool
}

func (e Event) blowAt(at float64) blow { return blow{at, e.Actual > e.Expected} }

// isBrief reports whether an event is a wild value, or two in a row.
func (e Event) isBrief() bool {
	return e.Kind == Wild || e.Kind == Episode && len(e.At) <= 2 && !e.Ongoing
}

// Panel knows when its tasks were struck.
type Panel struct {
	// struck sums the probabilities of the events at each blow.
	struck map[blow]float64
	// wild does so for wild values, by time.
	wild  map[float64]float64
	tasks int
	// chance is how many tasks any one blow would strike, if they were independent.
	chance float64
}

// Add takes in a task's events, among so many rows.
func (p *Panel) Add(list []Event, rows int) {
	if p.struck == nil {
		p.struck, p.wild = map[blow]float64{}, map[float64]float64{}
	}
	p.tasks++
	for _, e := range list {
		for _, at := range e.At {
			p.struck[e.blowAt(at)] += e.Probability
			if e.isBrief() {
				p.wild[at] += e.Probability
			}
			p.chance += e.Probability / float64(2*rows)
		}
	}
}

// Share returns the mean share of the other tasks that one of some events also struck.
func (p *Panel) Share(list []Event) float64 {
	var others, own float64
	for _, e := range list {
		for _, at := range e.At {
			others, own = others+e.Probability*(p.struck[e.blowAt(at)]-e.Probability), own+e.Probability
		}
	}
	if own == 0 || p.tasks < 2 {
		return 0
	}
	return others / own / float64(p.tasks-1)
}

// isCommon reports whether an event is a brief one that struck most of the other tasks too, or far more
// of them than chance would.
func (p *Panel) isCommon(e Event) bool {
	const beyondChance = 1e-3
	if !e.isBrief() || e.Probability < 0.5 || p.tasks < 2 {
		return false
	}
	others := math.Round(p.struck[e.blowAt(e.At[0])] - e.Probability)
	return 2*others > float64(p.tasks-1) || others >= 2 && distuv.Poisson{Lambda: p.chance}.Survival(others-1) < beyondChance
}

// Recurrence is NewRecurrence for one of the panel's tasks.
func (p *Panel) Recurrence(list []Event, rows int, s likelihood.Scaling) Recurrence {
	var own, common []Event
	var count, variance, hidden float64
	for _, e := range list {
		if p.isCommon(e) {
			weight := e.Probability * float64(len(e.At))
			common, count, variance = append(common, e), count+weight, variance+weight*e.repeatedVariance(s)
			continue
		}
		own = append(own, e)
		for _, at := range e.At { // a task may have taken several that were near each other for one episode
			if e.Kind == Episode && 2*p.wild[at] > float64(p.tasks-1) && !e.isBrief() {
				hidden += e.Probability
			}
		}
	}
	if common == nil || float64(len(common))+hidden < 2 {
		return NewRecurrence(list, rows, s)
	}
	r := NewRecurrence(own, rows, s)
	// The rate is by Laplace's rule of succession.
	r.common, r.commonShare = source{wild{}, (count + hidden + 1) / float64(rows+2), 1, variance / count}, p.Share(common)
	return r
}

// repeatedVariance is Variance, or past maxShockVariance as much of it as keeps a rise of two sds
// within twice the event's size in y. Under a logarithm it would square the event's factor.
func (e Event) repeatedVariance(s likelihood.Scaling) float64 {
	const sds = 2
	sd := (s.Standardise(e.Expected+sds*math.Abs(e.Actual-e.Expected)) - s.Standardise(e.Expected)) / sds
	if !(sd*sd > maxShockVariance) || math.IsInf(sd, 0) {
		return min(e.Variance(s), maxShockVariance)
	}
	return min(e.Variance(s), sd*sd)
}

// SimulateCommon adds new common wild values to a sample path. shared is the same stream for every task.
// Each strikes only a share of the tasks, so they come that much oftener than they strike one.
func (r Recurrence) SimulateCommon(path []float64, own, shared *rand.Rand) {
	if r.common.rate == 0 {
		return
	}
	share := min(max(r.commonShare, r.common.rate), 1)
	for i := range path {
		// Both are drawn at every step, so that tasks whose rates differ stay in step.
		luck, size := shared.Float64(), shared.NormFloat64()
		if luck*share < r.common.rate && own.Float64() < share {
			path[i] += size * math.Sqrt(r.common.variance)
		}
	}
}
