package table

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"fkl/internal/fault"
)

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// randomColumn returns a function that gives row n's cell as it is written, and as it is rendered.
func randomColumn(random *rand.Rand, mark string) func(n int) (string, string) {
	switch random.IntN(5) {
	case 0:
		layout := pick(random, time.DateOnly, "02/01/2006", "1/2/2006", "02.01.2006 15:04", "Jan 2, 2006", "2 January 2006", time.DateTime)
		start, step := time.Date(2001, 1, 1+random.IntN(4000), 0, 0, 0, 0, time.UTC), pick(random, 1, 7)
		return func(n int) (string, string) {
			date := start.AddDate(0, 0, n*step)
			return date.Format(layout), date.Format(time.DateOnly)
		}
	case 1:
		return func(int) (string, string) {
			name := pick(random, "north", "New York", "Lyon, France", "b;c")
			return name, name
		}
	}
	decimals, size := pick(random, 0, 1, 2, 4), pick(random, 3.0, 300, 30000)
	return func(int) (string, string) {
		text := strconv.FormatFloat(size*random.NormFloat64(), 'f', decimals, 64)
		value, _ := strconv.ParseFloat(text, 64)
		return strings.Replace(text, ".", mark, 1), fmt.Sprint(0 - (0 - value))
	}
}

// randomTable returns a table in a random dialect, and its rendering.
func randomTable(random *rand.Rand) (content, want string) {
	delimiter, mark, quoteAll := pick(random, ",", ", ", ";", "\t", "|", "  "), pick(random, ".", ","), random.IntN(4) == 0
	columns := make([]func(int) (string, string), 2+random.IntN(3))
	for i := range columns {
		columns[i] = randomColumn(random, mark)
	}
	columns[len(columns)-1] = func(n int) (string, string) { return fmt.Sprint(n, mark, 5), fmt.Sprint(n, ".5") }
	lines := pick(random, nil, nil, []string{"A title"}, []string{"# source: a survey, 2020", ""})
	var rows []string
	for n := range pick(random, 4, 6, 40) {
		var written, rendered []string
		for i, column := range columns {
			cell, value := column(n)
			if n == 0 {
				cell = []string{"when", "site name", "load (kW)", "y"}[i]
				value = cell
			}
			if quoteAll || strings.Contains(cell, delimiter[:1]) {
				cell = `"` + cell + `"`
			}
			written, rendered = append(written, cell), append(rendered, value)
		}
		lines, rows = append(lines, strings.Join(written, delimiter)), append(rows, strings.Join(rendered, " "))
	}
	return strings.Join(lines, pick(random, "\n", "\r\n")), strings.Join(rows, "|")
}

func TestRandomDialectsAreNeverMisread(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for range 300 {
		content, want := randomTable(random)
		got, _, err := render(content, Options{})
		if err != nil && strings.Contains(err.Error(), "--date-order dmy or mdy") {
			continue
		}
		if got != want {
			t.Errorf("%.200q\ngot  %.200q and error %v\nwant %.200q", content, got, err, want)
		}
	}
}

func TestDamagedFilesNeverPanic(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	text, _ := randomTable(random)
	for _, file := range []string{parquetFile(t, 20), workbookFile(t, 3, false), compress(t, text), text, `[{"x":1,"y":NaN},{"x":"\u00e9"}]`, dailyLine("202302", "PRCP")} {
		for range 100 {
			damaged := []byte(file)
			for range 1 + random.IntN(3) {
				damaged[random.IntN(len(damaged))] = pick(random, byte(random.IntN(256)), file[random.IntN(len(file))])
			}
			if _, _, err := render(string(damaged), Options{}); err != nil && (!fault.IsInput(err) || strings.ContainsAny(err.Error(), "\r\n")) {
				t.Fatalf("got %q, want an input error of one line", err)
			}
		}
	}
}
