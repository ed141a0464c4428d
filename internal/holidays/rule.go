// Package holidays describes days that recur: by a rule of the calendar, by a country's law, or by a list.
//
// A day is a number, counted from 1 January 1970.
package holidays

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/rickar/cal/v2"
)

// The kinds of Rule.
const (
	Date       = "date"        // day N of the month; −1 is the last
	NthWeekday = "nth weekday" // the Nth Weekday of the month; −1 is the last
	WorkingDay = "working day" // the first (N = 1) or last (N = −1) of the month's days from Monday to Friday
	Easter     = "easter"
	Orthodox   = "orthodox easter"
	Listed     = "listed"
)

// maxShift is far beyond the days that belong to any feast.
const maxShift = 100

// Rule is a set of days. It is stored in model files.
type Rule struct {
	Kind string
	// Month is 0 for every month.
	Month   time.Month   `cbor:",omitempty"`
	N       int          `cbor:",omitempty"`
	Weekday time.Weekday `cbor:",omitempty"`
	// Title and List, which rises, are those of a Listed rule.
	Title string `cbor:",omitempty"`
	List  []int  `cbor:",omitempty"`
	// Shift moves each day. If Only is not empty, the days that then fall on other weekdays are left out.
	Shift int            `cbor:",omitempty"`
	Only  []time.Weekday `cbor:",omitempty"`
}

const secondsPerDay = 86400

// DayOf returns the day that a time's own clock shows.
func DayOf(t time.Time) int { return date(t.Date()) }

func date(year int, month time.Month, day int) int {
	return int(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() / secondsPerDay)
}

// TimeOf returns the start of a day, in UTC.
func TimeOf(day int) time.Time { return time.Unix(int64(day)*secondsPerDay, 0).UTC() }

// WeekdayOf returns that of a day. 1970 began on a Thursday.
func WeekdayOf(day int) time.Weekday { return time.Weekday((day%7 + 7 + int(time.Thursday)) % 7) }

// IsWeekend reports whether a day is a Saturday or a Sunday.
func IsWeekend(day int) bool { return WeekdayOf(day) == time.Saturday || WeekdayOf(day) == time.Sunday }

// Days returns the rule's days from first to last, rising.
func (r Rule) Days(first, last int) []int {
	var days []int
	add := func(day int) {
		day += r.Shift
		if day >= first && day <= last && (len(r.Only) == 0 || slices.Contains(r.Only, WeekdayOf(day))) {
			days = append(days, day)
		}
	}
	if r.Kind == Listed {
		for _, day := range r.List {
			add(day)
		}
		return days
	}
	for year, end := TimeOf(first-r.Shift).Year(), TimeOf(last-r.Shift).Year(); year <= end; year++ {
		if r.Kind == Easter || r.Kind == Orthodox {
			add(DayOf(cal.CalcEasterOffset(&cal.Holiday{Julian: r.Kind == Orthodox}, year)))
			continue
		}
		for month := time.January; month <= time.December; month++ {
			if r.Month != 0 && r.Month != month {
				continue
			}
			start, end := date(year, month, 1), date(year, month+1, 1)
			if day := r.within(start, end); day < end {
				add(day)
			}
		}
	}
	return days
}

// within returns the rule's day in the month from start to end, or a later one if the month has none.
func (r Rule) within(start, end int) int {
	day, direction, further := start, 1, r.N-1
	if r.N < 0 {
		day, direction, further = end-1, -1, 0
	}
	for r.Kind == WorkingDay && IsWeekend(day) || r.Kind == NthWeekday && WeekdayOf(day) != r.Weekday {
		day += direction
	}
	if r.Kind == NthWeekday {
		further *= 7
	}
	return day + further
}

// Valid reports whether a rule that was read from a file can be used.
func (r Rule) Valid() bool {
	inMonth := slices.Contains([]string{Date, NthWeekday, WorkingDay}, r.Kind) && (r.N == -1 || r.N >= 1 && r.N <= 31)
	return (inMonth || r.Kind == Easter || r.Kind == Orthodox || r.Kind == Listed) && slices.IsSorted(r.List) &&
		r.Month >= 0 && r.Month <= time.December && r.Weekday >= 0 && r.Weekday <= time.Saturday && r.Shift >= -maxShift && r.Shift <= maxShift
}

// Name is a word for the rule, whatever its Shift and Only: christmas, or 4th_thursday_of_november.
func (r Rule) Name() string {
	words := strings.FieldsFunc(strings.ToLower(strings.ReplaceAll(r.anchor(), "'", "")), func(c rune) bool { return !unicode.IsLetter(c) && !unicode.IsDigit(c) })
	if len(words) > 1 && words[0] == "the" {
		words = words[1:]
	}
	return strings.Join(words, "_")
}

// String describes the days for people.
func (r Rule) String() string {
	text := r.anchor()
	switch {
	case r.Shift == 1:
		text = "the day after " + text
	case r.Shift == -1:
		text = "the day before " + text
	case r.Shift > 0:
		text = fmt.Sprintf("%d days after %s", r.Shift, text)
	case r.Shift < 0:
		text = fmt.Sprintf("%d days before %s", -r.Shift, text)
	}
	if len(r.Only) > 0 {
		text += ", if a " + r.Only[0].String()
	}
	return text
}

func (r Rule) anchor() string {
	month := "the month"
	if r.Month != 0 {
		month = r.Month.String()
	}
	switch {
	case r.Kind == Listed:
		return r.Title
	case r.Kind == Easter:
		return "Easter"
	case r.Kind == Orthodox:
		return "Orthodox Easter"
	case r.Kind == NthWeekday:
		return fmt.Sprintf("the %s %s of %s", ordinal(r.N), r.Weekday, month)
	case r.Kind == WorkingDay:
		return fmt.Sprintf("the %s working day of %s", ordinal(r.N), month)
	case r.Month == 0:
		return fmt.Sprintf("the %s day of %s", ordinal(r.N), month)
	case r.Month == time.December && r.N == 25:
		return "Christmas"
	case r.Month == time.January && r.N == 1:
		return "New Year"
	}
	return fmt.Sprintf("%d %s", r.N, month)
}

func ordinal(n int) string {
	switch {
	case n < 0:
		return "last"
	case n%10 >= 1 && n%10 <= 3 && n/10 != 1:
		return fmt.Sprint(n, []string{"st", "nd", "rd"}[n%10-1])
	}
	return fmt.Sprint(n, "th")
}
