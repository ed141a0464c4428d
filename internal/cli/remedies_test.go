package cli

import (
	"errors"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"fkl/internal/dataset"
	"fkl/internal/fault"
)

// loadWith reads a table as train does with some flags. It returns the header of the output's keys
// and the first row in one line, and all that the user was told.
func loadWith(t *testing.T, content, flags string) (result, told string) {
	t.Helper()
	call, cmd := &training{app: &app{}}, &cobra.Command{}
	section(cmd, "Data", call.addDataFlags)
	call.addTableSection(cmd, &call.data.Table)
	section(cmd, "Model", call.addModelFlags)
	if err := cmd.ParseFlags(strings.Fields(flags)); err != nil {
		t.Fatal(err)
	}
	o := call.data
	o.Classes, o.Positive = call.settings.Likelihood == "bernoulli", call.settings.Transform == "log"
	o.Table.Stdin, o.Notice = strings.NewReader(content), func(sentence string) { told += sentence + "\n" }
	data, err := dataset.Load([]string{"-"}, o)
	if fault.IsInput(err) {
		return "", told + err.Error()
	}
	if err := errors.Join(err, data.Validate()); err != nil {
		t.Fatal(err)
	}
	rows, cells := data.Tasks[0].Train, data.TaskCells(0)
	for d, in := range data.Inputs {
		cells = append(cells, in.Cells(rows.X[d][0])...)
		if in.Unit() != "" {
			cells[len(cells)-1] += "(" + in.Unit() + ")"
		}
	}
	return strings.Join(keyColumns(data), ",") + " " + strings.Join(append(cells, dataset.Input{}.Format(rows.Y[0])), ","), told
}

// Each message that names a flag is followed: the flag must bring the reading that it promises.
func TestAdvisedFlagsWork(t *testing.T) {
	const plain = "x,y\n1,5\n2,6\n3,7\n"
	for _, c := range []struct{ content, flags, advice, remedy, want string }{
		{"d,y\n01/02/2020,1\n03/04/2020,3\n04/09/2020,2\n", "", "--date-order dmy or mdy", "--date-order mdy", "d 01/02/2020(day),1"},
		{"d,y\n01/10/2020,1\n01/11/2020,3\n01/12/2020,2\n01/01/2021,4\n", "", "--date-order overrules", "--date-order mdy", "d 01/10/2020(day),1"},
		{"x;y\n1;1,234\n2;2,345\n3;3,456\n", "", "--decimal point or --decimal comma", "--decimal point", "x 1,1234"},
		{"x,y\n1,\"1,234\"\n2,345\n3,456\n", "", "--decimal comma", "--decimal comma", "x 1,1.234"},
		{plain + "0,lost\n", "", "--missing", "--missing lost", "x 1,5"},
		{plain + "0,inf\n", "", "--missing", "--missing inf", "x 1,5"},
		{plain + "0,1e200\n", "", "--missing", "--missing 1e200", "x 1,5"},
		{plain + "0,-999\n", "", "--missing=-999", "--missing=-999", "x 1,5"},
		{plain + "0,<1\n", "", "--missing", "--missing <1", "x 1,5"},
		{plain + "0,0\n", "--transform log", "--missing", "--transform log --missing 0", "x 1,5"},
		{plain + "0,0\n", "--transform log", "--transform none", "--transform none", "x 0,0"},
		{"x,y,e\n0,4,-1\n1,5,1\n2,6,1\n3,7,1\n", "--error e", "--missing", "--error e --missing=-1", "x 1,5"},
		{"x,y\n1,a\n2,b\n3,a\n", "", "--likelihood bernoulli", "--likelihood bernoulli", "x 1,0"},
		{"x,y,z\n1,5,a\n2,6,b\n3,7,a\n", "", "--y", "--y y", "x,z 1,a,5"},
		{"id,x,y\na,1,5\nb,2,6\nc,3,7\n", "", "--x", "--x x", "x 1,5"},
		{"id,x,y\na,1,5\nb,2,6\nc,3,7\n", "", "--task", "--task id", "id,x a,1,5"},
		{"1,2\n3,4\n5,6\n7,8\n", "", "--header yes", "--header yes", "1 3,4"},
		{"Sales\n1,5\n2,6\n3,7\n", "", "--skip 1", "--skip 1", "column1 1,5"},
		{"Report\nx,y\nwhen,sales\n1,5\n2,6\n3,7\n", "", "--skip N --header yes", "--skip 2 --header yes", "when 1,5"},
		{",y,y\nshop,A,B\nt,,\n1,4,5\n2,5,6\n3,6,7\n", "", "--skip N --header yes", "--skip 2 --header yes", "t,column2 1,4,5"},
		{"\xf6\xe5\xed\xe0,y\n1,5\n2,6\n3,7\n", "", "--encoding", "--encoding windows-1251", "цена 1,5"},
		{"date,y\n45322,5\n45323,6\n45324,7\n", "", "--numeric-dates excel", "--numeric-dates excel", "date 2024-01-31(day),5"},
		{"t,y\n20240131,5\n20240201,6\n20240202,7\n", "", "--numeric-dates none", "--numeric-dates none", "t 20240131,5"},
		{"t,y\n2019.3,5\n2019.4,6\n2020.1,7\n", "", "--numeric-dates none", "--numeric-dates none", "t 2019.3,5"},
		{"t,y\n2019.3,5\n2019.4,6\n2020.1,7\n", "", "--year-part", "--year-part month", "t 2019.3(month),5"},
		{"t,y\n2001-02,5\n2002-03,6\n2003-04,7\n", "", "--year-part", "--year-part month", "t 2001-02(month),5"},
		{"t,y\n2014-W52,5\n2014-W53,6\n2015-W01,7\n", "--weeks iso", "--weeks", "--weeks us", "t 2014-W52(week),5"},
		{`{"t":0,"y":5}{"t":86400000,"y":6}{"t":172800000,"y":7}`, "", "--numeric-dates none", "--numeric-dates none", "t 0,5"},
		{"year,month,y\n2023,12,5\n2024,1,6\n2024,2,7\n", "", "--join-dates none", "--join-dates none", "year,month 2023,12,5"},
		{"year,month,day,y\n2023,2,30,5\n2024,1,1,6\n2024,2,2,7\n", "", "--join-dates none", "--join-dates none", "year,month,day 2023,2,30,5"},
		{"id,2021,2022,2023\n1,2,3,4\n2,3,4,5\n3,4,5,6\n", "", "--across none", "--across none", "id,2021,2022 1,2,3,4"},
		{"id,Jan,Feb,Mar\n1,2,3,4\n2,3,4,5\n3,4,5,6\n", "", "--across none", "--across none", "id,Jan,Feb 1,2,3,4"},
		{"x,y,y_err\n1,5,.1\n2,6,.1\n3,7,.2\n", "", "--error y_err", "--error y_err", "x 1,5"},
		{"x,y,y_err\n1,5,.1\n2,6,.1\n3,7,.2\n", "", "--y", "--y y_err", "x,y 1,5,0.1"},
		{"x,y,note\n1,5,a\n2,6,b\n3,7,a\n", "", "--x", "--x x,note", "x,note 1,a,5"},
		{",x,y\n4,1,5\n9,2,6\n7,3,7\n", "", "--x column1", "--x column1", "column1 4,5"},
		{"t,y\n2024-01-01,1\n2024-01-01,2\n2024-01-02,3\n2024-01-03,4\n", "", "--aggregate sum", "--aggregate sum", "t 2024-01-01(day),3"},
		{"t,y\n2024-01,1\n2024-01,2\n2024-02,3\n2024-04,4\n", "--every month", "--aggregate mean", "--every month --aggregate mean", "t 2024-01(month),1.5"},
		{"t,s,y\n2024-01,a,1\n2024-01,b,2\n2024-02,a,3\n2024-03,a,4\n", "--aggregate sum", "--task", "--aggregate sum --task s", "s,t a,2024-01(month),1"},
		{"t,y\n2024-01-01,1\n2024-01-15,2\n2024-02-01,3\n2024-02-15,4\n2024-03-01,5\n2024-03-15,6\n", "", "--schedule none", "--schedule none", "t 2024-01-01(day),1"},
		{"STATION,DATE,TMAX\nUSC00000001,2018-01-01,50\nUSC00000001,2018-01-02,3\nUSC00000001,2018-01-03,3\n", "", "--units standard", "--units standard", "STATION,DATE USC00000001,2018-01-01(day),10"},
	} {
		t.Run(c.remedy, func(t *testing.T) {
			if _, told := loadWith(t, c.content, c.flags); !strings.Contains(told, c.advice) {
				t.Errorf("%q does not advise %s", told, c.advice)
			}
			if got, told := loadWith(t, c.content, c.remedy); got != c.want {
				t.Errorf("got %q, want %q; %s", got, c.want, told)
			}
		})
	}
}
