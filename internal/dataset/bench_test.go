package dataset

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"
)

// BenchmarkLoad reads a million rows from a file into sorted tasks. Its standard-library case only
// splits the first file and parses its numbers, for comparison.
func BenchmarkLoad(b *testing.B) {
	const rows = 1_000_000
	random := rand.New(rand.NewPCG(1, 2))
	start := time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)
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
		{"stations", "station,date,y", Options{Task: []string{"station"}}, func(n int) string {
			return fmt.Sprintf("S%05d,%s,%.4f", n/365, start.AddDate(0, 0, n%365).Format(time.DateOnly), random.Float64())
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			text := bytes.NewBufferString(c.header + "\n")
			for n := range rows {
				text.WriteString(c.row(n) + "\n")
			}
			path := writeFile(b, "data.csv", text.String())
			b.Run("fkl", func(b *testing.B) {
				b.SetBytes(int64(text.Len()))
				b.ReportAllocs()
				for b.Loop() {
					if _, err := Load([]string{path}, c.options); err != nil {
						b.Fatal(err)
					}
				}
			})
			if i == 0 {
				b.Run("standard-library", func(b *testing.B) { benchmarkStandardLibrary(b, text.Bytes()) })
			}
		})
	}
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
