//go:build unix

package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"
)

type storeDay struct {
	Store string    `parquet:"store,dict"`
	Date  time.Time `parquet:"date,timestamp(microsecond)"`
	Y     float64   `parquet:"y"`
}

func storeDays(rows int) []storeDay {
	random, days := rand.New(rand.NewPCG(1, 2)), make([]storeDay, rows)
	for n := range days {
		days[n] = storeDay{fmt.Sprint("S", n/3650), time.Date(2000, 1, 1+n%3650, 0, 0, 0, 0, time.UTC), math.Round(4e5*random.Float64()) / 100}
	}
	return days
}

// BenchmarkLoadBinary reads the same table from the two compressed formats, for which rows a second
// say more than bytes.
func BenchmarkLoadBinary(b *testing.B) {
	b.Run("parquet", func(b *testing.B) {
		const rows = 1_000_000
		var file bytes.Buffer
		if err := parquet.Write(&file, storeDays(rows), parquet.Compression(&parquet.Snappy)); err != nil {
			b.Fatal(err)
		}
		benchmarkFile(b, file.String(), rows, Options{Task: []string{"store"}})
	})
	b.Run("xlsx", func(b *testing.B) {
		const rows = 100_000
		book, file := excelize.NewFile(), new(bytes.Buffer)
		sheet, err := book.NewStreamWriter("Sheet1")
		if err != nil {
			b.Fatal(err)
		}
		err = sheet.SetRow("A1", []any{"store", "date", "y"})
		for n, day := range storeDays(rows) {
			err = errors.Join(err, sheet.SetRow(fmt.Sprint("A", n+2), []any{day.Store, day.Date, day.Y}))
		}
		if err := errors.Join(err, sheet.Flush(), book.Write(file), book.Close()); err != nil {
			b.Fatal(err)
		}
		benchmarkFile(b, file.String(), rows, Options{Task: []string{"store"}})
	})
}
