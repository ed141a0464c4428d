package effects

import (
	"math"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/holidays"
)

const (
	// closedShare is the chance of a 0 on a day that has always been closed.
	closedShare = 0.99
	// The chance of a 0 is read from the same weekday, and from the nearDays on either side.
	nearDays = 45
	// fewestOpen rows must be left.
	fewestOpen = 4
)

// Closure is some days, or else a value of a regressor, at which a series is 0.
type Closure struct {
	Component, Label string
	Days             *holidays.Rule `cbor:",omitempty"`
	Regressor        int            `cbor:",omitempty"`
	Value            float64        `cbor:",omitempty"`
}

// FindClosed returns the regressors' values and the days at which a series that is not negative has
// always been 0, where chance cannot explain that.
func (s *Series) FindClosed(y []float64) []Closure {
	if !slices.Contains(y, 0) {
		return nil
	}
	var closed []Closure
	open, x, e := slices.Clone(y), slices.Clone(s.X), s.Source.evaluator(nil, s.X)
	for r, in := range s.Source.regressors {
		for _, value := range closingValues(e.factor(Factor{Index: r}), y) {
			closed = append(closed, Closure{Component: RegressorPrefix + in.Name, Label: in.Name + " at " + in.Format(value), Regressor: r, Value: value})
		}
	}
	count, rows := 0, dataset.Points{X: [][]float64{s.X}}
	for i := range y {
		if !slices.ContainsFunc(closed, func(c Closure) bool { return c.holds(s.Source, rows, i) }) {
			open[count], x[count], count = y[i], s.X[i], count+1
		}
	}
	if count < fewestOpen || slices.Min(open[:count]) == slices.Max(open[:count]) { // nothing would be left to fit
		return nil
	}
	for _, rule := range s.closedDays(x[:count], open[:count]) {
		closed = append(closed, Closure{Component: HolidayPrefix + rule.Name(), Label: rule.String(), Days: &rule})
	}
	return closed
}

// closingValues returns those of a regressor at which y has always been 0. Zeros come in runs, and so
// do a regressor's values, so each run of a value counts once.
func closingValues(values, y []float64) []float64 {
	rows, runs, opens, zeros := map[float64]float64{}, map[float64]float64{}, map[float64]bool{}, 0.0
	for i, value := range values {
		rows[value]++
		runs[value] += indicator(i == 0 || values[i-1] != value)
		opens[value], zeros = opens[value] || y[i] != 0, zeros+indicator(y[i] == 0)
	}
	var closing []float64
	for value, count := range rows {
		elsewhere := (zeros - count + 0.5) / (float64(len(y)) - count + 1)
		if !opens[value] && count > 1 && -runs[value]*math.Log(elsewhere) > searchMargin+math.Log(float64(len(rows))) {
			closing = append(closing, value)
		}
	}
	slices.Sort(closing)
	return closing
}

func (s *Series) closedDays(x, y []float64) []holidays.Rule {
	if !s.SeeksCalendar() || s.Source.daysPerRow() > 1 || !slices.Contains(y, 0) {
		return nil
	}
	// zero says, of each day that has rows and is not yet explained, whether they are all 0.
	zero := map[int]bool{}
	for i, at := range x {
		day := s.Source.span(at).first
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

// WithClosed returns the model, which may be nil, with the times at which the series is 0.
func (m *Model) WithClosed(closed []Closure, source *Source) *Model {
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

// Closures returns the times at which the series is 0.
func (m *Model) Closures() []Closure {
	if m == nil {
		return nil
	}
	return m.Closed
}

// ClosedFor names the component for which the series is closed at a point, or is empty. The points'
// regressors may be nil for the source's.
func (m *Model) ClosedFor(p dataset.Points, point int) string {
	for _, c := range m.Closures() {
		if c.holds(m.source, p, point) {
			return c.Component
		}
	}
	return ""
}

// ClosedAt returns the chance that the series is closed at a point.
func (m *Model) ClosedAt(p dataset.Points, point int) float64 {
	return closedShare * indicator(m.ClosedFor(p, point) != "")
}

func (c Closure) holds(s *Source, p dataset.Points, point int) bool {
	switch {
	case c.Days != nil:
		day := s.span(p.X[0][point]).first
		return c.Days.Days(day, day) != nil
	case p.Regressors != nil:
		return p.Regressors[c.Regressor][point] == c.Value
	}
	value, _ := s.known.At(c.Regressor, p.X[0][point], s.regressors[c.Regressor].Categories != nil)
	return value == c.Value
}
