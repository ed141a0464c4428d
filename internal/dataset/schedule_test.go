package dataset

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

const minutes = "2006-01-02T15:04"

// stamps writes the times, step apart from the first to the last, that are open.
func stamps(first, last string, step time.Duration, layout string, open func(time.Time) bool) []string {
	from, _ := time.Parse(minutes, first)
	to, _ := time.Parse(minutes, last)
	var rows []string
	for t := from; !t.After(to); t = t.Add(step) {
		if open(t) {
			rows = append(rows, t.Format(layout))
		}
	}
	return rows
}

func on(days ...time.Weekday) func(time.Time) bool {
	return func(t time.Time) bool { return slices.Contains(days, t.Weekday()) }
}

func onDays(days ...int) func(time.Time) bool {
	return func(t time.Time) bool {
		return slices.Contains(days, t.Day()) || slices.Contains(days, lastDay) && t.AddDate(0, 0, 1).Day() == 1
	}
}

func office(t time.Time) bool { return !isWeekend(t) && t.Hour() >= 9 && t.Hour() < 17 }

// Wherever the data are cut, and with a few rows lost, the next steps are the next open times.
func TestStepsFollowTheSchedule(t *testing.T) {
	const days = 24 * time.Hour
	payday := func(t time.Time) bool {
		due := func(ahead int) bool { return onDays(15, lastDay)(t.AddDate(0, 0, ahead)) }
		return !isWeekend(t) && (due(0) || t.Weekday() == time.Friday && (due(1) || due(2)))
	}
	for name, c := range map[string]struct {
		last string
		step time.Duration
		open func(time.Time) bool
	}{
		"office hours": {"2021-02-20T00:00", time.Hour, office},
		"short Saturdays": {"2021-03-01T00:00", 30 * time.Minute, func(t time.Time) bool {
			return office(t) && t.Hour() != 12 || t.Weekday() == time.Saturday && t.Hour() >= 8 && t.Hour() < 13
		}},
		"a bar":              {"2021-03-01T00:00", time.Hour, func(t time.Time) bool { return t.Hour() >= 20 || t.Hour() < 2 }},
		"a market":           {"2021-01-23T00:00", 5 * time.Minute, func(t time.Time) bool { return office(t.Add(-30 * time.Minute)) }},
		"round the clock":    {"2021-02-20T00:00", time.Hour, func(t time.Time) bool { return !isWeekend(t) }},
		"three meals":        {"2021-03-01T00:00", time.Minute, func(t time.Time) bool { return slices.Contains([]int{800, 1230, 1907}, 100*t.Hour()+t.Minute()) }},
		"six days":           {"2021-06-01T00:00", days, on(1, 2, 3, 4, 5, 6)},
		"Sunday to Thursday": {"2021-06-01T00:00", days, on(0, 1, 2, 3, 4)},
		"four days":          {"2021-06-01T00:00", days, on(1, 2, 3, 4)},
		"every other day":    {"2021-09-01T00:00", days, on(1, 3, 5)},
		"weekends":           {"2021-12-01T00:00", days, on(6, 0)},
		"twice a month":      {"2023-06-01T00:00", days, onDays(1, 15)},
		"middle and end":     {"2023-06-01T00:00", days, onDays(15, lastDay)},
		"ten days":           {"2023-06-01T00:00", days, onDays(1, 11, 21)},
		"paydays":            {"2023-06-01T00:00", days, payday},
		"the next weekday": {"2025-06-01T00:00", days, func(t time.Time) bool {
			return !isWeekend(t) && (t.Day() == 10 || t.Weekday() == time.Monday && (t.Day() == 11 || t.Day() == 12))
		}},
		"third Fridays": {"2025-06-01T00:00", days, func(t time.Time) bool { return on(5)(t) && (t.Day()+6)/7 == 3 }},
		"last Mondays":  {"2025-06-01T00:00", days, func(t time.Time) bool { return on(1)(t) && t.AddDate(0, 0, 7).Day() <= 7 }},
		"summer months": {"2027-12-01T00:00", days, func(t time.Time) bool { return t.Day() == 1 && t.Month() >= 4 && t.Month() <= 10 }},
		"winter days":   {"2025-04-10T00:00", days, func(t time.Time) bool { return t.Month() >= 12 || t.Month() <= 3 }},
	} {
		t.Run(name, func(t *testing.T) {
			all := stamps("2021-01-01T00:00", c.last, c.step, minutes, c.open)
			random := rand.New(rand.NewPCG(1, 2))
			for _, share := range []int{65, 71, 78} {
				n := len(all) * share / 100
				given := append(slices.DeleteFunc(slices.Clone(all[:n-1]), func(string) bool { return random.IntN(40) == 0 }), all[n-1])
				d, notices := load(t, rowsOf("t,y", given...), Options{})
				equal(t, next(d, len(all)-n), strings.Join(all[n:], " "))
				mentions(t, notices, "--schedule none")
			}
		})
	}
}

func TestGapsAreNoSchedule(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	always := func(time.Time) bool { return true }
	for _, step := range []time.Duration{10 * time.Minute, time.Hour, 5 * time.Hour, 24 * time.Hour, 48 * time.Hour, 7 * 24 * time.Hour} {
		for _, rows := range []int{12, 60, 400, 2000} {
			for _, lost := range []float64{0.02, 0.2, 0.6} {
				last := time.Date(2021, 1, 1, 0, 0, 0, 0, time.UTC).Add(time.Duration(rows) * step).Format(minutes)
				given := stamps("2021-01-01T00:00", last, step, minutes, func(time.Time) bool { return random.Float64() > lost })
				if d, _ := load(t, rowsOf("t,y", given...), Options{}); d.Tasks[0].Schedule != nil {
					t.Errorf("%d steps of %v with %v lost keep to %s", rows, step, lost, d.Tasks[0].Schedule.describe())
				}
			}
		}
	}
	hourly := stamps("2021-01-01T00:00", "2021-01-20T09:00", time.Hour, minutes, always)
	for want, given := range map[string][]string{
		"2021-01-20T10:00 2021-01-20T11:00": append(hourly, "2021-01-05T10:30"),
		"2021-01-10T00:00 2021-01-10T01:00": slices.Concat(hourly[:48], hourly[72:216]),
		"2021-05-04T00:00 2021-05-11T00:00": slices.Concat(
			stamps("2021-01-01T00:00", "2021-03-01T00:00", 24*time.Hour, minutes, on(1)), stamps("2021-03-03T00:00", "2021-05-01T00:00", 24*time.Hour, minutes, on(2))),
		"2021-05-03T00:00 2021-05-04T00:00": append(stamps("2021-01-01T00:00", "2021-05-01T00:00", 24*time.Hour, minutes, on(1, 2, 3, 4, 5, 6)), "2021-02-07T00:00"),
	} {
		d, _ := load(t, rowsOf("t,y", given...), Options{})
		equal(t, next(d, 2), want)
	}
}

func TestOpeningHoursFollowDaylightSaving(t *testing.T) {
	zoned := func(first, last, offset string) []string {
		return strings.Fields(strings.Join(stamps(first, last, time.Hour, minutes, office), offset+" ") + offset)
	}
	winter, summer := zoned("2024-03-11T00:00", "2024-03-31T00:00", "+01:00"), zoned("2024-04-01T00:00", "2024-04-20T00:00", "+02:00")
	d, _ := load(t, rowsOf("t,y", slices.Concat(winter, summer[:80])...), Options{})
	equal(t, next(d, 40), strings.Join(summer[80:], " "))
}

func TestEachTaskHasItsOwnSchedule(t *testing.T) {
	closed := stamps("2024-01-01T00:00", "2024-02-03T00:00", 24*time.Hour, "shut,2006-01-02", on(1, 2, 3, 4, 5, 6))
	open := stamps("2024-01-01T00:00", "2024-02-03T00:00", 24*time.Hour, "open,2006-01-02", on(0, 1, 2, 3, 4, 5, 6))
	o := Options{Task: []string{"s"}}
	d, _ := load(t, rowsOf("s,t,y", slices.Concat(closed, open)...), o)
	equal(t, next(d, 1), "shut,2024-02-05")
	equal(t, d.Tasks[1].Schedule, nil)

	o.Schedule = none
	d, notices := load(t, rowsOf("s,t,y", closed...), o)
	equal(t, next(d, 1)+notices, "shut,2024-02-04")
}

func TestValidateRefusesDamagedSchedules(t *testing.T) {
	for name, damage := range map[string]func(*Dataset){
		"week":   func(d *Dataset) { d.Tasks[0].Schedule = &Schedule{Week: []int64{2, 1}} },
		"months": func(d *Dataset) { d.Tasks[0].Schedule = &Schedule{ClosedMonths: []time.Month{13}} },
		"days":   func(d *Dataset) { d.Inputs[0].Calendar.Days = []int{29, 30} },
		"nth":    func(d *Dataset) { d.Inputs[0].Calendar.Week = 6 },
		"names":  func(d *Dataset) { d.Inputs[0].Calendar.Style.Months = []string{"Jan"} },
		"parts":  func(d *Dataset) { d.Inputs[0].Parts[1].Digits = 1 << 30 },
		"keys":   func(d *Dataset) { d.TaskColumns = []string{"a", "b"} },
	} {
		d, _ := load(t, rowsOf("year,month,y", "2020,1", "2020,2", "2020,3"), Options{})
		damage(d)
		if d.Validate() == nil {
			t.Errorf("%s: the damage passes", name)
		}
	}
}
