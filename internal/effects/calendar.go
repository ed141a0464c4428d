package effects

import (
	"reflect"
	"slices"

	"fkl/internal/holidays"
)

const (
	// A day that was given, or that has passed the search, needs to gain only dayPenalty. What is tried
	// on every monthly series must gain monthPenalty.
	dayPenalty, monthPenalty = 0.5, 5.0
	// longestRow is the most days in a row for which single days can matter, unless it is a month or a quarter.
	longestRow = 14
	// easterDays, up to Easter Sunday, count towards the month that they fall in.
	easterDays = 8
	// fewestPeriods tell the calendar's effects on months or quarters from their season.
	fewestPeriods = 24
)

// The names of components that are no single holiday's.
const (
	allName     = "all"
	sharedName  = "shared"
	easterName  = "easter"
	lengthName  = "month_length"
	tradingName = "trading_days"
)

// hasDays reports whether rows are short enough to show single days.
func (s *Source) hasDays() bool { return s.daysPerRow() > 0 && s.daysPerRow() <= longestRow }

// withinDays reports whether a day has several rows.
func (s *Source) withinDays() bool { return s.daysPerRow() <= 0.5 }

// SeeksCalendar reports whether the calendar could show in the series.
func (s *Series) SeeksCalendar() bool {
	if !s.Calendar || s.Source.monthsPerRow() == 0 && !s.Source.hasDays() {
		return false
	}
	if s.Source.monthsPerRow() > 0 {
		return len(s.X) >= fewestPeriods || s.Given != nil
	}
	const fewestDays = 60 // in which a day of the month can come three times
	return s.Given != nil || s.Shared != nil || s.Source.span(s.X[len(s.X)-1]).first-s.Source.span(s.X[0]).first >= fewestDays
}

func (o *offer) pattern(p Pattern) []Factor {
	o.patterns = append(o.patterns, p)
	return []Factor{{Kind: days, Index: len(o.patterns) - 1}}
}

func (o *offer) addCalendar() {
	if !o.SeeksCalendar() {
		return
	}
	if o.Source.monthsPerRow() > 0 {
		o.addMonths()
		return
	}
	own := slices.Concat(o.Given, o.Found)
	if o.Shared != nil {
		o.addDays(sharedName, dayPenalty, o.Shared, true)
	}
	// What the given holidays have in common also serves those that the data have not yet seen.
	for shift := -1; shift <= 1 && len(o.Given) > 1; shift++ {
		var all Pattern
		for _, rule := range o.Given {
			rule.Shift = shift
			all = append(all, Weighted{rule, 1})
		}
		o.addDays(allName, dayPenalty+shapePenalty*indicator(shift != 0), all, true)
	}
	for i, rule := range own {
		if i < len(o.Given) && len(o.terms) < maxTerms {
			o.given = append(o.given, len(o.groups))
		}
		moves := rule.Kind == holidays.Date || rule.Kind == holidays.Listed
		o.addDays(rule.Name(), dayPenalty, Pattern{{rule, 1}}, moves && rule.Only == nil)
	}
	o.reported = own
	for _, part := range o.Shared {
		if !slices.ContainsFunc(own, func(rule holidays.Rule) bool { return reflect.DeepEqual(rule, part.Rule) }) {
			o.reported = append(o.reported, part.Rule)
		}
	}
}

// addDays offers a pattern, its shape over the hours of the day, and, if it moves through the week,
// what is different at a weekend.
func (o *offer) addDays(name string, penalty float64, p Pattern, moves bool) {
	marked := o.pattern(p)
	o.add(HolidayPrefix+name, penalty, marked)
	var hours []Factor
	if o.Source.withinDays() {
		hours = o.waves(1/o.Source.time.DaysPerUnit(), 3)
		o.add(HolidayPrefix+name, penalty+linePenalty, marked, hours)
	}
	if moves && o.Source.daysPerRow() <= 1 {
		o.add(HolidayPrefix+name, penalty+linePenalty, marked, []Factor{{Kind: weekend}})
		o.add(HolidayPrefix+name, penalty+shapePenalty, marked, []Factor{{Kind: weekend}}, hours)
	}
}

func (o *offer) addMonths() {
	for _, rule := range o.Given {
		o.add(HolidayPrefix+rule.Name(), shapePenalty, o.pattern(Pattern{{rule, 1}}))
	}
	o.reported = o.Given
	if len(o.X) < fewestPeriods {
		return
	}
	o.add(HolidayPrefix+lengthName, monthPenalty, o.standardised(Factor{Kind: length}))
	var counts []Factor
	for weekday := range 7 {
		counts = append(counts, Factor{Kind: weekdays, Index: weekday})
	}
	o.add(HolidayPrefix+tradingName, monthPenalty, counts)
	var easter Pattern
	for before := range easterDays {
		easter = append(easter, Weighted{holidays.Rule{Kind: holidays.Easter, Shift: -before}, 1.0 / easterDays})
	}
	o.add(HolidayPrefix+easterName, monthPenalty, o.pattern(easter))
}

// Pattern returns the estimate of each of some rules' effects, for other series to follow in proportion.
func (m *Model) Pattern(rules []holidays.Rule) Pattern {
	var pattern Pattern
	for i := 0; i < len(rules) && m != nil; i++ {
		terms, size := m.termsAt(m.on(rules[i])), 0.0
		for _, column := range m.Columns {
			for k, t := range column.Terms {
				size += column.Estimate * column.Weights[k] * terms[t]
			}
		}
		if size != 0 {
			pattern = append(pattern, Weighted{rules[i], size})
		}
	}
	return pattern
}
