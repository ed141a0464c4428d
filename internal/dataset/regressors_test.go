package dataset

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"fkl/internal/table"
)

var autoRegressors = Options{Regressors: []string{auto}}

const shop = `date,price,promo,units
2024-01-01,10,no,5
2024-01-02,,yes,6
2024-01-03,14,,7
2024-01-04,12,no,
2024-01-05,11,no,8
2024-01-06,9,yes,
2024-01-07,,yes,
`

func TestRegressorsAreFilledAndReachPastTheTarget(t *testing.T) {
	d, notices := load(t, shop, autoRegressors)
	mentions(t, notices, "--regressors none", `2 in "price", 1 in "promo"`)
	equal(t, d.Tasks[0].Train, Rows{X: [][]float64{{0, 1, 2, 4}}, Y: []float64{5, 6, 7, 8}})
	equal(t, d.Tasks[0].Known.Values, [][]float64{{10, 12, 14, 12, 11, 9}, {0, 1, 1, 0, 0, 1, 1}})
	equal(t, d.FuturePoints().X, [][]float64{{5, 6}})
	_, err := d.WithRegressors(d.FuturePoints())
	refused(t, err, `"price"`, "2024-01-07")

	_, err = query(d, "date,promo\n2024-01-06,no\n2024-01-09,no\n", false)
	refused(t, err, "line 3", `"price"`, "2024-01-09", "add a column")
	_, err = query(d, "date,price,promo\n2024-01-09,,no\n", false)
	refused(t, err, "line 2", `"price"`, "fill it in")

	q, err := d.OpenQuery(writeFile(t, "at.csv", "date,price,promo\n2024-01-08,,no\n2024-01-09,6,no\n"), table.Options{}, false)
	if err != nil {
		t.Fatal(err)
	}
	defer q.Close()
	points, err := q.Next(1)
	equal(t, err, nil)
	equal(t, points.Regressors, [][]float64{{7, 6}, {0, 0}})
}

func TestOnlyASeriesHasRegressors(t *testing.T) {
	const numbered = "t,a,b,y\n1,5,1,2\n2,6,0,3\n3,4,1,1\n4,,1,1\n5,7,0,2\n"
	for name, c := range map[string]struct {
		content                  string
		Options                  Options
		inputs, regressors, rows int
	}{
		"none":          {shop + "2024-01-08,9,yes,4\n", Options{Regressors: []string{none}}, 3, 0, 3},
		"dates repeat":  {shop + "2024-01-05,9,yes,4\n", autoRegressors, 3, 0, 3},
		"plain numbers": {numbered, autoRegressors, 3, 0, 4},
		"a season":      {numbered, Options{Regressors: []string{auto}, Seasonal: true}, 1, 2, 5},
		"named":         {numbered, Options{Regressors: []string{"b"}}, 1, 1, 5},
	} {
		d, _ := load(t, c.content, c.Options)
		if got := [3]int{len(d.Inputs), len(d.Regressors), d.Tasks[0].Train.Len()}; got != [3]int{c.inputs, c.regressors, c.rows} {
			t.Errorf("%s: inputs, regressors and rows are %v", name, got)
		}
	}
	_, _, err := tryLoad(shop+"2024-01-05,9,yes,4\n", Options{Regressors: []string{"price"}})
	refused(t, err, "repeats", "--task")
	_, _, err = tryLoad(numbered, Options{X: []string{"t", "a"}, Regressors: []string{"b"}})
	refused(t, err, "one input")
}

func TestProcessesAgreeOnRegressors(t *testing.T) {
	content := "store,date,price,y\n"
	for i := range 8 {
		content += fmt.Sprintf("%c,2024-01-0%d,%d,%d\n", 'a'+i%2, 1+i/2, i, i)
	}
	for extra, regressors := range map[string]int{"": 1, "b,2024-01-01,3,3\n": 0} {
		for rank := range 2 {
			d, err := Load([]string{writeFile(t, "data.csv", content+extra)}, Options{Task: []string{"store"}, Regressors: []string{auto}, Rank: rank, Ranks: 2})
			if err != nil {
				t.Fatal(err)
			}
			equal(t, len(d.Regressors), regressors)
		}
	}
}

// hoursIn writes rows a step apart, whose value is the hour on a zone's clock, with the offsets of another.
func hoursIn(t *testing.T, zone, written, start string, step time.Duration, rows int) string {
	t.Helper()
	local, _ := loadZone(zone)
	shown, _ := loadZone(written)
	first, err := time.Parse(time.RFC3339, start)
	if err != nil {
		t.Fatal(err)
	}
	content := "time,y\n"
	for i := range rows {
		at := first.Add(time.Duration(i) * step)
		content += fmt.Sprintf("%s,%d\n", at.In(shown).Format(time.RFC3339), at.In(local).Hour())
	}
	return content
}

func TestNumbersFollowTheLocalClock(t *testing.T) {
	for _, c := range []struct{ zone, written, flag, start string }{
		{"Europe/Berlin", "Europe/Berlin", "", "2024-03-28T23:00:00Z"},
		{"America/New_York", "America/New_York", "", "2024-11-01T04:00:00Z"},
		{"Asia/Beirut", "Asia/Beirut", "", "2024-10-24T21:00:00Z"}, // its rules are not among the common ones
		{"Australia/Sydney", "UTC", "Australia/Sydney", "2024-04-04T13:00:00Z"},
	} {
		for _, step := range []time.Duration{time.Hour, 15 * time.Minute} {
			content := hoursIn(t, c.zone, c.written, c.start, step, int(120*time.Hour/step))
			d, _ := load(t, content, Options{Timezone: c.flag})
			rows := d.Tasks[0].Train
			for n, x := range rows.X[0] {
				if int(x)%24 != int(rows.Y[n]) || 4*x != float64(int(4*x)) || n > 0 && x == rows.X[0][n-1] {
					t.Fatalf("%s: the row of hour %v is at %v", c.zone, rows.Y[n], x)
				}
			}
			// Every stamp comes back as it went in, both passes of a repeated hour too.
			points, err := query(d, content, false)
			if err != nil {
				t.Fatal(err)
			}
			lines := strings.Split(hoursIn(t, c.zone, c.zone, c.start, step, points.Len()), "\n")[1:]
			for n, x := range points.X[0] {
				if got := d.Inputs[0].Format(x); !strings.HasPrefix(lines[n], got+",") {
					t.Fatalf("%s comes back as %s", lines[n], got)
				}
			}
		}
	}
}

func TestStepsCrossAChangeOfTheClock(t *testing.T) {
	const berlin = "Europe/Berlin"
	d, _ := load(t, hoursIn(t, berlin, berlin, "2024-03-30T00:00:00Z", time.Hour, 24), Options{Timezone: berlin})
	equal(t, next(d, 2), "2024-03-31T01:00:00+01:00 2024-03-31T03:00:00+02:00")
	d, notices := load(t, hoursIn(t, berlin, berlin, "2024-03-30T00:00:00Z", time.Hour, 211*24), Options{})
	mentions(t, notices, berlin, "--timezone")
	equal(t, next(d, 3), "2024-10-27T02:00:00+02:00 2024-10-27T02:00:00+01:00 2024-10-27T03:00:00+01:00")
	_, _, err := tryLoad(shop, Options{Timezone: "Berlin"})
	refused(t, err, "--timezone", berlin)
}
