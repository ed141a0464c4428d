package screen

import (
	"math"
	"slices"

	"fkl/internal/effects"
	"fkl/internal/events"
	"fkl/internal/likelihood"
	"fkl/internal/model"
)

const (
	// fewestEventRows is the shortest task in which an event can be told from its noise.
	fewestEventRows = 10
	// The events are sought under the best transform, and again if they change which that is.
	transformPasses = 2
	// maxEventPasses bounds the alternation of searching for events and refitting the pilot without them.
	maxEventPasses = 4
	// Events are rejected together if they lose more than rejectionMargin of evidence. Nearer calls are
	// left to the sampler.
	rejectionMargin = 3
)

// screening is one task's screening, under way. Its Treatment has what is decided so far.
type screening struct {
	Task
	model.Treatment
	likelihood likelihood.Likelihood
	// active are the places of the rows that are no structural zeros, or nil for all.
	active []int
	// stuck are the events that are plain without a search. Their rows are not active either.
	stuck []events.Event
	pilot *pilot
	// series is nil if the task can have no effects.
	series *effects.Series
	// residualVariance is that of a typical row given the others, in the last search.
	residualVariance float64
}

func (s *screening) run() (model.Treatment, error) {
	if s.Scope.Rows && s.Settings.Events == "auto" && s.isSeries() {
		s.stuck = s.stuckRuns()
	}
	s.active = (&model.Treatment{Zeros: s.Zeros, Events: s.stuck, Effects: s.Effects}).Kept(s.Train)
	s.Imputes = s.hasIntervals()
	powers := s.newPowers()
	powers.kept = s.keptPowers(powers.family)
	seeksEvents := s.Scope.Rows && s.Settings.Events == "auto" && s.activeRows() >= fewestEventRows
	if powers.open() || seeksEvents || s.series != nil || s.startsChains() {
		var err error
		s.pilot, err = newPilot(s)
		if err == nil && powers.family == warped(likelihood.Arcsinh) && s.isSeries() { // it is centred on the latest rows
			s.pilot.sample = s.pilot.sample[:1]
		}
		if err == nil && s.series != nil {
			err = s.weighWithEffects(&powers)
		} else if err == nil {
			err = s.weighFamilies(&powers)
		}
		if err == nil && seeksEvents {
			err = s.findEvents(&powers)
		}
		if err == nil && s.series != nil && s.Events != nil { // they may have hidden an effect, or passed for one
			s.limitGaps(s.scaling(powers.family, powers.best().power))
			err = s.learnEffects(s.scaling(powers.family, powers.best().power))
		}
		if err != nil {
			return s.Treatment, err
		}
		s.Pilot = s.pilot.mode()
	}
	if s.Events != nil {
		s.settleEvents(s.scaling(powers.family, powers.best().power))
	}
	s.Events = append(s.Events, s.stuck...)
	s.stuck = nil
	s.censorClosures()
	s.Imputes = s.hasIntervals()
	least := s.leastPower()
	for i, power := range powers.choose(max(1, s.Transforms)) {
		power = max(power, least)
		if i == 0 {
			s.Scaling = s.scaling(powers.family, power)
		} else {
			s.Alternatives = append(s.Alternatives, s.scaling(powers.family, power))
		}
	}
	return s.Treatment, nil
}

// Past dearGaps, and one row in dearShare, no solver is quick with the gaps that closed times leave.
const dearGaps, dearShare = 500, 5

// censorClosures gives those rows back to the kernel, as values at or below 0, if they are so many. The
// pilot has done without them, and a forecast still gives those times their probability of 0.
func (s *screening) censorClosures() {
	if closed := s.Zeros.ClosedRows(s.Train.X[0]); closed > dearGaps && dearShare*closed > s.Train.Len() {
		s.Zeros.Censored = true
		s.active = s.Kept(s.Train)
	}
}

// leastPower is the share of the active rows that lie at the lower bound or below a limit. The more
// there are, the less the data say of the latent spread, whose tail a low power would blow up.
func (s *screening) leastPower() float64 {
	below := 0
	for i := 0; i < s.activeRows() && s.Imputes; i++ {
		row := i
		if s.active != nil {
			row = s.active[i]
		}
		if low, _ := s.Interval(s.likelihood, s.Train, row); math.IsInf(low, -1) {
			below++
		}
	}
	return math.Round(100*float64(below)/float64(s.activeRows())) / 100
}

// pilotedRows are the most for which a pilot's windows show enough of the spectrum to start a chain.
const pilotedRows = 20_000

// startsChains reports whether the task's chains can start at its pilot fit.
func (t Task) startsChains() bool {
	return t.Scope.Rows && t.isSeries() && t.Lattice && t.Train.Len() <= pilotedRows
}

// isSeries reports whether the rows follow one another along one input.
func (t Task) isSeries() bool { return len(t.Data.Inputs) == 1 && t.Data.Inputs[0].Categories == nil }

func (s *screening) activeRows() int {
	if s.active == nil {
		return s.Train.Len()
	}
	return len(s.active)
}

// hasIntervals reports whether the kept rows need imputing. One row at a bound is taken as exact:
// it takes several to show that values pile up there.
func (s *screening) hasIntervals() bool {
	if !s.Scope.Rows {
		return false
	}
	rows, b, atBounds := s.Train, s.Limits(), 0
	if kept := s.Kept(rows); kept != nil {
		rows = model.PickRows(rows, kept)
	}
	for _, y := range rows.Y {
		if y == b.Low || y == b.High {
			atBounds++
		}
	}
	low, high := s.likelihood.Interval(rows.Y[0])
	return low < high || atBounds > 1 || rows.Censored != nil
}

// findEvents alternates between the events and the transform. The pilot has been fitted without events.
func (s *screening) findEvents(powers *powers) error {
	plain := *powers
	for range transformPasses {
		power, before := powers.best().power, s.Events
		if err := s.iterateSearch(powers.family, power); err != nil {
			return err
		}
		if sameEvents(before, s.Events) {
			break
		}
		if err := s.weigh(powers); err != nil {
			return err
		}
		if math.Abs(powers.best().power-power) < 0.5 {
			break
		}
	}
	// Without some rows, a pilot can become so tight that they stand out. So the events must also
	// explain the data better than the first pilot did, which took them for part of the series.
	list := likely(s.Events)
	if list != nil && powers.best().evidence+s.pilot.logDensity(list, s.scaling(powers.family, powers.best().power)) < plain.best().evidence-rejectionMargin {
		s.Events, *powers = nil, plain
	}
	return nil
}

// iterateSearch searches, refits the pilot without what it found, and searches afresh, until that settles.
func (s *screening) iterateSearch(f family, power float64) error {
	for pass := range maxEventPasses {
		last := s.Events
		if err := s.search(s.scaling(f, power), pass == 0 && last == nil); err != nil {
			return err
		}
		if pass > 0 && s.Train.Len() > latticeRows { // the pilot must expect the minor ones that will stay in the data
			s.limitGaps(s.scaling(f, power))
		}
		list := likely(s.Events)
		afterWidening := pass == 1 && likely(last) != nil
		if sameEvents(last, s.Events) && !afterWidening {
			break
		}
		if pass == 0 {
			list = s.widened(list)
		}
		if _, err := s.pilot.fit(s.scaling(f, power), list); err != nil {
			return err
		}
	}
	return nil
}

// widened adds, as an episode, the rows that follow each step and episode. What is left of a shock
// that fades would teach the pilot to expect it, and the search would then stop short.
func (s *screening) widened(list []events.Event) []events.Event {
	const share = 6 // of the rows, among all the events
	ws := s.pilot.windows
	length := min(ws.rows, ws.size) / share / max(1, len(list))
	for _, e := range list {
		if last := ws.before(e.Rows[len(e.Rows)-1]); e.Kind != events.Wild {
			after := events.Event{Kind: events.Episode}
			for i := last + 1; i < min(ws.rows, last+1+length); i++ {
				after.Rows = append(after.Rows, ws.place(i))
			}
			list = append(list, after)
		}
	}
	return list
}

// likely returns the events that are likelier than not, as if they were sure.
func likely(list []events.Event) []events.Event {
	var sure []events.Event
	for _, e := range list {
		if e.Probability > 0.5 {
			e.Doubtful, e.Ongoing = false, false
			sure = append(sure, e)
		}
	}
	return sure
}

func sameEvents(a, b []events.Event) bool {
	return slices.EqualFunc(likely(a), likely(b), func(a, b events.Event) bool { return a.Kind == b.Kind && slices.Equal(a.Rows, b.Rows) })
}

// leastScale, as a share of the sd of all rows, keeps a scaling usable when only events vary.
const leastScale = 1e-3

// scaling returns the one that standardises the rows outside any likely event.
func (s *screening) scaling(f family, power float64) likelihood.Scaling {
	clean, rows := s.Treatment, s.Train
	clean.Events = append(likely(s.Events), s.stuck...)
	if kept := clean.Kept(rows); kept != nil {
		rows = model.PickRows(rows, kept)
	}
	y, sides := rows.Y, []int8(nil)
	if s.Imputes {
		y, sides = slices.Clone(y), make([]int8, len(y))
		for i := range y {
			if low, high := s.Interval(s.likelihood, rows, i); math.IsInf(low, -1) && !math.IsInf(high, 1) {
				y[i], sides[i] = high, -1
			} else if math.IsInf(high, 1) && !math.IsInf(low, -1) {
				y[i], sides[i] = low, 1
			}
		}
	}
	transform := f.at(power, rows.Y, s.Limits())
	plainMean, plainSD := likelihood.MeanAndSD(s.Train.Y)
	scaling := transform.Fitted(y, sides)
	if !(scaling.Scale > 0) || slices.Min(y) == slices.Max(y) {
		scaling = likelihood.Scaling{Mean: y[0], Scale: leastScale * plainSD}
	}
	if b := s.Borrowed; b != nil { // the group's priors are for standardised y, and a few rows show too little of its spread
		scaling.Scale *= max(1, b.SD*scaling.Slope(b.Level))
	}
	scaling.PlainMean, scaling.PlainSD = plainMean, plainSD
	return scaling
}
