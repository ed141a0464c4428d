package holidays

import (
	"math"
	"slices"
	"sync"
	"time"
)

// Candidate is a rule that data may follow.
type Candidate struct {
	Rule
	// Surprise is minus the logarithm of its prior probability: the log of the size of its family.
	Surprise float64
}

// Catalogue returns the rules that are sought in data. The caller must not change them.
var Catalogue = sync.OnceValue(func() []Candidate {
	// Days that very many calendars mark make a small family of their own.
	common := []Rule{
		{Kind: Date, Month: time.December, N: 25}, {Kind: Date, Month: time.January, N: 1}, {Kind: Date, Month: time.May, N: 1},
		{Kind: Easter}, {Kind: Easter, Shift: -2}, {Kind: Easter, Shift: 1}, {Kind: Date, N: 1}, {Kind: Date, N: -1},
	}
	var moving, monthly, dates, weekdays []Rule
	// Carnival, Ash Wednesday, Holy Week, Ascension, Pentecost and Corpus Christi.
	for _, shift := range []int{-48, -47, -46, -7, -3, -1, 39, 49, 50, 60} {
		moving = append(moving, Rule{Kind: Easter, Shift: shift})
	}
	for _, shift := range []int{-48, -2, 0, 1, 49, 50} {
		moving = append(moving, Rule{Kind: Orthodox, Shift: shift})
	}
	monthly = append(nthWeekdays(0), Rule{Kind: WorkingDay, N: 1}, Rule{Kind: WorkingDay, N: -1})
	for day := 2; day <= 30; day++ {
		monthly = append(monthly, Rule{Kind: Date, N: day})
	}
	for month := time.January; month <= time.December; month++ {
		weekdays = append(weekdays, nthWeekdays(month)...)
		const leapYear = 2000
		for day := range date(leapYear, month+1, 1) - date(leapYear, month, 1) {
			dates = append(dates, Rule{Kind: Date, Month: month, N: day + 1})
		}
	}
	var all []Candidate
	for _, family := range [][]Rule{common, moving, monthly, dates, weekdays} {
		for _, rule := range family {
			all = append(all, Candidate{rule, math.Log(float64(len(family)))})
		}
	}
	return slices.Clip(all)
})

func nthWeekdays(month time.Month) []Rule {
	var rules []Rule
	for _, n := range []int{1, 2, 3, 4, -1} {
		for weekday := range time.Weekday(7) {
			rules = append(rules, Rule{Kind: NthWeekday, Month: month, N: n, Weekday: weekday})
		}
	}
	return rules
}
