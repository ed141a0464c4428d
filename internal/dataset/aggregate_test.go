package dataset

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

const till = `when,shop,amount,customer
2024-01-30 09:15:02,a,0.1,Ann
2024-03-31 23:59:59,a,8,Bo
2024-01-30 17:40:13,a,0.2,Cy
2024-02-01 10:00:00,b,4,Di
2024-02-01 10:30:45,a,,Ed
2024-04-01 00:00:00,a,16,Flo
`

func TestAggregation(t *testing.T) {
	for _, c := range []struct {
		options    Options
		want, next string
	}{
		{Options{Aggregate: "sum", Every: "month"}, "when [[0 1 2 3]] [0.3 4 8 16]", "2024-05-01"},
		{Options{Every: "month", Holdout: 1}, "when [[0 1 2]] [0.3 4 8] then[[3]] [16]", "2024-04-01"},
		{Options{Aggregate: "count", Every: "month"}, "when [[0 1 2 3]] [2 2 1 1]", "2024-05-01"},
		{Options{Aggregate: "count", Every: "month", Y: []string{"amount"}}, "when [[0 1 2 3]] [2 1 1 1]", "2024-05-01"},
		{Options{Aggregate: "mean", Every: "month", Task: []string{"shop"}}, "when a[[0 2 3]] [0.15 8 16] b[[1]] [4]", "a,2024-05-01"},
		{Options{Aggregate: "sum", Every: "month", Task: []string{"shop"}}, "when a[[0 1 2 3]] [0.3 0 8 16] b[[1 2 3]] [4 0 0]", "a,2024-05-01"},
		{Options{Aggregate: "sum", Every: "week"}, "when [[0 1 2 3 4 5 6 7 8 9]] [4.3 0 0 0 0 0 0 0 8 16]", "2024-04-08"},
		{Options{Aggregate: "mean"}, "when [[0 2 61 62]] [0.15 4 8 16]", "2024-04-02"},
		{Options{Aggregate: "mean", Every: "hour"}, "when [[0 8 49 1478 1479]] [0.1 0.2 4 8 16]", "2024-04-01 01:00:00"},
	} {
		t.Run(fmt.Sprint(c.options.Aggregate, c.options.Every), func(t *testing.T) {
			d, _ := load(t, till, c.options)
			equal(t, outline(d), c.want)
			equal(t, next(d, 1), c.next)
			// True values are combined as the data were.
			truth, err := query(d, till, true)
			equal(t, err, nil)
			var want []float64
			for _, task := range d.Tasks {
				want = slices.Concat(want, task.Train.Y, task.HeldOut.Y)
			}
			equal(t, truth.Y, want)
		})
	}
}

func TestAggregationOfOtherInputs(t *testing.T) {
	for _, c := range []struct {
		content string
		options Options
		want    string
	}{
		{"x,y\n1,1\n5,2\n1,3\n2,4\n", Options{Aggregate: "mean"}, "x [[1 2 5]] [2 4 2]"},
		{"day\n2024-01-01\n2024-01-01\n2024-01-02\n2024-01-04\n", Options{Aggregate: "count"}, "day [[0 1 2 3]] [2 1 0 1]"},
		{"year,month,y\n2021,1,1\n2021,7,2\n2022,3,3\n2023,12,4\n", Options{Every: "year"}, "year+month [[0 1 2]] [3 3 4]"},
		{"t,y\n2024-03-30T23:30+01:00,1\n2024-03-31T00:30+01:00,2\n2024-03-31T23:30+02:00,3\n2024-04-01T00:30+02:00,4\n", Options{Every: "day"}, "t [[0 1 2]] [1 5 4]"},
	} {
		d, _ := load(t, c.content, c.options)
		equal(t, outline(d), c.want)
	}
	for says, o := range map[string]Options{
		"needs one input": {Aggregate: "sum", X: []string{"when", "shop"}}, "--every needs dates": {Every: "day", X: []string{"amount"}, Aggregate: "count"},
		"one of each year": {Every: "year"}, "no logarithm": {Every: "week", Positive: true}, "leave one out": {Aggregate: "sum", Classes: true},
	} {
		_, _, err := tryLoad(till, o)
		refused(t, err, says)
	}
}

func TestClosedDaysAreNoZeros(t *testing.T) {
	days := stamps("2024-01-01T00:00", "2024-02-24T00:00", 24*time.Hour, time.DateOnly, on(1, 2, 3, 4, 5, 6))
	quiet := slices.Delete(slices.Clone(days), 8, 9)
	d, notices := load(t, rowsOf("date,amount", slices.Concat(quiet, quiet)...), Options{Aggregate: "count"})
	want := slices.Repeat([]float64{2}, len(days))
	want[8] = 0
	equal(t, d.Tasks[0].Train.Y, want)
	equal(t, next(d, 1), "2024-02-26")
	mentions(t, notices, "1 period")
}

func TestAggregationNotices(t *testing.T) {
	_, notices := load(t, till, Options{Every: "month"})
	mentions(t, notices, "are summed", `"customer" holds text`, `whatever they have in "shop"`, "first month may be incomplete", "last month may be incomplete")
	_, notices = load(t, rowsOf("date,y", "2024-01-01", "2024-01-02", "2024-01-02"), Options{})
	mentions(t, notices, "Dates repeat, such as 2024-01-02", "--aggregate")
	_, notices = load(t, rowsOf("date,y", "2024-01-01", "2024-02-14", "2024-03-31"), Options{Aggregate: "sum", Every: "month"})
	equal(t, strings.TrimSpace(notices), "")
}

func TestRanksAggregateAlike(t *testing.T) {
	path, o := writeFile(t, "sales.csv", till), Options{Task: []string{"shop"}, Every: "week"}
	whole, err := Load([]string{path}, o)
	equal(t, err, nil)
	for o.Ranks = 2; o.Rank < o.Ranks; o.Rank++ {
		got, err := Load([]string{path}, o)
		equal(t, err, nil)
		want := *whole
		want.Tasks = whole.Tasks[o.Rank : o.Rank+1]
		equal(t, got, &want)
	}
}
