package events

import (
	"math"
	"math/rand/v2"

	"fkl/internal/likelihood"
)

// maxShockVariance bounds that of a new event, on the latent scale. How far beyond the band a typo
// lands does not move the band, and should not decide the predictive sd.
const maxShockVariance = 16

// quietRows are added to every task's own, as a prior that events are rare: a short series would
// otherwise take one typo for the rule.
const quietRows = 60

// Shock is the chance that an event affects a new observation, and the variance that it then adds.
type Shock struct{ Probability, Variance float64 }

// Recurrence is the process by which a task's events come again.
type Recurrence struct {
	sources []source
	ongoing []Event
	scaling likelihood.Scaling
	// common has the wild values that a panel's tasks have in common, and strikes commonShare of the others too.
	common      source
	commonShare float64
}

// source is the Poisson process of one kind of event.
type source struct {
	kind
	// rate is for each step; length and variance are the means of the past events'.
	rate, length, variance float64
}

// NewRecurrence learns from the events among so many rows. Half an event is taken off each count,
// since many a shock happens only once.
func NewRecurrence(list []Event, rows int, s likelihood.Scaling) Recurrence {
	r := Recurrence{scaling: s}
	for _, name := range []string{Wild, Episode, Step} {
		var count, length, variance float64
		for _, e := range list {
			if e.Kind == name {
				count += e.Probability
				length += e.Probability * float64(len(e.Rows))
				variance += e.Probability * min(e.Variance(s), maxShockVariance)
			}
		}
		if count > 0 {
			r.sources = append(r.sources, source{kinds[name], max(count/2, count-0.5) / float64(rows+quietRows), length / count, variance / count})
		}
	}
	for _, e := range list {
		if e.Ongoing && e.Probability > 0 {
			r.ongoing = append(r.ongoing, e)
		}
	}
	return r
}

// AddWild adds a source of wild values.
func (r *Recurrence) AddWild(rate, variance float64) {
	if rate > 0 {
		r.sources = append(r.sources, source{wild{}, rate, 1, min(variance, maxShockVariance)})
	}
}

// Shocks appends those at a point that lies so many steps past the data, or at 0 within them.
func (r Recurrence) Shocks(dst []Shock, ahead float64) []Shock {
	if r.common.rate > 0 {
		dst = append(dst, Shock{r.common.rate, r.common.variance})
	}
	for _, s := range r.sources {
		if expected := s.rate * s.exposure(s.length, ahead); expected > 0 {
			p := -math.Expm1(-expected)
			dst = append(dst, Shock{p, s.variance * expected / p})
		}
	}
	for _, e := range r.ongoing {
		if ahead > 0 {
			dst = append(dst, r.unfinished(e, ahead))
		}
	}
	return dst
}

// unfinished is what an ongoing episode's features leave out: whether it still lasts, and its new innovations.
func (r Recurrence) unfinished(e Event, ahead float64) Shock {
	lasts, kept := e.lasts(ahead), math.Pow(e.Persistence, 2*ahead)
	return Shock{e.Probability * lasts, min(e.Variance(r.scaling), maxShockVariance) * (1 - kept*lasts)}
}

// Simulate adds new events to a sample path on the latent scale, at the rising steps ahead.
func (r Recurrence) Simulate(path, ahead []float64, rng *rand.Rand) {
	for _, s := range r.sources {
		s.simulate(path, ahead, s.rate, s.length, math.Sqrt(s.variance), rng)
	}
	for _, e := range r.ongoing {
		luck, size := rng.Float64(), rng.NormFloat64()
		for i, at := range ahead {
			if shock := r.unfinished(e, at); at > 0 && luck < shock.Probability {
				path[i] += size * math.Sqrt(shock.Variance)
			}
		}
	}
}
