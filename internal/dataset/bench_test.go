//go:build unix

package dataset

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// BenchmarkLoad reads a million rows from a file into sorted tasks. Its standard-library case only
// splits the first file and parses its numbers, for comparison.
func BenchmarkLoad(b *testing.B) {
	const rows = 1_000_000
	random := rand.New(rand.NewPCG(1, 2))
	start := time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)
	german := strings.Fields("Januar Februar März April Mai Juni Juli August September Oktober November Dezember")
	for i, c := range []struct {
		name, header string
		options      Options
		row          func(n int) string
	}{
		{"numbers", "x,y", Options{}, func(n int) string { return fmt.Sprintf("%.3f,%.6f", float64(n)/8, random.NormFloat64()) }},
		{"shuffled", "x,y", Options{}, func(int) string { return fmt.Sprintf("%.6f,%.6f", 1000*random.Float64(), random.NormFloat64()) }},
		{"full-precision", "x,y", Options{}, func(n int) string { return fmt.Sprint(float64(n)/7, ",", random.NormFloat64()) }},
		{"times", "time,y", Options{}, func(n int) string {
			return fmt.Sprintf("%s,%.2f", start.Add(time.Duration(n)*time.Minute).Format(time.RFC3339), 4000*random.Float64())
		}},
		{"european", "time;y", Options{}, func(n int) string {
			return fmt.Sprintf("%s;%d,%02d", start.Add(time.Duration(n)*time.Hour).Format("02.01.2006 15:04"), random.IntN(4000), random.IntN(100))
		}},
		{"american", "time,y", Options{}, func(n int) string {
			return fmt.Sprintf("%s,%.2f", start.Add(time.Duration(n)*time.Hour).Format("1/2/2006 3:04 PM"), 4000*random.Float64())
		}},
		{"month-names", "time;y", Options{}, func(n int) string {
			day := start.Add(time.Duration(n) * time.Hour)
			return fmt.Sprintf("%d. %s %s;%d,%02d", day.Day(), german[day.Month()-1], day.Format("2006 15:04"), random.IntN(4000), random.IntN(100))
		}},
		{"thousands", "time;y", Options{}, func(n int) string {
			return fmt.Sprintf("%s;%d.%03d,%02d €", start.Add(time.Duration(n)*time.Hour).Format("02.01.2006 15:04"), 1+random.IntN(9), random.IntN(1000), random.IntN(100))
		}},
		{"weeks", "store,item,week,y", Options{Task: []string{"store", "item"}}, func(n int) string {
			year, week := start.AddDate(0, 0, 7*(n%500)).ISOWeek()
			return fmt.Sprintf("S%02d,item %d,%d W%02d,%d", n/50_000, n/500%100, year, week, random.IntN(4000))
		}},
		{"date-and-time", "date,time,y", Options{}, func(n int) string {
			return fmt.Sprintf("%s,%.2f", start.Add(time.Duration(n)*time.Hour).Format("2006-01-02,15:04"), 4000*random.Float64())
		}},
		{"year-month-day", "station,year,month,day,y", Options{Task: []string{"station"}}, func(n int) string {
			return fmt.Sprintf("S%05d,%s,%.2f", n/3650, start.AddDate(0, 0, n%3650).Format("2006,1,2"), 40*random.Float64())
		}},
		{"opening-hours", "time,y", Options{}, func(n int) string {
			return fmt.Sprintf("%s,%.2f", start.AddDate(0, 0, n/480).Add(time.Duration(540+n%480)*time.Minute).Format("2006-01-02 15:04"), 4000*random.Float64())
		}},
		{"transactions", "time,amount", Options{Aggregate: "sum", Every: "day"}, func(int) string {
			return fmt.Sprintf("%s,%.2f", start.Add(time.Duration(random.IntN(1e8))*time.Second).Format(time.DateTime), 100*random.Float64())
		}},
		{"across", "id," + strings.Join(stamps("2000-01-01T00:00", "2000-04-09T00:00", 24*time.Hour, time.DateOnly, func(time.Time) bool { return true }), ","), Options{}, func(n int) string {
			if n%100 == 0 {
				return fmt.Sprintf("S%d", n) + strings.Repeat(fmt.Sprintf(",%.2f", 4000*random.Float64()), 100)
			}
			return ""
		}},
		{"months-across", "station,year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec", Options{}, func(n int) string {
			if n%12 == 0 {
				return fmt.Sprintf("S%05d,%d", n/600, 1970+n/12%50) + strings.Repeat(fmt.Sprintf(",%.2f", 4000*random.Float64()), 12)
			}
			return ""
		}},
		{"json-lines", "", Options{}, func(n int) string {
			return fmt.Sprintf(`{"date":%d,"y":%.6f}`, start.UnixMilli()+60_000*int64(n), random.NormFloat64())
		}},
		{"stations", "station,date,y", Options{Task: []string{"station"}}, func(n int) string {
			return fmt.Sprintf("S%05d,%s,%.4f", n/365, start.AddDate(0, 0, n%365).Format(time.DateOnly), random.Float64())
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			text := bytes.NewBufferString(c.header + "\n")
			for n := range rows {
				if row := c.row(n); row != "" {
					text.WriteString(row + "\n")
				}
			}
			b.Run("fkl", func(b *testing.B) { benchmarkFile(b, text.String(), rows, c.options) })
			if i == 0 {
				b.Run("standard-library", func(b *testing.B) { benchmarkStandardLibrary(b, text.Bytes()) })
			}
		})
	}
}

// benchmarkFile also reports speeds by the process's CPU time, which other work on the machine changes less.
func benchmarkFile(b *testing.B, content string, rows int, o Options) {
	path := writeFile(b, "data", content)
	b.SetBytes(int64(len(content)))
	b.ReportAllocs()
	runtime.GC()
	began := cpuTime(b)
	for b.Loop() {
		if _, err := Load([]string{path}, o); err != nil {
			b.Fatal(err)
		}
	}
	seconds := (cpuTime(b) - began).Seconds() / float64(b.N)
	b.ReportMetric(float64(len(content))/1e6/seconds, "MB/CPU-s")
	b.ReportMetric(float64(rows)/1e6/seconds, "Mrows/CPU-s")
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func benchmarkStandardLibrary(b *testing.B, text []byte) {
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		reader := csv.NewReader(bytes.NewReader(text))
		reader.ReuseRecord = true
		for cells, err := reader.Read(); !errors.Is(err, io.EOF); cells, err = reader.Read() {
			for _, cell := range cells {
				_, _ = strconv.ParseFloat(cell, 64) // the header is no number
			}
		}
	}
}
