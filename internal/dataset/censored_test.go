package dataset

import (
	"strings"
	"testing"

	"fkl/internal/table"
)

func TestLimitsAreCensoredValues(t *testing.T) {
	for name, c := range map[string]struct {
		content  string
		options  Options
		y        []float64
		censored []int8
	}{
		"every sign":      {"x,y\n6,<0.02\n5,<=5\n4,≤ 5\n3,>100\n2,≥100\n1,7\n", Options{}, []float64{7, 100, 100, 5, 5, 0.02}, []int8{0, 1, 1, -1, -1, -1}},
		"decimal commas":  {"x;y\n1;< 0,02\n2;0,5\n3;1\n", Options{}, []float64{0.02, 0.5, 1}, []int8{-1, 0, 0}},
		"a unit":          {"x,y\n1,<1 mg\n2,<1 mg\n3,4 mg\n", Options{}, []float64{1, 1, 4}, []int8{-1, -1, 0}},
		"a lone column":   {"y\n<1\n<1\n3\n4\n5\n6\n", Options{}, []float64{1, 1, 3, 4, 5, 6}, []int8{-1, -1, 0, 0, 0, 0}},
		"target first":    {"y,t\n<1,2020-01\n2,2020-02\n3,2020-03\n", Options{}, []float64{1, 2, 3}, []int8{-1, 0, 0}},
		"with errors":     {"x,y,e\n2,<1,.1\n1,2,.2\n3,3,.3\n", Options{Error: "e"}, []float64{2, 1, 3}, []int8{0, -1, 0}},
		"named missing":   {"x,y\n1,<1\n2,2\n3,3\n4,4\n", Options{Table: table.Options{Missing: []string{"<1"}}}, []float64{2, 3, 4}, nil},
		"limits as names": {"town,<18,>65\na,1,4\nb,2,5\nc,3,6\n", Options{X: []string{"<18"}, Y: []string{">65"}}, []float64{4, 5, 6}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			d, _ := load(t, c.content, c.options)
			equal(t, d.Tasks[0].Train.Y, c.y)
			equal(t, d.Tasks[0].Train.Censored, c.censored)
		})
	}
	d, notices := load(t, "x,y\n"+strings.Repeat("1,<0.5\n", 300)+"2,0.75\n", Options{})
	equal(t, d.Tasks[0].Train.Censored[299:], []int8{-1, 0})
	mentions(t, notices, "300 values")

	d, _ = load(t, "age,y\n18-65,1\n<18,2\n>65,3\n<18,4\n>65,5\n", Options{})
	equal(t, d.Inputs[0].Categories, []string{"18-65", "<18", ">65"})
	_, _, err := tryLoad("x,y\n1,1\n2,<\n3,3\n", Options{})
	refused(t, err, "line 3")
}

func TestCensoringReachesThePoints(t *testing.T) {
	d, _ := load(t, "x,a,b,c\n4,4,>9,4\n1,<1,1,1\n2,2,2,2\n3,3,3,3\n", Options{Y: []string{"a", "b", "c"}, Holdout: 1})
	equal(t, [][]int8{d.Tasks[0].Train.Censored, d.Tasks[1].Train.Censored, d.Tasks[2].HeldOut.Censored}, [][]int8{{-1, 0, 0}, nil, nil})
	equal(t, d.HeldOutPoints().Censored, []int8{0, 1, 0})
	p, err := query(d, "x,a\n5,1\n6,2\n7,3\n8,<2\n9,4\n", true)
	equal(t, err, nil)
	equal(t, p.Y, []float64{1, 2, 3, 2, 4})
	equal(t, p.Censored, []int8{0, 0, 0, -1, 0})
	for _, damaged := range [][]int8{{1}, {0, 2, 0}} {
		d.Tasks[0].Train.Censored = damaged
		if d.Validate() == nil {
			t.Errorf("%v passes", damaged)
		}
	}
}

func TestPercent(t *testing.T) {
	d, _ := load(t, "x,a,load (%),pct_full,Percentage,percentile,b\n1,12%,1,1,1,1,1\n2,<1%,1,1,1,1,1\n", Options{X: []string{"x"}, Y: []string{"a", "load (%)", "pct_full", "Percentage", "percentile", "b"}})
	var percent []bool
	for _, task := range d.Tasks {
		percent = append(percent, task.Percent)
	}
	equal(t, percent, []bool{true, true, true, true, false, false})
	equal(t, d.Tasks[0].Train.Y, []float64{12, 1})
}
