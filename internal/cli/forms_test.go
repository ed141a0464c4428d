package cli

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"fkl/configs"
)

type airlineRow struct {
	Month      time.Time `parquet:"month,timestamp"`
	Passengers float64   `parquet:"passengers"`
}

// airlineRows counts single passengers, so that there are thousands to separate.
func airlineRows(f folder) []airlineRow {
	content, err := configs.Files.ReadFile("data/airline.csv")
	f.check(err)
	var rows []airlineRow
	for _, line := range strings.Fields(string(content))[1:] {
		date, number, _ := strings.Cut(line, ",")
		month, err := time.Parse("2006-01", date)
		f.check(err)
		thousands, err := strconv.ParseFloat(number, 64)
		f.check(err)
		rows = append(rows, airlineRow{month, 1000*thousands + 0.5})
	}
	return rows
}

// airlineForms writes the series as people and their programs do, by file name.
func airlineForms(f folder) map[string][]byte {
	rows := airlineRows(f)
	// text gives each row's date and whole thousands to a format.
	text := func(top, dateLayout, format string) []byte {
		content := []byte(top)
		for _, row := range rows {
			content = fmt.Appendf(content, format, row.Month.Format(dateLayout), int(row.Passengers/1000))
		}
		return content
	}
	encoded := func(e encoding.Encoding, content []byte) []byte {
		content, err := e.NewEncoder().Bytes(content)
		f.check(err)
		return content
	}
	const header, iso, plainRow = "month,passengers\n", time.DateOnly, "%s,%d000.5\n"
	clean := text(header, iso, plainRow)

	var zipped, columnar, workbook bytes.Buffer
	zipper := gzip.NewWriter(&zipped)
	_, err := zipper.Write(clean)
	f.check(err)
	f.check(zipper.Close())
	f.check(parquet.Write(&columnar, rows))
	sheet := excelize.NewFile()
	f.check(sheet.SetSheetRow("Sheet1", "A1", &[]any{"month", "passengers"}))
	for i, row := range rows {
		f.check(sheet.SetSheetRow("Sheet1", fmt.Sprint("A", i+2), &[]any{row.Month, row.Passengers}))
	}
	f.check(sheet.Write(&workbook))

	return map[string][]byte{
		"clean.csv":           clean,
		"tabs.tsv":            text("month\tpassengers\n", iso, "%s\t%d000.5\n"),
		"byte-order-mark.csv": encoded(unicode.UTF8BOM, clean),
		"utf-16le.csv":        encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean),
		"utf-16be.csv":        encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean),
		"code-page.csv":       encoded(charmap.Windows1252, text("période,voyageurs à bord\n", iso, plainRow)),
		"crlf.csv":            bytes.ReplaceAll(clean, []byte("\n"), []byte("\r\n")),
		"cr.csv":              bytes.ReplaceAll(clean, []byte("\n"), []byte("\r")),
		"decimal-comma.csv":   text("month;passengers\n", "02.01.2006", "%s;%d000,5\n"),
		"thousands.csv":       text(header, iso, "%s,\"%d,000.5\"\n"),
		"thousands-dots.csv":  text("month;passengers\n", iso, "%s;%d.000,5\n"),
		"quotes.csv":          text("\"month\",\"passengers\"\n", iso, "\"%s\",\"%d000.5\"\n"),
		"title.csv":           text("Airline passengers\n# monthly, 1949 to 1960\n\n"+header, iso, plainRow),
		"blank-rows.csv":      text(header, iso, plainRow+"\n,\n"),
		"no-header.csv":       text("", iso, plainRow),
		"spaces-and-case.csv": text(" Month , PASSENGERS \n", iso, " %s , %d000.5 \n"),
		"year-month.csv":      text(header, "2006-01", plainRow),
		"us-dates.csv":        text(header, "1/2/2006", plainRow),
		"month-names.csv":     text(header, "Jan 2006", plainRow),
		"timestamps.csv":      text(header, time.DateTime, plainRow),
		"missing-values.csv":  text(header+"1948-10-01,NA\n1948-11-01,#N/A\n1948-12-01,\n", iso, plainRow),
		"lines.jsonl":         text("", iso, "{\"month\": %q, \"passengers\": %d000.5}\n"),
		"zipped.csv.gz":       zipped.Bytes(),
		"columns.parquet":     columnar.Bytes(),
		"workbook.xlsx":       workbook.Bytes(),
	}
}

func TestEveryFormOfTheAirlineSeriesGivesOneForecast(t *testing.T) {
	// forecast leaves out the header and the dates, which follow the file's own style.
	forecast := func(f folder, arguments string, stdin []byte) (numbers []string) {
		train := f.command("fkl train --rounds 2 --optim-steps 5 --holdout 48 --threads 1 " + arguments)
		train.Stdin = bytes.NewReader(stdin)
		f.output(train)
		for line := range strings.Lines(f.run("fkl predict")) {
			_, rest, _ := strings.Cut(line, ",")
			numbers = append(numbers, rest)
		}
		return numbers[1:]
	}
	f := newFolder(t)
	forms := airlineForms(f)
	want := forecast(f, "-", forms["clean.csv"])
	if len(want) != 48 {
		t.Fatalf("standard input gave %d rows", len(want))
	}
	for name, content := range forms {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := newFolder(t)
			f.write(name, content)
			arguments := name
			if name == "spaces-and-case.csv" {
				arguments += " --x month --y passengers"
			}
			if got := forecast(f, arguments, nil); !slices.Equal(got, want) {
				t.Errorf("the forecast begins %q, want %q", got[0], want[0])
			}
		})
	}
}
