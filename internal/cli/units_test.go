package cli

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"

	"fkl/configs"
	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/model/inspect"
)

func TestCSVTextCannotBecomeAFormula(t *testing.T) {
	for text, want := range map[string]string{
		"=A1": "'=A1", "+cmd": "'+cmd", "-2+3": "'-2+3", "@SUM(1,2)": `"'@SUM(1,2)"`, "\t=A1": "\"'\t=A1\"", "-Inf": "'-Inf",
		"a;=A1": `"a;=A1"`, `say "x"`: `"say ""x"""`, "-2.5e3": "-2.5e3", "2020-01-31": "2020-01-31", "": "",
	} {
		if got := string(appendCSVText(nil, text)); got != want {
			t.Errorf("%q became %q, want %q", text, got, want)
		}
	}
}

func TestNumbersThatAreNotFiniteAreMissing(t *testing.T) {
	for asJSON, want := range map[bool]string{false: "a,b,c\n,,1e-07\n", true: "[\n  {\"a\":null,\"b\":null,\"c\":1e-07}\n]\n"} {
		var got strings.Builder
		table := newTableWriter(&got, asJSON, []string{"a", "b", "c"})
		for _, x := range []float64{math.NaN(), math.Inf(-1), 1e-7} {
			table.number(x)
		}
		if table.endRow() != nil || table.close() != nil || got.String() != want {
			t.Errorf("got %q, want %q", &got, want)
		}
	}

	inspection := &inspect.Inspection{Periods: []inspect.Period{{Upper: math.Inf(1)}}, Diagnostics: &model.Diagnostics{KernelRHat: math.NaN()}}
	text, err := json.Marshal(plain(reflect.ValueOf(inspection)))
	for _, want := range []string{`"upper":null`, `"rhat_kernel":null`, `"warnings":[]`} {
		if !strings.Contains(string(text), want) {
			t.Errorf("no %s in %s (%v)", want, text, err)
		}
	}
}

func TestPlotSampleKeepsAnEvenShareOfEveryTask(t *testing.T) {
	const tasks, rows = 2, 100_000
	points := dataset.Points{X: make([][]float64, 1)}
	for i := range tasks * rows {
		points.Task, points.X[0] = append(points.Task, i%tasks), append(points.X[0], float64(i/tasks))
	}
	sample := newPlotSample(tasks)
	if err := inChunks(points).each(func(chunk dataset.Points) error { sample.add(chunk); return nil }); err != nil {
		t.Fatal(err)
	}
	if n := len(sample.points.Task); n > sample.capacity || n != tasks*((rows-1)/sample.stride+1) {
		t.Fatalf("kept %d points at a stride of %d", n, sample.stride)
	}
	for i, x := range sample.points.X[0] {
		if sample.points.Task[i] != i%tasks || x != float64(i/tasks*sample.stride) {
			t.Fatalf("point %d is task %d at %v", i, sample.points.Task[i], x)
		}
	}
}

func TestMessagesEraseTheBarAndStayOnOneLine(t *testing.T) {
	var screen strings.Builder
	c := console{out: &screen}
	if c.progress() != nil {
		t.Error("a bar is drawn off a terminal")
	}
	bar := progressBar(0.5, 90*time.Second)
	c.showBar(bar)
	c.notice("a\nb\x1b[2J")
	want := "\rTraining [===============               ]  50%  1m30s left\r" + strings.Repeat(" ", len(bar)) + "\r" + `a\nb\x1b[2J` + "\n"
	if screen.String() != want {
		t.Errorf("got %q, want %q", &screen, want)
	}
}

func TestEveryConfigIsValid(t *testing.T) {
	paths, err := filepath.Glob("../../configs/*.yaml")
	if err != nil || len(paths) < len(configs.Examples()) {
		t.Fatalf("found %v: %v", paths, err)
	}
	for _, path := range paths {
		flags := new(app).trainCommand().Flags()
		config, err := readConfig(path, flagNames(flags))
		if err == nil {
			_, err = settle(flags, config, flagNames(flags)...)
		}
		if err != nil {
			t.Error(err)
		}
	}
}

func TestEveryExampleRunsAsItSays(t *testing.T) {
	for _, example := range configs.Examples() {
		t.Run(example.Name, func(t *testing.T) {
			t.Parallel()
			f := newFolder(t)
			f.run("fkl example " + example.Name)
			f.run("fkl train --rounds 1 --optim-steps 1 --chains 1 --draws 1 --threads 1 --config " + example.Name + ".yaml")
			for _, line := range example.Then {
				f.run(line)
			}
		})
	}
}

func TestEveryFlagIsDocumented(t *testing.T) {
	page, err := os.ReadFile("../../docs/commands.md")
	if err != nil {
		t.Fatal(err)
	}
	documented := strings.FieldsFunc(string(page), func(r rune) bool { return r != '-' && (r < 'a' || r > 'z') })
	for _, cmd := range new(app).rootCommand().Commands() {
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if !slices.Contains(documented, "--"+flag.Name) {
				t.Errorf("docs/commands.md lacks --%s of fkl %s", flag.Name, cmd.Name())
			}
		})
	}
}
