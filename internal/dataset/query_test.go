package dataset

import (
	"fmt"
	"testing"
)

func TestQueries(t *testing.T) {
	model := func(content string, o Options) *Dataset {
		d, _ := load(t, content, o)
		return d
	}
	single := model("x,y\n1,1\n2,2\n3,3\n", Options{})
	long := model("s,x,y,e\nA,1,1,1\n=B,2,2,1\nA,3,3,1\n", Options{Task: []string{"s"}, Error: "e"})
	wide := model("x,a,b\n1,1,1\n2,2,2\n", Options{Y: []string{"a", "b"}})
	both := model("s,x,a,b\nP,1,1,1\nQ,2,2,2\n", Options{Task: []string{"s"}, Y: []string{"a", "b"}})
	mixed := model("c,y\ndry,no\nwet,yes\ndry,yes\n", Options{Classes: true})
	daily := model("t,y\n13/01/2020,1\n14/01/2020,2\n15/01/2020,3\n", Options{})
	for _, c := range []struct {
		name       string
		data       *Dataset
		content    string
		withTarget bool
		want, says string
	}{
		{name: "order and repeats", data: single, content: "note,X\na,2\nb,0\nc,1\nd,0\n", want: "{[0 0 0 0] [[2 0 1 0]] [] []}"},
		{name: "no header", data: single, content: "0.5\n1e9\n", want: "{[0 0] [[0.5 1e+09]] [] []}"},
		{name: "no header, with truth", data: single, content: "4,5\n", withTarget: true, want: "{[0] [[4]] [5] []}"},
		{name: "missing truth", data: single, content: "x,y\n4,NA\n5,6\n,7\n", withTarget: true, want: "{[0] [[5]] [6] []}"},
		{name: "by task", data: long, content: "x,s,e\n7,'=B,0.5\n8,A,\n", want: "{[1 0] [[7 8]] [] [0.5 0]}"},
		{name: "every task", data: long, content: "x\n7\n8\n", want: "{[0 1 0 1] [[7 7 8 8]] [] []}"},
		{name: "wide truth for long data", data: long, content: "x,=B,A\n7,1,2\n", withTarget: true, want: "{[0 1] [[7 7]] [2 1] []}"},
		{name: "wide truth", data: wide, content: "x,b,a\n7,1,2\n8,,3\n", withTarget: true, want: "{[0 1 0] [[7 7 8]] [2 1 3] []}"},
		{name: "one of the targets", data: wide, content: "x,b\n7,1\n", withTarget: true, want: "{[1] [[7]] [1] []}"},
		{name: "wide output", data: wide, content: "task,x,mean\nb,7,0\n", want: "{[1] [[7]] [] []}"},
		{name: "task and targets", data: both, content: "s,x,a,b\nQ,7,1,2\nP/b,8,3,4\n", withTarget: true, want: "{[2 3 1] [[7 7 8]] [1 2 4] []}"},
		{name: "labels", data: mixed, content: "c,y\nwet,no\ndry,yes\n", withTarget: true, want: "{[0 0] [[1 0]] [0 1] []}"},
		{name: "the data's date order", data: daily, content: "t\n01/02/2020\n", want: "{[0] [[19]] [] []}"},
		{name: "another spelling", data: daily, content: "t\n20200201\n", want: "{[0] [[19]] [] []}"},
		{name: "no rows", data: single, content: "x\n", says: "no rows"},
		{name: "no input", data: single, content: "t\n1\n", says: `no column "x"`},
		{name: "no truth", data: single, content: "x\n1\n", withTarget: true, says: `no column "y"`},
		{name: "empty truth", data: single, content: "x,y\n1,\n", withTarget: true, says: "no row with a true value"},
		{name: "missing input", data: single, content: "x,y\n1,1\n,2\n", says: `line 3: column "x" has no value`},
		{name: "unseen task", data: long, content: "s,x\na,1\n", says: `did you mean "A"`},
		{name: "unseen category", data: mixed, content: "c\nwet\nfrozen\n", says: `line 3: "frozen" in column "c" is not among the categories`},
		{name: "unseen class", data: mixed, content: "c,y\nwet,perhaps\n", withTarget: true, says: `"no", "yes"`},
		{name: "number for a date", data: daily, content: "t\n5\n", says: "not a date"},
	} {
		t.Run(c.name, func(t *testing.T) {
			got, err := query(c.data, c.content, c.withTarget)
			if c.want == "" {
				refused(t, err, c.says)
				return
			}
			equal(t, err, nil)
			equal(t, fmt.Sprintf("{%v %v %v %v}", got.Task, got.X, got.Y, got.Error), c.want)
			equal(t, got.Censored, nil)
		})
	}
}

func TestHeldOutPoints(t *testing.T) {
	d, _ := load(t, "x,a,b,e\n1,1,2,.1\n2,3,4,.2\n3,5,6,.3\n4,7,,.4\n", Options{Y: []string{"a", "b"}, Error: "e", Holdout: 1})
	equal(t, d.HeldOutPoints(), Points{Task: []int{0, 1}, X: [][]float64{{4, 3}}, Y: []float64{7, 6}, Error: []float64{0.4, 0.3}})
}
