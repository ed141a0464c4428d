package dataset

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"fkl/internal/table"
)

// checkSteps gives all the rows but the last two, which must be the next steps, be spelt as they are
// here, and read back as a query.
func checkSteps(t *testing.T, header string, rows []string, unit string, o Options) (notices string) {
	t.Helper()
	n := len(rows) - 2
	d, notices := load(t, rowsOf(header+",y", rows[:n]...), o)
	equal(t, len(d.Inputs), 1)
	equal(t, d.Inputs[0].Unit(), unit)
	x, step := d.Tasks[0].Train.X[0], d.Tasks[0].Step()
	equal(t, evenlySpaced(x), true)
	equal(t, next(d, 2), strings.Join(rows[n:], " "))
	asked, err := query(d, rowsOf(header+",y", rows[n:]...), false)
	equal(t, err, nil)
	equal(t, asked.X, [][]float64{{x[n-1] + step, x[n-1] + 2*step}})
	return notices
}

func TestPeriodLabels(t *testing.T) {
	for unit, lists := range map[string][]string{
		"year": {
			"2009-10|2010-11|2011-12|2012-13|2013-14", "1997/98|1998/99|1999/00|2000/01|2001/02", "2015-16|2016-17|2017-18|2018-19|2019-20",
			"2019/2020|2020/2021|2021/2022|2022/2023|2023/2024", "FY2019|FY2020|FY2021|FY2022|FY2023", "FY97|FY98|FY99|FY00|FY01",
			"FY 2019-20|FY 2020-21|FY 2021-22|FY 2022-23|FY 2023-24", "FY19/20|FY20/21|FY21/22|FY22/23|FY23/24",
		},
		"quarter": {
			"2022.3|2022.4|2023.1|2023.2|2023.3|2023.4|2024.1", "20223|20224|20231|20232|20233", "2022-3|2022-4|2023-1|2023-2|2023-3", "2022:3|2022:4|2023:1|2023:2|2023:3",
			"FY2023 Q2|FY2023 Q3|FY2023 Q4|FY2024 Q1|FY2024 Q2", "Q2 FY23|Q3 FY23|Q4 FY23|Q1 FY24|Q2 FY24", "2Q23|3Q23|4Q23|1Q24|2Q24", "Q2'23|Q3'23|Q4'23|Q1'24|Q2'24",
			"2022/23 Q2|2022/23 Q3|2022/23 Q4|2023/24 Q1|2023/24 Q2", "T2 2023|T3 2023|T4 2023|T1 2024|T2 2024", "2. Quartal 2023|3. Quartal 2023|4. Quartal 2023|1. Quartal 2024|2. Quartal 2024",
			"2022H1|2022H2|2023H1|2023H2|2024H1", "2022.1|2022.2|2023.1|2023.2|2024.1",
		},
		"month": {
			"2022.11|2022.12|2023.01|2023.02|2023.03", "FY23 P10|FY23 P11|FY23 P12|FY24 P01|FY24 P02",
			"Oktober 2023|November 2023|Dezember 2023|Januar 2024|Februar 2024", "Dez 23|Jan 24|Feb 24|Mär 24|Apr 24",
			"déc. 2023|janv. 2024|févr. 2024|mars 2024|avr. 2024", "ene-24|feb-24|mar-24|abr-24|may-24", "maio de 2024|junho de 2024|julho de 2024|agosto de 2024|setembro de 2024",
			"GIU 2024|LUG 2024|AGO 2024|SET 2024|OTT 2024", "2024 maart|2024 april|2024 mei|2024 juni|2024 juli", "lipiec 2024|sierpień 2024|wrzesień 2024|październik 2024|listopad 2024",
			"Январь 2024|Февраль 2024|Март 2024|Апрель 2024|Май 2024", "JAN-2024|FEB-2024|MAR-2024|APR-2024|MAY-2024", "Feb. 2024|Mar. 2024|Apr. 2024|May 2024|Jun. 2024",
		},
		"week": {
			"2021 W50|2021 W51|2021 W52|2022 W01|2022 W02", "2020w50|2020w51|2020w52|2020w53|2021w01", "2021-W7|2021-W8|2021-W9|2021-W10|2021-W11",
			"KW 50/2021|KW 51/2021|KW 52/2021|KW 01/2022|KW 02/2022", "Week 52 2021|Week 1 2022|Week 2 2022|Week 3 2022|Week 4 2022", "2021-W50-5|2021-W51-5|2021-W52-5|2022-W01-5|2022-W02-5",
			"202051|202052|202053|202101|202102|202103", "2021-50|2021-51|2021-52|2022-01|2022-02", "50/2021|51/2021|52/2021|01/2022|02/2022", "2021.51|2021.52|2022.01|2022.02|2022.03",
			"2014-W51|2014-W52|2014-W53|2015-W01|2015-W02", "2024-01-01/2024-01-07|2024-01-08/2024-01-14|2024-01-15/2024-01-21|2024-01-22/2024-01-28|2024-01-29/2024-02-04",
		},
		"day": {"30 de enero de 2024|31 de enero de 2024|1 de febrero de 2024|2 de febrero de 2024|3 de febrero de 2024", "27. Februar 2023|28. Februar 2023|1. März 2023|2. März 2023|3. März 2023"},
		"hour": {
			"2024-12-31 23:00|2024-12-31 24:00|2025-01-01 01:00|2025-01-01 02:00|2025-01-01 03:00",
			"30.12.2024 24:00:00|31.12.2024 08:00:00|31.12.2024 16:00:00|31.12.2024 24:00:00|01.01.2025 08:00:00",
		},
	} {
		for _, list := range lists {
			t.Run(list, func(t *testing.T) { checkSteps(t, "t", strings.Split(list, "|"), unit, Options{}) })
		}
	}
}

func TestPairsThatAreNoLabels(t *testing.T) {
	for cells, want := range map[string]string{
		"2019.7 2019.8 2019.9 2020.0 2020.1":                      "2020.2",
		"2019.25 2019.5 2019.75 2020":                             "2020.25",
		"2019.1 2019.2 2019.3":                                    "2019.4",
		"202151.0 202152.0 202201.0":                              "202202",
		"200001 200002 200003":                                    "200004",
		"2019-01 2019-02 2019-03 2019-04 2020-01 2020-02 2020-03": "2020-04",
		"2019.08 2019.09 2019.1 2019.11 2019.12 2020.01":          "2020.02",
	} {
		d, _ := load(t, rowsOf("t,y", strings.Fields(cells)...), Options{})
		equal(t, next(d, 1), want)
	}
	for cells, says := range map[string]string{
		"2020-10 2020-11 2020-12 2020-13 2021-01 2021-02":    "line 5",
		"2021-W51 2021-W52 2021-W53 2022-W01":                "line 4",
		"2024-01-01T22:00 2024-01-01T23:00 2024-01-01T24:30": "line 4",
	} {
		_, _, err := tryLoad(rowsOf("t,y", strings.Fields(cells)...), Options{})
		refused(t, err, says)
	}
}

func TestOneYearOfCompactWeeks(t *testing.T) {
	var weeks []string
	for week := range 52 {
		weeks = append(weeks, fmt.Sprint(202301+week))
	}
	checkSteps(t, "t", append(weeks, "202401", "202402"), "week", Options{})
}

func TestYearPartAndWeeksOverrule(t *testing.T) {
	for _, c := range []struct {
		cells   string
		options table.Options
		want    string
	}{
		{"2001-02 2002-03 2003-04", table.Options{YearPart: "month"}, "2004-05"},
		{"2024-10 2024-11 2024-12", table.Options{YearPart: "week"}, "2024-13"},
		{"2019.2 2019.3 2019.4", table.Options{YearPart: "quarter"}, "2020.1"},
		{"2019.3 2019.4 2020.1 2020.2 2020.3 2020.4", table.Options{NumericDates: "none"}, "2020.5"},
		{"2025-W50 2025-W51 2025-W52", table.Options{Weeks: "us"}, "2025-W53"},
		{"2025-W50 2025-W51 2025-W52", table.Options{}, "2026-W01"},
	} {
		d, _ := load(t, rowsOf("t,y", strings.Fields(c.cells)...), Options{Table: c.options})
		equal(t, next(d, 1), c.want)
		equal(t, d.Inputs[0].Unit() == "year", false)
	}
}

func TestDateInSeveralColumns(t *testing.T) {
	for _, c := range []struct{ header, unit, rows string }{
		{"year,month", "month", "2023,10|2023,11|2023,12|2024,1|2024,2"},
		{"Jahr,Monat", "month", "2023,Okt|2023,Nov|2023,Dez|2024,Jan|2024,Feb"},
		{"Year,Period", "month", "2023,M09|2023,M10|2023,M11|2023,M12|2024,M01"},
		{"order_year,order_month,order_day", "day", "2024,02,26|2024,02,27|2024,02,28|2024,02,29|2024,03,01"},
		{"YR,DOY", "day", "2024,363|2024,364|2024,365|2024,366|2025,1"},
		{"year,quarter", "quarter", "2023,Q2|2023,Q3|2023,Q4|2024,Q1|2024,Q2"},
		{"fy,qtr", "quarter", "2022/23,3|2022/23,4|2023/24,1|2023/24,2|2023/24,3"},
		{"iso_year,iso_week", "week", "2020,50|2020,51|2020,52|2020,53|2021,1"},
		{"year,week", "week", "2014,51|2014,52|2014,53|2015,1|2015,2"},
		{"year,month", "month", "2022,12|2022,1|2022,2|2022,3|2023,4|2023,5|2023,6"},
		{"date,time", "hour", "31/12/2023,21:00|31/12/2023,22:00|31/12/2023,23:00|01/01/2024,00:00|01/01/2024,01:00"},
		{"Date,Time", "hour", "2024-01-01,9:00 AM|2024-01-01,10:00 AM|2024-01-01,11:00 AM|2024-01-01,12:00 PM|2024-01-01,1:00 PM"},
		{"Date,Time", "hour", "2024-01-01,18.00.00|2024-01-01,19.00.00|2024-01-01,20.00.00|2024-01-01,21.00.00|2024-01-01,22.00.00"},
		{"Date,Time", "hour", "20240101,2230|20240101,2300|20240101,2330|20240102,0000|20240102,0030"},
		{"day,time", "hour", "2024-01-01,24:00|2024-01-02,08:00|2024-01-02,16:00|2024-01-02,24:00|2024-01-03,08:00"},
		{"date,hour", "hour", "20240101,24|20240102,8|20240102,16|20240102,24|20240103,8"},
		{"year,month,day,hour,minute", "hour", "2023,12,31,23,0|2023,12,31,23,15|2023,12,31,23,30|2023,12,31,23,45|2024,1,1,0,0"},
	} {
		t.Run(c.header, func(t *testing.T) {
			mentions(t, checkSteps(t, c.header, strings.Split(c.rows, "|"), c.unit, Options{}), "--join-dates none")
			checkSteps(t, c.header, strings.Split(c.rows, "|"), c.unit, Options{X: strings.Split(c.header, ",")})
		})
	}
	d, _ := load(t, "units,month,year\n5,11,2023\n6,12,2023\n7,,2024\n8,2,2024\n", Options{})
	equal(t, outline(d), "year+month [[0 1 3]] [5 6 8]")
	asked, err := query(d, "date\n2024-03-01\n", false)
	equal(t, err, nil)
	equal(t, asked.X, [][]float64{{4}})

	_, _, err = tryLoad(rowsOf("year,month,day,y", "2023,2,27", "2023,2,28", "2023,2,29"), Options{})
	refused(t, err, `line 4: "2023,2,29"`)
}

func TestColumnsThatAreNoDateParts(t *testing.T) {
	for header, rows := range map[string]string{
		"birth_year,loan_month": "1980,1 1975,2 1990,3", "year,month": "1,1 1,2 2,3", "date,hours": "2024-01-01,8 2024-01-02,7 2024-01-03,6",
		"date,time":       "2024-01-01,08:00-09:00 2024-01-01,09:00-10:00 2024-01-02,08:00-09:00",
		"day,time":        "2024-01-01,130 2024-01-02,145 2024-01-03,200",
		"date,year,month": "2023-12-01,2023,12 2024-01-01,2024,1 2024-02-01,2024,2",
	} {
		d, _ := load(t, rowsOf(header+",y", strings.Fields(rows)...), Options{})
		equal(t, len(d.Inputs), strings.Count(header, ",")+1)
	}
}

func TestLastValue(t *testing.T) {
	var hours []string
	for h := range 3 {
		hours = append(hours, fmt.Sprintf("13/01/2024 %02d:00", h))
	}
	d, _ := load(t, rowsOf("t,y", hours...), Options{})
	for text, want := range map[string]string{
		"2024-02-01 05:00": "2024-02-01T05:00:00", "01/02/2024": "2024-02-01T23:59:59", "2024-02": "2024-02-29T23:59:59",
		"2024Q1": "2024-03-31T23:59:59", "2024-W05": "2024-02-04T23:59:59", "2024": "2024-12-31T23:59:59",
	} {
		x, ok := d.Inputs[0].LastValue(text)
		at, _ := d.Inputs[0].Time(x)
		equal(t, ok, true)
		equal(t, at.Format(time.RFC3339), want+"Z")
	}
	_, ok := d.Inputs[0].LastValue("soon")
	equal(t, ok, false)
}
