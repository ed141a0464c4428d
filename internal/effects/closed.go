package effects

import (
	"math"
	"slices"

	"fkl/internal/holidays"
)

const (
	// closedShare is the chance of a 0 on a day that has always been closed.
	closedShare = 0.99
	// The chance of a 0 is read from the same weekday, and from the nearDays on either side.
	nearDays = 45
)

// FindClosed returns the rules on whose days a series that is not negative has always been 0, where
// chance cannot explain that.
func (s *Series) FindClosed(y []float64) []holidays.Rule {
	if !s.SeeksCalendar() || s.Source.daysPerRow() > 1 || !slices.Contains(y, 0) {
		return nil
	}
	// zero says, of each day that has rows and is not yet explained, whether they are all 0.
	zero := map[int]bool{}
	for i, x := range s.X {
		day := s.Source.span(x).first
		all, seen := zero[day]
		zero[day] = y[i] == 0 && (all || !seen)
	}
	first, last := s.Source.span(s.X[0]).first, s.Source.span(s.X[len(s.X)-1]).first
	var possible []holidays.Candidate
	for _, rule := range s.Given {
		possible = append(possible, holidays.Candidate{Rule: rule})
	}
	possible = slices.DeleteFunc(append(possible, holidays.Catalogue()...), func(c holidays.Candidate) bool {
		return slices.ContainsFunc(c.Days(first, last), func(day int) bool {
			all, seen := zero[day]
			return seen && !all
		})
	})
	var closed []holidays.Rule
	for {
		best, bestGain, evidence := -1, searchMargin, zeroEvidence(zero)
		for i, c := range possible {
			gain, count := -c.Surprise, 0
			for _, day := range c.Days(first, last) {
				if zero[day] {
					gain, count = gain+evidence[day], count+1
				}
			}
			if gain > bestGain && (count > 1 || c.Kind == holidays.Listed) {
				best, bestGain = i, gain
			}
		}
		if best < 0 {
			return closed
		}
		closed = append(closed, possible[best].Rule)
		for _, day := range possible[best].Days(first, last) {
			delete(zero, day)
		}
	}
}

// zeroEvidence returns minus the log of the chance that each day that is 0 would be so, judged by the others.
func zeroEvidence(zero map[int]bool) map[int]float64 {
	var zeros, seen [7]float64
	for day, is := range zero {
		zeros[holidays.WeekdayOf(day)] += indicator(is)
		seen[holidays.WeekdayOf(day)]++
	}
	evidence := map[int]float64{}
	for day, is := range zero {
		if !is {
			continue
		}
		var nearZeros, nearSeen float64
		for other := day - nearDays; other <= day+nearDays; other++ {
			otherIs, otherSeen := zero[other]
			nearZeros, nearSeen = nearZeros+indicator(otherIs), nearSeen+indicator(otherSeen)
		}
		// Each count has the day itself in it, which stands for half a zero.
		weekday := holidays.WeekdayOf(day)
		evidence[day] = -math.Log(max((zeros[weekday]-0.5)/seen[weekday], (nearZeros-0.5)/nearSeen))
	}
	return evidence
}

// WithClosed returns the model, which may be nil, with days on which the series is 0.
func (m *Model) WithClosed(closed []holidays.Rule, source *Source) *Model {
	if closed == nil {
		return m
	}
	with := Model{source: source}
	if m != nil {
		with = *m
	}
	with.Closed = closed
	return &with
}

// ClosedComponents names the component of each of the closed days.
func (m *Model) ClosedComponents() []string {
	var names []string
	for i := 0; m != nil && i < len(m.Closed); i++ {
		names = append(names, HolidayPrefix+m.Closed[i].Name())
	}
	return names
}

// ClosedFor names the component of the holiday for which the series is closed at x, or is empty.
func (m *Model) ClosedFor(x float64) string {
	for i := 0; m != nil && i < len(m.Closed); i++ {
		if day := m.source.span(x).first; m.Closed[i].Days(day, day) != nil {
			return HolidayPrefix + m.Closed[i].Name()
		}
	}
	return ""
}

// ClosedAt returns the chance that the series is closed for a holiday at x.
func (m *Model) ClosedAt(x float64) float64 { return closedShare * indicator(m.ClosedFor(x) != "") }
