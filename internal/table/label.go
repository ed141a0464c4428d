package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
)

// periodWords name a part of a year in a label, in lower case.
var periodWords = map[string][]string{
	quarterField: {"q", "qtr", "quarter", "quartal", "t", "trim", "trimestre", "k", "kv", "kwartaal"},
	halfField:    {"h", "s", "hy", "hj", "half", "semester", "semestre"}, //nolint:misspell // French and Spanish
	weekField:    {"w", "wk", "week", "ww", "cw", "kw", "ew", "woche", "semaine", "semana", "settimana", "uke", "uge", "vecka", "v"},
	monthField:   {"p", "period"},
}

const (
	labelYear = `((?i:FY)[ -]?)?(\d{4}|\d\d)(?:([-/])(\d{4}|\d\d))?`
	labelGap  = `([-/:_.,' ]{0,2})`
	labelWord = `([A-Za-z]{1,9})`
)

// The orders of a label's parts, as in FY2019 Q1, Q1 2019 and 1Q19, and a fiscal year alone.
var (
	yearThenPeriod = regexp.MustCompile(`^` + labelYear + labelGap + labelWord + labelGap + `(\d\d?)(-\d)?$`)
	periodThenYear = regexp.MustCompile(`^` + labelWord + labelGap + `(\d\d??)` + labelGap + labelYear + `$`)
	numberFirst    = regexp.MustCompile(`^(\d\d?)` + labelGap + labelWord + labelGap + labelYear + `$`)
	yearAlone      = regexp.MustCompile(`^` + labelYear + `$`)
	weekSpan       = regexp.MustCompile(`^\d{4}-\d\d-\d\d/\d{4}-\d\d-\d\d$`)
)

// labelLayout returns the layout of a period's label, or "" if text does not look like one.
func labelLayout(text string) string {
	if weekSpan.MatchString(text) {
		return isoDate + "/" + weekEndField
	}
	if m := yearAlone.FindStringSubmatch(text); m != nil {
		// Without FY, 2005/06 may be a month, which only its column can tell.
		if m[1] != "" || len(m[4]) == 4 && isLikelyYear(m[2]) {
			return yearLayout(m[1:5])
		}
		return ""
	}
	var year []string
	var word, number, layout string
	if m := yearThenPeriod.FindStringSubmatch(text); m != nil {
		year, word, number, layout = m[1:5], m[6], m[8], "%[1]s"+m[5]+m[6]+m[7]+"%[2]s"
		if m[9] != "" {
			layout += "-" + weekdayField
		}
	} else if m := periodThenYear.FindStringSubmatch(text); m != nil {
		year, word, number, layout = m[5:9], m[1], m[3], m[1]+m[2]+"%[2]s"+m[4]+"%[1]s"
	} else if m := numberFirst.FindStringSubmatch(text); m != nil {
		year, word, number, layout = m[5:9], m[3], m[1], "%[2]s"+m[2]+m[3]+m[4]+"%[1]s"
	}
	field := periodField(word)
	switch {
	case field == "", field != weekField && strings.HasSuffix(layout, weekdayField):
		return ""
	case strings.EqualFold(word, "q") || year[0] != "":
	case !isLikelyYear(year[1]) && !strings.EqualFold(word, "w"), len(year[1]) == 2:
		return "" // T1-05 is more likely a code
	}
	return fmt.Sprintf(layout, yearLayout(year), withPadding(field, len(number) == 2))
}

func periodField(word string) string {
	for field, words := range periodWords {
		if slices.Contains(words, strings.ToLower(word)) {
			return field
		}
	}
	return ""
}

// withPadding returns the form of a field that has a leading zero, or the one that has none.
func withPadding(field string, padded bool) string {
	switch {
	case field == weekField && !padded:
		return bareWeekField
	case field == monthField && !padded:
		return bareMonthField
	}
	return field
}

// yearLayout returns the layout of what labelYear matched.
func yearLayout(m []string) string {
	prefix, year, separator, next := m[0], m[1], m[2], m[3]
	return prefix + "2006"[4-len(year):] + separator + map[int]string{2: nextYearField, 4: nextInFullField}[len(next)]
}

func isLikelyYear(digits string) bool { return len(digits) == 4 && digits >= "1700" && digits < "2200" }

func isLabelLayout(layout string) bool { return strings.Contains(layout, "{") }

// formatLabel writes the label of the period in which t lies.
func (p *pattern) formatLabel(t time.Time, weeks string) string {
	var numbers [dateFields]int
	year, month := t.Year(), int(t.Month())
	if p.has[weekNumber] {
		year, numbers[weekNumber] = weekOf(t, weeks)
		start, _ := weekStart(year, numbers[weekNumber], weeks)
		numbers[weekdayNumber] = int(t.Weekday()-time.UnixMicro(start).UTC().Weekday()+7)%7 + 1
	}
	numbers[yearNumber], numbers[nextYearNumber], numbers[dayNumber] = year, year+1, t.Day()
	numbers[halfNumber], numbers[quarterNumber], numbers[monthNumber] = (month+5)/6, (month+2)/3, month
	var text []byte
	for _, e := range p.elements {
		switch {
		case e.field == weekEnd:
			text = t.AddDate(0, 0, 6).AppendFormat(text, isoDate)
		case e.digits == 2:
			text = fmt.Appendf(text, "%02d", numbers[e.field]%100)
		case e.digits > 0:
			text = fmt.Appendf(text, "%0*d", e.digits, numbers[e.field])
		default:
			text = append(text, e.text...)
		}
	}
	return string(text)
}

func weekOf(t time.Time, weeks string) (year, week int) {
	if weeks != usWeeks {
		return t.ISOWeek()
	}
	middle := t.AddDate(0, 0, int(time.Wednesday-t.Weekday()))
	return middle.Year(), (middle.YearDay() + 6) / 7
}
