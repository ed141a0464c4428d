package holidays

import (
	"slices"
	"strings"
	"testing"
	"time"

	"fkl/internal/fault"
	"fkl/internal/table"
)

func datesIn2024(r Rule) string {
	var dates []string
	for _, day := range r.Days(date(2024, 1, 1), date(2024, 12, 31)) {
		dates = append(dates, TimeOf(day).Format("01-02"))
	}
	return strings.Join(dates, " ")
}

func TestRulesGiveTheirDaysAndNames(t *testing.T) {
	for _, c := range []struct {
		rule        Rule
		dates, name string
	}{
		{Rule{Kind: Date, Month: time.December, N: 25}, "12-25", "christmas"},
		{Rule{Kind: Date, Month: time.January, N: 1, Shift: -1}, "12-31", "new_year"},
		{Rule{Kind: Date, N: 31}, "01-31 03-31 05-31 07-31 08-31 10-31 12-31", "31st_day_of_the_month"},
		{Rule{Kind: Date, Month: time.February, N: -1}, "02-29", ""},
		{Rule{Kind: Date, N: 13, Only: []time.Weekday{time.Friday}}, "09-13 12-13", "13th_day_of_the_month"},
		{Rule{Kind: NthWeekday, Month: time.November, N: 4, Weekday: time.Thursday}, "11-28", "4th_thursday_of_november"},
		{Rule{Kind: NthWeekday, Month: time.May, N: -1, Weekday: time.Monday}, "05-27", "last_monday_of_may"},
		{Rule{Kind: WorkingDay, Month: time.June, N: 1}, "06-03", "1st_working_day_of_june"},
		{Rule{Kind: WorkingDay, Month: time.June, N: -1}, "06-28", "last_working_day_of_june"},
		{Rule{Kind: Easter, Shift: -2}, "03-29", "easter"},
		{Rule{Kind: Orthodox}, "05-05", "orthodox_easter"},
	} {
		if got := datesIn2024(c.rule); got != c.dates || c.name != "" && c.rule.Name() != c.name {
			t.Errorf("%v falls on %s and is called %s, want %s and %s", c.rule, got, c.rule.Name(), c.dates, c.name)
		}
	}
}

func TestEveryCandidateAndCountryIsUsable(t *testing.T) {
	for _, c := range Catalogue() {
		if !c.Valid() || datesIn2024(c.Rule) == "" {
			t.Errorf("%v is not valid, or has no day in a leap year", c.Rule)
		}
	}
	for _, code := range Codes() {
		if rules := Country(strings.ToLower(code), 1990, 2100); len(rules) < 5 {
			t.Errorf("%s has %d holidays", code, len(rules))
		}
	}
	// 4 July 2021 was a Sunday, so the Monday was taken off.
	if !slices.ContainsFunc(Country("US", 2021, 2021), func(r Rule) bool { return slices.Equal(r.List, []int{date(2021, 7, 4), date(2021, 7, 5)}) }) {
		t.Error("the day that is observed in a holiday's place is missing")
	}
}

func TestTablesAreRead(t *testing.T) {
	read := func(content string) ([]Rule, error) {
		return Read("-", table.Options{Stdin: strings.NewReader(content)})
	}
	for _, content := range []string{"date,name\n2024-02-10,Fair\n2024-01-22,Fair\n", "holiday;ds\nFair;22.01.2024\nFair;10.02.2024\n"} {
		rules, err := read(content)
		if err != nil || len(rules) != 1 || rules[0].Name() != "fair" || datesIn2024(rules[0]) != "01-22 02-10" {
			t.Errorf("%q gives %v, %v", content, rules, err)
		}
	}
	for content, want := range map[string]string{
		"date,name\n": "lists no holidays", "a,b\n1,x\n": "no column of dates",
		"date,name\n2024-01-01,A\n,B\n": "line 3", "date,name\n2024-01-01,A\n2024-02-30,B\n": "line 3",
	} {
		if _, err := read(content); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want a mention of %q", content, err, want)
		}
	}
}
