package dataset

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"fkl/internal/table"
)

// outline writes a dataset's inputs and rows in one line.
func outline(d *Dataset) string {
	var parts []string
	for _, in := range d.Inputs {
		parts = append(parts, in.Name+strings.Join(append([]string{""}, in.Categories...), ":"))
	}
	for _, task := range d.Tasks {
		parts = append(parts, fmt.Sprint(task.Name, task.Train.X, task.Train.Y))
		if task.Train.Error != nil {
			parts = append(parts, fmt.Sprint("±", task.Train.Error))
		}
		if task.HeldOut.Len() > 0 {
			parts = append(parts, fmt.Sprint("then", task.HeldOut.X, task.HeldOut.Y))
		}
	}
	return strings.Join(append(parts, d.Classes...), " ")
}

func TestLoads(t *testing.T) {
	for _, c := range []struct {
		name, content string
		options       Options
		want, says    string
	}{
		{"any order, with replicates", "x,y\n2,5\n0,9\n1,6\n0,7\n", Options{}, "x [[0 0 1 2]] [7 9 6 5]", ""},
		{"large inputs", "x,y\n1700000000000,1\n1700000000001,2\n1700000000019,3\n", Options{}, "x [[1.7e+12 1.700000000001e+12 1.700000000019e+12]] [1 2 3]", ""},
		{"constant input", "k,x,y\n7,1,1\n7,2,2\n7,3,3\n", Options{}, "x [[1 2 3]] [1 2 3]", `"k" never varies`},
		{"empty input", "k,x,y\n,1,1\n,2,2\n,3,3\n", Options{}, "x [[1 2 3]] [1 2 3]", `"k" is empty`},
		{"index column", ",x,y\n0,5,1\n1,6,2\n2,7,3\n", Options{}, "x [[5 6 7]] [1 2 3]", "only counts the rows"},
		{"a lone column", "y\n5\nNA\n6\n\n7\n", Options{}, "row [[1 3 5]] [5 6 7]", "evenly spaced"},
		{"named columns", "Y,Note,Unit Price,sd\n1,a,4,.1\n2,b,3,.2\n3,c,2,\n4,d,1,.4\n", Options{X: []string{"unit_price"}, Y: []string{"y"}, Error: "SD"},
			"Unit Price [[1 3 4]] [4 2 1] ±[0.4 0.2 0.1]", `1 in "sd"`},
		{"wide", "t,a,b,c\n1,1,,\n2,2,5,\n3,3,NA,\n4,4,6,\n", Options{Y: []string{"a", "c", "b"}}, "t a[[1 2 3 4]] [1 2 3 4] b[[2 4]] [5 6]", `4 in "c", 2 in "b"`},
		{"long", "s,t,y\nNA,1,1\nB,1,\nA,9,9\nNA,2,2\nNA,3,3\n", Options{Task: []string{"s"}}, "t NA[[1 2 3]] [1 2 3] A[[9]] [9]", `no values: 1 task, "B"`},
		{"long and wide", "s,t,a,b\nP,1,1,2\nP,2,3,4\n", Options{Task: []string{"s"}, Y: []string{"a", "b"}}, "t P/a[[1 2]] [1 3] P/b[[1 2]] [2 4]", "fewer than 3 rows"},
		{"lookalike tasks", "s,t,y\nab,1,1\nAB,2,2\nab,3,3\n", Options{Task: []string{"s"}}, "t ab[[1 3]] [1 3] AB[[2]] [2]", `"ab" and "AB"`},
		{"hold-out of a series", "s,t,y\nA,4,4\nA,1,1\nB,1,1\nA,2,2\nA,3,3\n", Options{Task: []string{"s"}, Holdout: 1}, "t A[[1 2 3]] [1 2 3] then[[4]] [4]", `nothing to train on: 1 task, "B"`},
		{"hold-out of a table", "a,b,y\n4,1,1\n3,2,2\n2,3,3\n1,4,4\n", Options{Holdout: 1}, "a b [[2 3 4] [3 2 1]] [3 2 1] then[[1] [4]] [4]", ""},
		{"categories", "c,y\nwet,1\nNone,2\nwet,3\ndry,4\n", Options{}, "c:None:dry:wet [[0 1 2 2]] [2 4 1 3]", "3 categories"},
		{"classes", "x,y\n1,yes\n2,no\n3,NA\n4,yes\n", Options{Classes: true}, "x [[1 2 4]] [1 0 1] no yes", `1 in "y"`},
		{"numbered classes", "x,y\n1,10\n2,9\n3,10.0\n", Options{Classes: true}, "x [[1 2 3]] [1 0 1] 9 10", ""},
		{"filler", "x,y\n1,1\n2,-9999\n3,3\n", Options{}, "x [[1 2 3]] [1 -9999 3]", "--missing=-9999"},
		{"NOAA", "STATION,NAME,DATE,PRCP,TMAX\n" + "USC00000001,A,2018-01-01,0.10,3\nUSC00000001,A,2018-01-02,0.00,3\nUSC00000001,A,2018-01-04,1.00,3\n", Options{},
			"DATE USC00000001[[0 1 3]] [2.54 0 25.4]", "inches"},
	} {
		t.Run(c.name, func(t *testing.T) {
			d, notices := load(t, c.content, c.options)
			equal(t, outline(d), c.want)
			if mentions(t, notices, c.says); c.says == "" {
				equal(t, notices, "")
			}
		})
	}
}

func TestRefusals(t *testing.T) {
	const three = "x,y\n1,1\n2,0\n3,3\n"
	atMostTwo := func(y float64) error {
		if y > 2 {
			return errors.New("is above 2")
		}
		return nil
	}
	var identifiers strings.Builder
	for n := range maxCategories + 1 {
		fmt.Fprintf(&identifiers, "id%d,%d,1\n", n, n)
	}
	for _, c := range []struct {
		name, content string
		options       Options
		says          string
	}{
		{"empty file", "", Options{}, "0 usable rows; at least 3 rows"},
		{"header alone", "x,y\n", Options{}, "at least 3 rows"},
		{"one row", "x,y\n1,2\n", Options{}, "1 usable row; at least 3 rows"},
		{"empty target", "x,y\n1,\n2,\n3,\n", Options{}, `3 in "y"`},
		{"all held out", three, Options{Holdout: 1}, "--holdout 1 leaves 2 rows"},
		{"constant input", "x,y\n1,1\n1,2\n1,3\n", Options{}, `"x" never varies`},
		{"no such column", three, Options{Y: []string{"z"}}, `no column "z" for --y; the columns are "x", "y"`},
		{"two parts", three, Options{X: []string{"y"}, Y: []string{"Y"}}, "--x and again to --y"},
		{"zero under a logarithm", three, Options{Positive: true}, `line 3: "0"`},
		{"a failed check", three, Options{Check: atMostTwo}, `line 4: "3" in column "y" is above 2`},
		{"a total's failed check", "x,y\n1,2\n1,2\n2,1\n3,1\n", Options{Check: atMostTwo, Aggregate: "sum"}, "sum, 4, is above 2"},
		{"negative error", "x,y,e\n1,1,1\n2,2,-1\n", Options{Error: "e"}, "line 3"},
		{"huge value", three + "4,1e200\n", Options{}, "line 5"},
		{"text target", "x,y\n1,a\n2,b\n3,a\n", Options{}, "--likelihood bernoulli"},
		{"three classes", three, Options{Classes: true}, `line 4: "3" in column "y" is a third class`},
		{"one class", "x,y\n1,a\n2,a\n3,a\n", Options{Classes: true}, `only the class "a"`},
		{"identifier", "id,x,y\na,1,1\nb,2,2\nc,3,3\n", Options{}, `"id" looks like an identifier`},
		{"many identifiers", "id,x,y\n" + identifiers.String() + identifiers.String(), Options{}, "more than 200"},
		{"some zones", "t,y\n2024-01-01T00:00Z,1\n2024-01-01T01:00,2\n", Options{}, "line 3"},
		{"climatology without dates", three, Options{Climatology: 21}, "--climatology needs one input, of dates"},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, _, err := tryLoad(c.content, c.options)
			refused(t, err, c.says)
		})
	}
}

func TestRowOrderDoesNotMatter(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var rows []string
	for range 3000 {
		date := time.Date(2020, 1, 1+random.IntN(900), 0, 0, 0, 0, time.UTC)
		rows = append(rows, fmt.Sprintf("%s,%c,%v\n", date.Format("1/2/2006"), 'a'+random.IntN(3), random.Float64()))
	}
	for _, o := range []Options{{Holdout: 7}, {X: []string{"t"}, Climatology: 5}} {
		want, _ := load(t, "t,c,y\n"+strings.Join(rows, ""), o)
		random.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		got, _ := load(t, "t,c,y\n"+strings.Join(rows, ""), o)
		equal(t, got, want)
	}
}

func TestSortAgreesWithPlainSort(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for name, draw := range map[string]func() float64{
		"uniform":   random.Float64,
		"ties":      func() float64 { return float64(random.IntN(5)) },
		"skewed":    func() float64 { return math.Exp(40 * random.NormFloat64()) },
		"subnormal": func() float64 { return float64(random.IntN(9)) * math.SmallestNonzeroFloat64 },
	} {
		for _, n := range []int{0, 1, shortRun + 1, 1000, 20_000} {
			var store rowStore
			want := make([][]float64, n)
			for i := range want {
				want[i] = []float64{draw(), draw()}
				store.add(want[i])
			}
			slices.SortFunc(want, slices.Compare)
			got := store.columns([]int{0, 1}, 0, n).sorted()
			for i, row := range want {
				if got[0][i] != row[0] || got[1][i] != row[1] {
					t.Fatalf("%s, %d rows: row %d is out of place", name, n, i)
				}
			}
		}
	}
}

func TestFilesAreJoinedByName(t *testing.T) {
	folder := t.TempDir()
	for name, content := range map[string]string{
		"a.csv": "t,y\n13/01/2020,1\n14/01/2020,2\n", "b.tsv": "Y\tnote\tT\n3\tlate\t01/02/2020\n", "c.csv": "t,y\n", "notes.md": "none", ".hidden.csv": "none",
	} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, path := range []string{folder, filepath.Join(folder, "[ab].*")} {
		d, err := Load([]string{path}, Options{})
		if err != nil {
			t.Fatal(err)
		}
		equal(t, outline(d), "t [[0 1 19]] [1 2 3]")
	}
	for says, paths := range map[string][]string{
		`no column "y"`: {folder, writeFile(t, "d.csv", "t,z\n2020-03-01,1\n")}, "given twice": {folder, filepath.Join(folder, "a.csv")},
		"no file matches": {filepath.Join(folder, "*.dly")}, "absent.csv": {filepath.Join(folder, "absent.csv")}, "the folder has no file": {t.TempDir()},
	} {
		_, err := Load(paths, Options{})
		refused(t, err, says)
	}
}

// The ranks' tasks together are those of one process, on one calendar, also when some are left out.
func TestRanksDivideTheTasks(t *testing.T) {
	content := "s,t,y\nempty,2020-01-01,\nshort,2019-01-01,1\n"
	for task := range 5 {
		for n := range 4 {
			content += fmt.Sprintf("s%d,2020-%02d-01,%d\n", task, 1+task+n*(task%2+1), n)
		}
	}
	path, o := writeFile(t, "long.csv", content), Options{Task: []string{"s"}, Holdout: 1}
	whole, err := Load([]string{path}, o)
	if err != nil {
		t.Fatal(err)
	}
	equal(t, len(whole.Tasks), 5)
	for o.Ranks = 3; o.Rank < o.Ranks; o.Rank++ {
		got, err := Load([]string{path}, o)
		equal(t, err, nil)
		want := *whole
		want.Tasks = slices.DeleteFunc(slices.Clone(whole.Tasks), func(task Task) bool { return task.Index%3 != o.Rank })
		equal(t, got, &want)
	}
}

func TestClimatology(t *testing.T) {
	const content = "date,mm\n2019-12-31,2\n2020-01-01,4\n2021-01-01,9\n2021-01-02,0\n2020-02-29,100\n2020-03-01,6\n2021-03-01,8\n"
	d, _ := load(t, content, Options{Climatology: Unpooled})
	equal(t, outline(d), "day [[1 60 365]] [6.5 7 2]")
	d, _ = load(t, content, Options{Climatology: 1, Holdout: 2})
	equal(t, outline(d), "day [[1 2 59 60 61]] [5 6.5 7 7 7] then[[364 365]] [2 5]")
}

func TestValidateRefusesDamage(t *testing.T) {
	for name, damage := range map[string]func(*Dataset){
		"no tasks":    func(d *Dataset) { d.Tasks = nil },
		"no target":   func(d *Dataset) { d.Targets = nil },
		"unit":        func(d *Dataset) { d.Inputs[0].Calendar.Unit = "aeon" },
		"anchor":      func(d *Dataset) { d.Inputs[0].Calendar.Anchor = -4 },
		"short input": func(d *Dataset) { d.Tasks[0].Train.X[1] = nil },
		"order":       func(d *Dataset) { d.Tasks[0].Train.X[0][0] = 9 },
		"category":    func(d *Dataset) { d.Tasks[0].Train.X[1][0] = 2 },
		"NaN":         func(d *Dataset) { d.Tasks[0].Train.Y[0] = math.NaN() },
		"errors":      func(d *Dataset) { d.Tasks[0].Train.Error = []float64{1} },
		"image":       func(d *Dataset) { d.Image = &Image{Width: 1 << 30, Height: 1 << 30} },
	} {
		d, _ := load(t, "t,c,y\n2020-01,a,1\n2020-02,b,2\n2020-03,a,3\n", Options{})
		damage(d)
		if d.Validate() == nil {
			t.Errorf("%s: the damage passes", name)
		}
	}
}

// FuzzLoad holds any text, as data and as a query, to a valid result or a clear refusal.
func FuzzLoad(f *testing.F) {
	for _, seed := range []string{
		"s,t,y\na,2020-01-31,1\na,2020-02-29,2\nb,2020-03-31,3\nb,2020-04-30,4\n", "1;2,5\n2;3\n4;5\n",
		"s,year,Jan,Feb,Mar\na,2020,1,<2,3\nb,2021,4,5,6\n", "date,time,y,note\n1.1.2020,24:00,1,a\n2.1.2020,08:00,2,\n13.1.2020,08:00,3,\n", "t,y\n2019.3,1\n2019.4,2\n2020.1,3\n",
		",y,y\ns,A,B\nt,,\nFY19 Q1,1,2\nFY19 Q2,1,2\nFY19 Q4,1,2\n",
		"t,y\n2021-10-30T00:00+02:00,1\n2021-10-31T00:00+02:00,0\n2021-11-01T00:00+01:00,1\n",
	} {
		f.Add(seed, uint8(0))
	}
	f.Fuzz(func(t *testing.T, content string, flags uint8) {
		o := Options{Holdout: int(flags & 1), Classes: flags&2 != 0, Climatology: int(flags & 4), Task: []string{"s"}[:flags>>3&1], Aggregate: []string{"", "sum"}[flags>>4&1], Table: table.Options{Format: "csv"}}
		d, _, err := tryLoad(content, o)
		if err != nil {
			refused(t, err)
			return
		}
		if err := d.Validate(); err != nil {
			t.Fatal(err)
		}
		if task := d.Tasks[0]; !(task.Step() > 0) || next(d, 2) == "" {
			t.Errorf("the step is %v", task.Step())
		}
		if _, err := query(d, content, true); err != nil {
			refused(t, err)
		}
	})
}
