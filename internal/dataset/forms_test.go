package dataset

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"fkl/internal/table"
)

type sale struct {
	Month time.Time `parquet:"month,timestamp(millisecond)"`
	Units float64   `parquet:"units"`
}

// sales is a monthly series with decimals, and values on both sides of a thousand.
func sales() []sale {
	series := make([]sale, 30)
	for n := range series {
		series[n] = sale{time.Date(2019, time.Month(n+1), 1, 0, 0, 0, 0, time.UTC), 900.25 + float64(n*37%400)}
	}
	return series
}

// salesText writes the series with a layout for dates, and a format for a row.
func salesText(layout, row string) string {
	var text strings.Builder
	for _, s := range sales() {
		fmt.Fprintf(&text, row, s.Month.Format(layout), s.Units)
	}
	return text.String()
}

func binaryForms(t *testing.T, clean string) map[string]string {
	var packed, columnar, sheet bytes.Buffer
	zipper := gzip.NewWriter(&packed)
	_, err := io.WriteString(zipper, clean)
	book := excelize.NewFile()
	err = errors.Join(err, zipper.Close(), parquet.Write(&columnar, sales()), book.SetSheetRow("Sheet1", "A1", &[]any{"month", "units"}))
	for n, s := range sales() {
		err = errors.Join(err, book.SetSheetRow("Sheet1", fmt.Sprint("A", n+2), &[]any{s.Month, s.Units}))
	}
	wide, wideErr := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(clean, ",", "\t"))
	western, westernErr := charmap.Windows1252.NewEncoder().String("Umsätze\n" + strings.ReplaceAll(clean, ",1", ",1\u00a0"))
	if err := errors.Join(err, book.Write(&sheet), wideErr, westernErr); err != nil {
		t.Fatal(err)
	}
	return map[string]string{"gzip": packed.String(), "parquet": columnar.String(), "xlsx": sheet.String(), "UTF-16": wide, "code page": western}
}

func TestEveryFormGivesTheSameDataset(t *testing.T) {
	const header = "month,units\n"
	rows := salesText(time.DateOnly, "%s,%v\n")
	forms := binaryForms(t, header+rows)
	for name, text := range map[string]string{
		"byte-order mark": "\ufeff" + header + rows,
		"CRLF":            strings.ReplaceAll(header+rows, "\n", "\r\n"),
		"CR":              strings.ReplaceAll(header+rows, "\n", "\r"),
		"decimal commas":  strings.NewReplacer(",1", ";1.", ",", ";", ".25", ",25").Replace(header + salesText("02.01.2006", "%s,%v\n")),
		"thousands":       header + strings.ReplaceAll(salesText(time.DateOnly, "%q,\"%v\"\n"), `,"1`, `,"1,`),
		"title":           "Sales report\n# made by hand\n\n" + header + rows + "Total,1\n",
		"blank rows":      header + salesText(time.DateOnly, "%s,%v\n\n,\n"),
		"no header":       rows,
		"names":           " Month , UNITS \n" + salesText(time.DateOnly, " %s , %v \n"),
		"reversed":        "units,month\n" + salesText(time.DateOnly, "%[2]v,%[1]s\n"),
		"missing":         header + rows + "2021-07-01,NA\n2021-08-01,#N/A\n2021-09-01,\nnull,5\n",
		"month first":     header + salesText("1/2/2006", "%s,%v\n"),
		"short years":     header + salesText("Jan-06", "%s,%v\n"),
		"month names":     header + salesText("January 2, 2006", "%q,%v\n"),
		"months":          header + salesText("2006-01", "%s,%v\n"),
		"compact":         header + salesText("20060102", "%s,%v\n"),
		"midnight":        header + salesText(time.RFC3339, "%s,%v\n"),
		"JSON Lines":      salesText(time.DateOnly, "{\"month\": %q, \"units\": %v}\n"),
	} {
		forms[name] = text
	}
	want, notices := load(t, header+rows, Options{})
	equal(t, notices, "")
	equal(t, want.Tasks[0].Train.X[0][29], 29)
	equal(t, want.Tasks[0].Train.Y[3], 1011.25)
	want.Inputs[0].Calendar.Style = table.DateStyle{}
	for name, content := range forms {
		t.Run(name, func(t *testing.T) {
			piped, _ := load(t, content, Options{})
			got, err := Load([]string{writeFile(t, "sales", content)}, Options{})
			if err != nil {
				t.Fatal(err)
			}
			equal(t, got, piped)
			// Only the spelling of names and dates, which output follows, is the form's own.
			got.Inputs[0].Calendar.Style = table.DateStyle{}
			equal(t, got.Inputs[0].Calendar, want.Inputs[0].Calendar)
			equal(t, got.Tasks, want.Tasks)
		})
	}
}
