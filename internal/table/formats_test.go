package table

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"
)

func TestJSON(t *testing.T) {
	checkReadings(t, []reading{
		{name: "lines", content: `{"x":1,"y":2.5}` + "\n\n" + `{"y":"3","X":2}` + "\r\n" + `{"x":3,"y":4e0}`, want: plainTable},
		{name: "array", content: "[\n {\"x\": 1,\n \"y\": 2.5},\n {\"x\":2,\"y\":3}, {\"x\":3,\"y\":4}\n]", want: plainTable},
		{name: "missing", content: `{"x":1}{"x":2,"y":null}{"x":3,"y":NaN}{"x":4,"y":1.234}`, want: "x y|1 NaN|2 NaN|3 NaN|4 1.234"},
		{name: "text", content: "```json\n// made by hand\n" + `{"a":"NaN # \"\u00e9\\","b":[1,{"c":2}]}` + "\n```", want: `a b|NaN # "é\ [1,{"c":2}]`},
		{name: "infinite", content: "{\"y\":1}\n{\"y\":-Infinity}\n", says: `line 2: "-Infinity" in column "y" is not finite`},
		{name: "cut short", content: "{\"y\":1}\n{\"y\":2}\n{\"y\":", says: "line 3: this is not valid JSON"},
		{name: "open array", content: `[{"y":1},{"y":2}`, says: "not valid JSON"},
		{name: "not an object", content: "{\"y\":1}\n7\n", says: "line 2: this is not an object"},
		{name: "key twice", content: `{"y":1,"y":2}`, says: "given twice"},
	})
}

// workbookFile has a sheet of notes, and then a table below a title, whose styles hide part of each value.
func workbookFile(t testing.TB, rows int, from1904 bool) string {
	t.Helper()
	book := excelize.NewFile()
	monthOnly, rounded := `mmm\-yy`, `0 "days"`
	date, err1 := book.NewStyle(&excelize.Style{CustomNumFmt: &monthOnly})
	number, err2 := book.NewStyle(&excelize.Style{CustomNumFmt: &rounded})
	_, err3 := book.NewSheet("Data")
	err := errors.Join(err1, err2, err3, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}),
		book.SetCellStr("Sheet1", "A1", "Notes"), book.SetCellStr("Data", "B1", "Title"), book.SetSheetRow("Data", "B3", &[]any{"t", "y"}))
	for n := range rows {
		err = errors.Join(err, book.SetSheetRow("Data", fmt.Sprint("B", 4+n), &[]any{45322 + n, 0.123456789012345}))
	}
	last := fmt.Sprint(3 + rows)
	var file bytes.Buffer
	if err := errors.Join(err, book.SetCellStyle("Data", "B4", "B"+last, date), book.SetCellStyle("Data", "C4", "C"+last, number), book.Write(&file)); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

func TestWorkbook(t *testing.T) {
	want := func(rows int, first time.Time) string {
		text := "column1 t y"
		for n := range rows {
			text += "|NaN " + first.AddDate(0, 0, n).Format(time.DateOnly) + " 0.123456789012345"
		}
		return text
	}
	first, short := time.Date(2024, 1, 31, 0, 0, 0, 0, time.UTC), workbookFile(t, 3, false)
	checkReadings(t, []reading{
		{name: "past the sample", content: workbookFile(t, sampleRows+5, false), want: want(sampleRows+5, first), says: "row 3 is read as the header"},
		{name: "1904", content: workbookFile(t, 3, true), want: want(3, first.AddDate(0, 0, 1462)), says: "row 3"},
		{name: "by number", content: short, options: Options{Sheet: "2"}, want: want(3, first), says: "row 3"},
		{name: "by name", content: short, options: Options{Sheet: "sheet1"}, want: "Notes"},
		{name: "no such sheet", content: short, options: Options{Sheet: "Sales"}, says: `"Sheet1", "Data"`},
		{name: "cut short", content: short[:len(short)/2], says: "damaged"},
	})
}

type parquetRow struct {
	Day   int32     `parquet:"day,date"`
	Time  time.Time `parquet:"time,timestamp(microsecond)"`
	Price int64     `parquet:"price,decimal(2:10)"`
	Small float32   `parquet:"small"`
	Y     *float64  `parquet:"y,optional"`
	Site  string    `parquet:"site,dict"`
	Tags  []int32   `parquet:"tags"`
}

func parquetFile(t testing.TB, rows int, options ...parquet.WriterOption) string {
	t.Helper()
	var values []parquetRow
	for n := range rows {
		row := parquetRow{Day: int32(n), Time: time.Unix(-3600, 5e8), Price: -1234, Small: 0.1, Site: "a", Tags: []int32{1, 2}}
		if n%2 == 1 {
			row.Y = new(1.234)
		}
		values = append(values, row)
	}
	var file bytes.Buffer
	if err := parquet.Write(&file, values, options...); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

func TestParquet(t *testing.T) {
	want := "day time price small y site tags"
	for n := range 300 {
		want += fmt.Sprintf("|%s 1969-12-31T23:00:00.5 -12.34 0.1 %s a [list]", time.Unix(86400*int64(n), 0).UTC().Format(time.DateOnly), []string{"NaN", "1.234"}[n%2])
	}
	file := parquetFile(t, 300, parquet.MaxRowsPerRowGroup(130), parquet.Compression(&parquet.Zstd), parquet.PageBufferSize(256))
	checkReadings(t, []reading{
		{name: "row groups", content: file, want: want},
		{name: "cut short", content: file[:len(file)-9], says: "damaged"},
		{name: "damaged page", content: file[:40] + strings.Repeat("\xff", 8) + file[48:], says: "damaged"},
	})
}

func TestDoublesAreWrittenAsStrconvDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	values := []float64{0, 1, -1, 10, 1e11, 1e15, 0.5, math.NaN(), math.Inf(1)}
	for range 20_000 {
		values = append(values, math.Round(random.NormFloat64()*powersOfTen[random.IntN(16)])/powersOfTen[random.IntN(7)])
	}
	for _, v := range values {
		if got, want := string(appendDouble([]byte("0"), v)), "0"+strconv.FormatFloat(v, 'f', -1, 64); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
}

func TestParquetKeepsPandasZone(t *testing.T) {
	notes := parquet.KeyValueMetadata("pandas", `{"columns":[{"field_name":"time","metadata":{"timezone":"Europe/Berlin"}}]}`)
	r, err := Open("-", Options{Stdin: strings.NewReader(parquetFile(t, 1, notes))})
	if err != nil {
		t.Fatal(err)
	}
	column := r.Column(1)
	if err := r.Next(); err != nil || column.Text() != "1970-01-01T00:00:00.5+01:00" {
		t.Errorf("got %q and %v", column.Text(), err)
	}
}

// dailyLine writes a month of GHCN-Daily, whose first days have the given values and flags.
func dailyLine(month, element string, days ...string) string {
	return "USC00000001" + month + element + strings.Join(days, "") + strings.Repeat("-9999   ", 31-len(days)) + "\n"
}

func TestDaily(t *testing.T) {
	file := dailyLine("202302", "TMAX", " -105  7") + dailyLine("202302", "PRCP", "  109  7", "    0T 7", " 5000 O7") + dailyLine("202302", "SNOW", "   13  7")
	want := func(element string, values ...string) string {
		text := "station date " + element
		for day := range 28 {
			text += fmt.Sprintf("|USC00000001 2023-02-%02d %s", day+1, append(values, "NaN")[min(day, len(values))])
		}
		return text
	}
	checkReadings(t, []reading{
		{name: "precipitation", content: file, want: want("PRCP", "10.9", "0"), says: "tenths of mm to mm"},
		{name: "temperature", content: file, options: Options{Element: "tmax"}, want: want("TMAX", "-10.5"), says: "°C"},
		{name: "snow", content: strings.ReplaceAll(file, "   \n", "\r\n"), options: Options{Element: "SNOW"}, want: want("SNOW", "13"), says: "SNOW is in mm"},
		{name: "absent element", content: file, options: Options{Element: "AWND"}, want: "station date AWND", says: `"PRCP", "SNOW", "TMAX"`},
		{name: "cut short", content: file[:400], says: "line 2: the line has 130 characters"},
		{name: "bad value", content: dailyLine("202302", "PRCP", "    1  7", "  1x9  7"), says: "day 2"},
		{name: "bad month", content: dailyLine("202313", "PRCP"), says: "not a year and month"},
	})
}

func TestClimateDataOnline(t *testing.T) {
	const head, row, names, read = "STATION,DATE,PRCP,TMAX\n", "USC00000001,2018-01-01,", "STATION DATE PRCP TMAX", "|USC00000001 2018-01-01 "
	checkReadings(t, []reading{
		{name: "standard", content: head + row + "0,32\n" + row + "0.10,50\n", want: names + read + "0 0" + read + "2.54 10", says: "from inches to mm"},
		{name: "metric", content: head + row + "3,1.5\n" + row + "2.5,10.0\n", want: names + read + "3 1.5" + read + "2.5 10", says: "PRCP is in mm"},
		{name: "legacy", content: head + "GHCND:USC00000001,20180101,109,-9999\n", want: names + read + "10.9 NaN", says: "tenths of mm"},
		{name: "flag", content: head + row + "3,15\n", options: Options{Units: "metric"}, want: names + read + "3 15", says: "PRCP is in mm"},
		{name: "units not shown", content: "STATION,DATE,TMAX\n" + row + "65\n", want: "STATION DATE TMAX" + read + "65", says: "TMAX is kept as written"},
		{name: "quality flags", content: "STATION,DATE,PRCP,PRCP_ATTRIBUTES\n" + row + "0.0,\"T,,7,0700\"\n" + row + "900.0,\",X,7,0700\"\n",
			want: "STATION DATE PRCP PRCP_ATTRIBUTES" + read + "0 T,,7,0700" + read + "NaN ,X,7,0700", says: "mm"},
		{name: "legacy quality flags", content: "STATION,DATE,PRCP,Measurement Flag,Quality Flag\n" + row + "5,B,\n" + row + "7,B,X\n",
			want: "STATION DATE PRCP Measurement Flag Quality Flag" + read + "0.5 B " + read + "NaN B X", says: "mm"},
		{name: "as plain CSV", content: head + row + "0.10,50\n", options: Options{Format: "csv"}, want: names + read + "0.1 50"},
		{name: "not NOAA's", content: head + "Leeds,2018-01-01,0.10,50\n", want: names + "|Leeds 2018-01-01 0.1 50"},
	})
}
