package dataset

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"fkl/internal/table"
)

// keysOf writes the header of the output's first columns, and the first task's next step.
func keysOf(d *Dataset) string {
	return strings.Join(slices.Concat(d.TaskHeader(), d.Inputs[0].Columns()), ",") + " " + next(d, 1)
}

func TestPeriodsAcrossTheColumns(t *testing.T) {
	for _, c := range []struct{ name, content, keys, rows string }{
		{"dates", "region,2023-10,2023-11,2023-12\nA,1,2,3\nB,4,,6\n", "region,date A,2024-01", "date A[[0 1 2]] [1 2 3] B[[0 2]] [4 6]"},
		{"totals", "Sales\n\nshop;30.01.2024;31.01.2024;01.02.2024;Total\n7;1,5;2;3;6,5\n8;4;5;6;15\nTotal;5,5;7;9;21,5\n", "shop,date 7,02.02.2024", "date 7[[0 1 2]] [1.5 2 3] 8[[0 1 2]] [4 5 6]"},
		{"two keys", "state,country,1/22/20,1/23/20,1/24/20\n,Chad,1,2,3\nOhio,US,4,5,6\n", "state,country,date ,Chad,1/25/20", "date /Chad[[0 1 2]] [1 2 3] Ohio/US[[0 1 2]] [4 5 6]"},
		{"years", "\"Source\",\"Bank\"\n\ncountry,code,2020,2021,2022,\nPeru,PE,1,2,3,\nMali,ML,4,5,6,\n", "country,code,year Peru,PE,2023", "year Peru/PE[[2020 2021 2022]] [1 2 3] Mali/ML[[2020 2021 2022]] [4 5 6]"},
		{"marked years", "code,X2020,X2021,X2022\n4,1,2,3\n", "code,year 4,2023", "year 4[[2020 2021 2022]] [1 2 3]"},
		{"years twice", "name,2020 [YR2020],2021 [YR2021],2022 [YR2022]\na,1,2,3\n", "name,year a,2023", "year a[[2020 2021 2022]] [1 2 3]"},
		{"hours", "date,H1,H2,H3,H4,H5,H6,H7,H8,H9,H10,H11,H12,H13,H14,H15,H16,H17,H18,H19,H20,H21,H22,H23,H24\n2024-01-01" + strings.Repeat(",", 22) + "1,2,3\n",
			"date,hour 2024-01-02,H1", "date+hour [[0 1 2]] [1 2 3]"},
		{"compact", "sku,202311,202312,202401,202402\na,1,2,3,4\n", "sku,date a,202403", "date a[[0 1 2 3]] [1 2 3 4]"},
		{"fiscal years", "name,2010-11,2011-12,2012-13\na,1,2,3\n", "name,date a,2013-14", "date a[[0 1 2]] [1 2 3]"},
		{"names last", "2023Q4,2023Q3,2023Q2,shop\n3,2,1,a\n", "shop,date a,2024Q1", "date a[[0 1 2]] [1 2 3]"},
		{"one row", "2023Q2,2023Q3,2023Q4\n1,2,3\n", "date 2024Q1", "date [[0 1 2]] [1 2 3]"},
		{"no names", "2023Q2,2023Q3,2023Q4\n1,2,3\n4,5,6\n", "row,date 1,2024Q1", "date 1[[0 1 2]] [1 2 3] 2[[0 1 2]] [4 5 6]"},
		{"an index", ",shop,2023Q2,2023Q3,2023Q4\n0,a,1,2,3\n1,b,4,5,6\n", "shop,date a,2024Q1", "date a[[0 1 2]] [1 2 3] b[[0 1 2]] [4 5 6]"},
		{"months", "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Annual\n2022,,,,,,,,,,,1,2,3\n2023,3,4,,,,,,,,,,,7\n", "Year,month 2023,Mar", "Year+month [[0 1 2 3]] [1 2 3 4]"},
		{"numbered months", "year,1,2,3,4,5,6,7,8,9,10,11,12\n2022,,,,,,,,,,,1,2\n2023,3,4,,,,,,,,,,\n", "year,month 2023,3", "year+month [[0 1 2 3]] [1 2 3 4]"},
		{"quarters by shop", "shop,year,Q1,Q2,Q3,Q4\na,2022,1,2,3,4\na,2023,5,6,7,8\n", "shop,year,quarter a,2024,Q1", "year+quarter a[[0 1 2 3 4 5 6 7]] [1 2 3 4 5 6 7 8]"},
		{"years by quarter", "quarter,2021,2022,2023\nQ1,1,5,9\nQ2,2,6,\nQ3,3,7,\nQ4,4,8,\n", "year,quarter 2023,Q2", "year+quarter [[0 1 2 3 4 5 6 7 8]] [1 2 3 4 5 6 7 8 9]"},
		{"times", "date,00:00,08:00,16:00\n2024-01-01,1,2,3\n2024-01-02,4,5,6\n", "date,time 2024-01-03,00:00", "date+time [[0 8 16 24 32 40]] [1 2 3 4 5 6]"},
	} {
		t.Run(c.name, func(t *testing.T) {
			d, notices := load(t, c.content, Options{})
			equal(t, keysOf(d), c.keys)
			equal(t, outline(d), c.rows)
			mentions(t, notices, "--across none")
			truth, err := query(d, c.content, true)
			equal(t, err, nil)
			equal(t, slices.Contains(truth.Y, d.Tasks[0].Train.Y[0]), true)
			equal(t, slices.Max(truth.Task), len(d.Tasks)-1)
		})
	}
}

func TestColumnsThatAreNoPeriods(t *testing.T) {
	const months = "year,Jan,Feb,Mar\n2021,1,2,3\n2022,4,5,6\n2023,7,8,9\n"
	for _, c := range []struct {
		content string
		options Options
		inputs  int
	}{
		{months, Options{X: []string{"year"}, Y: []string{"Jan", "Feb"}}, 1},
		{months, Options{Table: table.Options{Across: "none"}}, 3},
		{"Q1,Q2,Q3,Q4,score\n1,2,3,4,5\n2,3,4,5,6\n3,1,1,2,2\n", Options{}, 4},
		{"id,1800,1802,1804,fat\n1,2,3,4,5\n2,3,4,5,6\n3,1,1,2,2\n", Options{}, 4},
		{"a,b,c\n2019,2020,2021\n5,6,7\n8,9,1\n", Options{}, 2},
		{"2024-01-01,2024-01-02,2024-01-03,5\n2024-02-01,2024-02-05,2024-02-04,6\n2024-03-01,2024-03-05,2024-03-04,7\n", Options{}, 3},
	} {
		d, _ := load(t, c.content, c.options)
		equal(t, len(d.Inputs), c.inputs)
		equal(t, d.Tasks[0].Train.Len(), 3)
	}
}

func TestTasksKeyedBySeveralColumns(t *testing.T) {
	const content = "t,store,item,a,b\n1,north,tea,1,2\n1,north,rice,3,4\n1,south,tea,5,6\n2,north,tea,7,8\n2,,,9,9\n"
	o := Options{X: []string{"t"}, Y: []string{"a"}, Task: []string{"store", "item"}}
	d, _ := load(t, content, o)
	equal(t, outline(d), "t north/tea[[1 2]] [1 7] north/rice[[1]] [3] south/tea[[1]] [5]")
	equal(t, keysOf(d), "store,item,t north,tea,3")
	for content, want := range map[string][]int{
		"item,store,t\ntea,south,3\nrice,north,3\n": {2, 1}, "store,t\nnorth,3\n": {0, 1}, "item,t\ntea,3\n": {0, 2}, "t\n3\n": {0, 1, 2},
	} {
		p, err := query(d, content, false)
		equal(t, err, nil)
		equal(t, p.Task, want)
	}
	_, err := query(d, "store,item,t\nsouth,rice,3\n", false)
	refused(t, err, `line 2: "south/rice" is not among the tasks`)

	o.Y = []string{"a", "b"}
	d, _ = load(t, content, o)
	equal(t, keysOf(d), "store,item,t north,tea/a,3")
	p, err := query(d, "store,item,t,a,b\nsouth,tea,3,1,2\nnorth,tea/b,3,3,4\n", true)
	equal(t, err, nil)
	equal(t, fmt.Sprint(p.Task, p.Y), "[4 5 1] [1 2 4]")

	d, _ = load(t, "p,q,t,y\na/b,c,1,1\na,b/c,2,2\na,b/c,3,3\n", Options{Task: []string{"p", "q"}})
	equal(t, len(d.Tasks), 2)
	d, _ = load(t, "\"town, state\",t,y\na,1,1\na,2,2\na,3,3\n", Options{Task: []string{"town", " state"}})
	equal(t, d.TaskHeader(), []string{"town, state"})
}

func TestSpareColumns(t *testing.T) {
	for _, c := range []struct{ content, says string }{
		{"x,y,Remarks\n1,5,checked\n2,6,\n3,7,ok\n", `"Remarks" holds text`},
		{"x,y,z\n1,5,late\n2,6,\n3,7,\n", `"z" holds text`},
		{"x,y,unit,comment\n1,5,kg,\n2,6,kg,\n3,7,kg,\n", `"comment" is empty`},
		{"x,note,y\n1,late,5\n2,,6\n3,,7\n", `"note" holds notes`},
		{"x,y,y_err\n1,5,.1\n2,6,.1\n3,7,.2\n", "--error y_err"},
		{"x,y,Std. Dev. (kg)\n1,5,.1\n2,6,.1\n3,7,.2\n", "--error 'Std. Dev. (kg)'"},
		{"x,sigma_y,y\n1,.1,5\n2,.1,6\n3,.2,7\n", "--error sigma_y"},
		{"x,y,dy,notes\n1,5,.1,a\n2,6,.1,b\n3,7,.2,c\n", "--error dy"},
		{"x,y,by\n1,5,Ann\n2,6,Bo\n3,7,Cy\n", `"by" holds text`},
		{",x,y\na,1,5\nb,2,6\nc,3,7\n", "has no name"},
		{",x,y\n40,1,5\n7,2,6\n9,3,7\n", "only counts the rows"},
	} {
		d, notices := load(t, c.content, Options{})
		equal(t, outline(d), "x [[1 2 3]] [5 6 7]")
		mentions(t, notices, c.says)
	}
	for content, want := range map[string]string{
		"x,error\n1,5\n2,6\n3,7\n":                                   "x [[1 2 3]] [5 6 7]",
		"rate,depth,error\n2,1,5\n1,2,6\n3,3,7\n":                    "rate depth [[1 2 3] [2 1 3]] [6 5 7]",
		"y,week\n5,202151\n6,202152\n7,202201\n":                     "week [[0 1 2]] [5 6 7]",
		"year,quarter,month,y\n2020,1,3,5\n2020,2,4,6\n2020,2,5,7\n": "year+month [[0 1 2]] [5 6 7]",
		",t,y\n1990,2020-01,5\n1991,2020-02,6\n1992,2020-03,7\n":     "t [[0 1 2]] [5 6 7]",
		",x,y\n1990,1,5\n1991,2,6\n1992,3,7\n":                       "column1 x [[1990 1991 1992] [1 2 3]] [5 6 7]",
	} {
		d, _ := load(t, content, Options{})
		equal(t, outline(d), want)
	}
	_, _, err := tryLoad("a,b,species\n1,5,cat\n2,6,dog\n3,7,cat\n", Options{})
	refused(t, err, "--likelihood bernoulli")
}

func TestOtherFormsOfOneSeries(t *testing.T) {
	for content, want := range map[string]string{
		"\"shop \",\"date \",\"y \"\n\"a, b\",\"2024-01-01\",\"1\"\n\"a, b\",\"2024-01-02\",\"2\"\n\"a, b\",\"2024-01-03\",\"3\"\n": "date 2024-01-04",
		"index,date,y\n7,2024-01-02,2\n3,2024-01-01,1\n9,2024-01-03,3\n":                                                            "date 2024-01-04",
		"date,time,y\n2024-01-01,0,1\n2024-01-01,600,2\n2024-01-01,1200,3\n":                                                        "date,time 2024-01-01,1800",
		"Monat;y\n11.2023;1\n12.2023;2\n01.2024;3\n":                                                                                "Monat 02.2024",
		"KW;y\n51.2023;1\n52.2023;2\n01.2024;3\n":                                                                                   "KW 02.2024",
		`{"lat": 1, "units": {"y": "mm"}, "daily": {"time": ["2024-01-01", "2024-01-02", "2024-01-03"], "y": [1, 2, 3]}}`:           "time 2024-01-04",
		`{"result": {"rows": [{"t": 4, "y": 1}, {"t": 5, "y": 2}, {"t": 6, "y": 3}], "count": 3}}`:                                  "t 7",
		`{"date": [1704067200000000, 1704153600000000, 1704240000000000], "y": [1, 2, 3]}`:                                          "date 2024-01-04T00:00:00",
		`{"date": [1704067200000000000, 1704153600000000000, 1704240000000000000], "y": [1, 2, 3]}`:                                 "date 2024-01-04T00:00:00",
	} {
		d, _ := load(t, content, Options{})
		equal(t, len(d.Inputs), 1)
		equal(t, keysOf(d), want)
		equal(t, d.Tasks[0].Train.Y, []float64{1, 2, 3})
	}
}
