package dataset

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"fkl/internal/table"
)

func dated(dates []string) string { return "t,y\n" + strings.Join(dates, ",1\n") + ",1\n" }

// Each calendar is given all its dates but the last, which must be the next step.
func TestCalendarsAreEvenAndKeepTheirAnchor(t *testing.T) {
	for _, c := range []struct {
		dates, unit string
		step        float64
	}{
		{"2023-11-01 2023-12-01 2024-01-01 2024-02-01", "month", 1},
		{"2023-11-30 2023-12-31 2024-01-31 2024-02-29", "month", 1},
		{"2022-12-30 2023-01-30 2023-02-28 2023-03-30", "month", 1},
		{"1969-11-15T12:00 1970-01-15T12:00 1970-03-15T12:00 1970-05-15T12:00", "month", 2},
		{"2024-01-31 2024-02-29 2024-03-29 2024-04-30 2024-05-31 2024-06-28", "month", 1},
		{"2024-05-01 2024-06-03 2024-07-01 2024-08-01 2024-09-02", "month", 1},
		{"2023-03-31 2023-06-30 2023-09-30 2023-12-31", "quarter", 1},
		{"2023Q2 2023Q3 2023Q4 2024Q1", "quarter", 1},
		{"1601-07-01 1602-07-01 1603-07-01 1604-07-01", "year", 1},
		{"2024-02-04 2024-02-18 2024-03-03 2024-03-17", "week", 2},
		{"2020-W51 2020-W52 2020-W53 2021-W01", "week", 1},
		{"2024-02-29 2024-03-01 2024-03-04 2024-03-05 2024-03-06 2024-03-07 2024-03-08 2024-03-11", "working day", 1},
		{"2024-03-04 2024-03-05 2024-03-06 2024-03-07 2024-03-08 2024-03-09", "day", 1},
		{"12/29/2023 12/30/2023 12/31/2023 01/01/2024", "day", 1},
		{"9/29/2023 9/30/2023 10/1/2023 10/2/2023", "day", 1},
		{"2021-03-27T00:00:00+01:00 2021-03-28T00:00:00+01:00 2021-03-29T00:00:00+02:00 2021-03-30T00:00:00+02:00", "day", 1},
		{"2021-10-31T01:30:00+02:00 2021-10-31T02:30:00+02:00 2021-10-31T02:30:00+01:00 2021-10-31T03:30:00+01:00", "hour", 1},
		{"2024-01-01T22:30Z 2024-01-01T23:00Z 2024-01-01T23:30Z 2024-01-02T00:00Z", "hour", 0.5},
		{"2024-01-01T00:00 2024-01-01T00:10 2024-01-01T00:20 2024-01-01T00:30", "minute", 10},
		{"2024-01-01T00:00:00.7 2024-01-01T00:00:00.8 2024-01-01T00:00:00.9 2024-01-01T00:00:01.0", "millisecond", 100},
	} {
		t.Run(c.dates, func(t *testing.T) {
			dates := strings.Fields(c.dates)
			n := len(dates) - 1
			d, _ := load(t, dated(dates[:n]), Options{})
			in, task := d.Inputs[0], d.Tasks[0]
			equal(t, in.Unit(), c.unit)
			equal(t, task.Step(), c.step)
			asked, err := query(d, dated(dates), false)
			if err != nil {
				t.Fatal(err)
			}
			for i, x := range asked.X[0] {
				equal(t, x, float64(i)*c.step)
			}
			equal(t, task.Train.X[0], asked.X[0][:n])
			equal(t, in.Format(float64(n)*c.step), dates[n])
		})
	}
}

func TestGapsKeepTheCalendar(t *testing.T) {
	for dates, want := range map[string][]float64{
		"2024-01-01 2024-02-01 2024-05-01 2024-06-01":                                  {0, 1, 4, 5},
		"2024-12-19 2024-12-20 2024-12-23 2024-12-24 2024-12-26 2024-12-27 2024-12-30": {0, 1, 2, 3, 5, 6, 7},
		"2024-01-01T06:00 2024-01-02T09:00 2024-01-05T06:01 2024-01-09T18:00":          {0, 1.125, 4 + 1.0/1440, 8.5},
	} {
		d, _ := load(t, dated(strings.Fields(dates)), Options{})
		equal(t, d.Tasks[0].Train.X[0], want)
	}
}

func TestDatesBetweenSteps(t *testing.T) {
	d, _ := load(t, dated([]string{"2023-01", "2023-02", "2023-03"}), Options{})
	p, err := query(d, "t\n2023-02-15\n2022-12\n", false)
	equal(t, err, nil)
	equal(t, p.X[0], []float64{1.5, -1})
	equal(t, d.Inputs[0].Format(1.5), "2023-02-15")
	if _, ok := d.Inputs[0].Time(1e300); ok {
		t.Error("1e300 months has a date")
	}
}

func TestAnyDateSurvivesAnyCalendar(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	origin := time.Date(2001, 8, 31, 9, 30, 0, 0, time.UTC).UnixMicro()
	for name := range units {
		for _, weekdays := range []bool{false, true} {
			c := &Calendar{Unit: name, Origin: origin, Anchor: 31, Weekdays: weekdays, Offset: 3600}
			for range 300 {
				stamp := table.Stamp{Micros: origin + 1000*(random.Int64N(6e12)-3e12), Zoned: true}
				later := stamp
				later.Micros += second
				x := c.number(stamp)
				if back, ok := c.time(x); !ok || back.UnixMicro() != stamp.Micros || c.number(later) <= x {
					t.Fatalf("%s: %v is %v, which is %v", name, utc(stamp.Micros), x, back)
				}
			}
		}
	}
}

func TestSeasonsAndDescriptions(t *testing.T) {
	in := func(unit string) Input { return Input{Calendar: &Calendar{Unit: unit}} }
	equal(t, in("month").Seasons(), []float64{12})
	equal(t, in("hour").Seasons(), []float64{24, 168, 8766})
	equal(t, len(in("year").Seasons())+len(Input{}.Seasons()), 0)
	equal(t, []string{
		in("hour").Describe(168), in("hour").Describe(23.9999), in("day").Describe(0.10752), in("day").Describe(1), in("month").Describe(12.01),
		in("minute").Describe(525960), in("week").Describe(52.18), in("working day").Describe(5), Input{}.Describe(0.012345),
	}, []string{"7 days", "24 hours", "2.58 hours", "1 day", "12 months", "365 days", "52.2 weeks", "5 working days", "0.0123"})
}

func TestFormatNumbers(t *testing.T) {
	tenth := 0.1
	for x, want := range map[float64]string{3 * tenth: "0.3", 1700000000019: "1700000000019", 1e-9: "1e-09", math.Pi: "3.141592653589793", 1961: "1961"} {
		equal(t, Input{}.Format(x), want)
	}
}

func TestStep(t *testing.T) {
	series := func(n int, x func(i float64) float64) []float64 {
		values := make([]float64, n)
		for i := range values {
			values[i] = x(float64(i))
		}
		return values
	}
	sparse := rand.New(rand.NewPCG(3, 4)).Perm(300)[:40]
	for name, c := range map[string]struct {
		x               []float64
		want, tolerance float64
	}{
		"replicates":      {x: []float64{0, 1, 1, 2}, want: 1},
		"near-replicates": {x: []float64{0, 1e-12, 1, 1 + 1e-12, 2, 2 + 1e-12}, want: 1},
		"one stray":       {x: []float64{0, 1, 2, 2.5, 3, 4, 5, 6}, want: 1},
		"an outlier":      {x: []float64{0, 1, 2, 3, 1e9}, want: 1},
		"tenths":          {x: series(100, func(i float64) float64 { return 2000 + i/10 }), want: 0.1},
		"rounded":         {x: series(121, func(i float64) float64 { return math.Round(1000*i/12) / 1000 }), want: 1.0 / 12, tolerance: 1e-9},
		"sparse lattice":  {x: series(40, func(i float64) float64 { return float64(sparse[int(i)]) }), want: 1},
		"irregular":       {x: []float64{0, 0.013, 1.5, 3.5, 6.75, 14}, want: 2},
		"long, in pairs":  {x: series(600_000, func(i float64) float64 { return math.Floor(i / 2) }), want: 1},
		"one row":         {x: []float64{5}, want: 1},
	} {
		slices.Sort(c.x)
		if got := (Task{Train: Rows{X: [][]float64{c.x}}}).Step(); math.Abs(got-c.want) > c.tolerance {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
