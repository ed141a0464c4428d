package periods

import (
	"cmp"
	"context"
	"math"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/parallel"
)

const (
	// A line of sureProbability needs no help from other tasks, and is offered to them.
	sureProbability = 0.95
	// The mostOffered frequencies that most tasks have are offered, with offeredShare of the prior if all have them.
	mostOffered, offeredShare = 4, 3.0
)

// Group is some tasks that may share their periods, of which a process may search only some.
type Group struct {
	Options
	// Series has those of all processes, and Own the places of this one's.
	Series []Series
	Own    []int
	// Gather returns the summaries of all processes, in any order, given this one's.
	Gather  func([]Summary) ([]Summary, error)
	Threads int
}

// Summary is what the other tasks need to know of one's first line.
type Summary struct {
	Place int
	// Evidence is that of all its hypotheses, over that of white noise.
	Evidence float64
	// Frequency is that of a sure line, or 0.
	Frequency, FrequencySD float64
}

// Search returns a finding for each of the group's own tasks, or nil for one that is too short.
//
// Each task is first searched alone. Tasks that are left in doubt are merged, in case they show one
// wave, as a star's colour bands do. Those that do not are offered the frequencies that others are sure
// of, and keep their own waves.
func (g Group) Search(ctx context.Context) ([]*Finding, error) {
	workspaces := make([]linalg.Workspace, max(1, g.Threads))
	each := func(count int, job func(w *linalg.Workspace, i int)) error {
		return parallel.Try(g.Threads, count, func(worker, i int) error {
			job(&workspaces[worker], i)
			return ctx.Err()
		})
	}
	alone, summaries := make([]*contest, len(g.Own)), make([]Summary, len(g.Own))
	err := each(len(g.Own), func(w *linalg.Workspace, i int) {
		if s := newSample(w, g.Series[g.Own[i]:][:1], g.Options); s != nil {
			alone[i] = s.newContest()
			summaries[i] = alone[i].summary()
			clear(s.moves)
		}
		summaries[i].Place = g.Own[i]
	})
	if err == nil {
		summaries, err = g.Gather(summaries)
	}
	if err != nil {
		return nil, err
	}
	slices.SortFunc(summaries, func(a, b Summary) int { return a.Place - b.Place })

	sets := g.sets(summaries)
	merges := make([]*merge, len(sets))
	if err := each(len(sets), func(w *linalg.Workspace, i int) { merges[i] = g.tryMerge(w, sets[i], summaries) }); err != nil {
		return nil, err
	}
	merges = slices.DeleteFunc(merges, func(m *merge) bool { return m == nil })
	slices.SortStableFunc(merges, func(a, b *merge) int { return cmp.Compare(b.logOdds, a.logOdds) })

	offers, findings := g.offers(summaries), make([]*Finding, len(g.Own))
	return findings, each(len(g.Own), func(w *linalg.Workspace, i int) {
		place := g.Own[i]
		if m := slices.IndexFunc(merges, func(m *merge) bool { return m.findings[place] != nil }); m >= 0 {
			findings[i] = g.withOwnLines(w, place, merges[m].findings[place])
		} else if c := alone[i]; c != nil {
			c.w = w
			for _, o := range offers {
				if o.Place != place {
					c.enterGiven(o.Frequency, o.FrequencySD, offeredShare*float64(o.tasks)/float64(len(g.Series)))
				}
			}
			findings[i], alone[i] = findLines(c, nil).finding(0), nil
		}
	})
}

// whiteEvidence returns that of white noise in every task, which is the yardstick between
// merged and separate tasks.
func (s *sample) whiteEvidence() float64 {
	h := hypothesis{noise: noise{outliers: s.outside(), floor: 1}}
	s.tune(&h)
	return h.evidence + math.Ln2
}

func (c *contest) summary() Summary {
	summary := Summary{Evidence: c.total() - c.whiteEvidence()}
	if c.found() && c.probability(c.lines[0].evidence) > sureProbability && c.lines[0].given == 0 {
		summary.Frequency, summary.FrequencySD = c.lines[0].frequency/c.span, c.lines[0].frequencySD/c.span
	}
	return summary
}

// offer is a frequency that some tasks are sure of, as the one that knows it best has it.
type offer struct {
	Summary
	tasks int
}

func (g Group) offers(summaries []Summary) []offer {
	sure := slices.DeleteFunc(slices.Clone(summaries), func(s Summary) bool { return s.Frequency == 0 })
	slices.SortStableFunc(sure, func(a, b Summary) int { return cmp.Compare(a.FrequencySD, b.FrequencySD) })
	var offers []offer
	for _, s := range sure {
		x := g.Series[s.Place].X
		span := x[len(x)-1] - x[0]
		place := slices.IndexFunc(offers, func(o offer) bool { return samePeak(o.Frequency*span, s.Frequency*span) })
		if place < 0 {
			place, offers = len(offers), append(offers, offer{Summary: s})
		}
		offers[place].tasks++
	}
	slices.SortStableFunc(offers, func(a, b offer) int { return b.tasks - a.tasks })
	// Among many tasks, what only one has is no sign of what another has.
	offers = slices.DeleteFunc(offers, func(o offer) bool { return o.tasks == 1 && len(g.Series) > mostMerged })
	return offers[:min(len(offers), mostOffered)]
}

// withOwnLines adds to a task's shared lines those that it has alone.
func (g Group) withOwnLines(w *linalg.Workspace, place int, shared *Finding) *Finding {
	s := newSample(w, g.Series[place:][:1], g.Options)
	if s == nil || len(s.t) < rowsPerLine*(len(shared.Lines)+1) || len(shared.Lines) >= mostLines {
		return shared
	}
	var taken []float64
	for _, line := range shared.Lines {
		best := line.Candidates[0]
		for i, t := range s.t {
			s.y[i] -= best.At(s.origin+s.span*t) / s.scales[0]
		}
		own := s.weigh(hypothesis{noise: noise{outliers: s.outside(), floor: 1}, frequency: best.Frequency * s.span, given: best.Frequency})
		s.y, taken = s.without(&own), append(taken, own.frequency)
	}
	shared.Lines = append(shared.Lines, findLines(s.newContest(), taken).finding(0).Lines...)
	return shared
}

func logOdds(p float64) float64 { return math.Log(p / (1 - p)) }
