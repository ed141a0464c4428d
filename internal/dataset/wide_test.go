package dataset

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"fkl/internal/table"
)

// The fast path for wide tables is held to the long table of the same cells, which never takes it.
func TestAWideTableIsReadAsItsLongForm(t *testing.T) {
	odd := []string{"", "NA", "0", "-3.5", "-999", "<2", "77", "1e3"}
	for _, shape := range []struct{ keys, period, periods string }{
		{"id", "date", "2024-01-01 2024-01-02 2024-01-03 2024-01-05 2024-01-06"},
		{"id", "year", "2001 2002 2003 2004"},
		{"id,year", "month", "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"},
		{"id,date", "time", "00:00 06:00 12:00 18:00"},
	} {
		random, periods := rand.New(rand.NewPCG(1, 2)), strings.Fields(shape.periods)
		var wide, long strings.Builder
		fmt.Fprintf(&wide, "%s,%s\n", shape.keys, strings.Join(periods, ","))
		fmt.Fprintf(&long, "%s,%s,value\n", shape.keys, shape.period)
		key := ""
		for row := range 1500 {
			key = map[string]string{
				"id": fmt.Sprint("s", row), "id,year": fmt.Sprint("s", row/5, ",", 2001+row%5), "id,date": fmt.Sprint("s", row/5, ",2024-03-0", 1+row%5),
			}[shape.keys]
			wide.WriteString(key)
			for _, period := range periods {
				cell := fmt.Sprintf("%.2f", 50*random.Float64())
				if random.IntN(8) == 0 {
					cell = odd[random.IntN(len(odd))]
				}
				wide.WriteString("," + cell)
				fmt.Fprintf(&long, "%s,%s,%s\n", key, period, cell)
			}
			wide.WriteString("\n")
		}
		for _, o := range []Options{{}, {Holdout: 1, Table: table.Options{Missing: []string{"77"}}}, {Ranks: 2, Rank: 1}} {
			path := writeFile(t, "wide.csv", wide.String())
			read := func() (*Dataset, string) {
				var notices []string
				o.Notice = func(sentence string) {
					if !strings.Contains(sentence, "--across") {
						notices = append(notices, sentence[strings.LastIndex(sentence, ".csv")+1:])
					}
				}
				d, err := Load([]string{path}, o)
				if err != nil {
					t.Fatal(err)
				}
				return d, strings.Join(notices, "\n")
			}
			got, said := read()
			path, o.Task = writeFile(t, "long.csv", long.String()), []string{"id"}
			want, told := read()
			equal(t, got, want)
			equal(t, said, told)
		}
		_, _, err := tryLoad(wide.String()+key+",1,2,1e200\n", Options{})
		refused(t, err, "line 1502", "1e200")
	}
}
