package offload

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fkl/internal/solver"
	"fkl/internal/solver/choose"
	"fkl/internal/solver/conformance"
)

var (
	scattered = conformance.Input{Spacing: conformance.Scattered}
	grid      = []conformance.Input{{Levels: 4}, {Levels: 5}}
)

func table(rows int) *solver.Problem {
	return conformance.Design{Rows: rows, Inputs: []conformance.Input{scattered, {Levels: 9}, {Levels: 30}}, Frequencies: 50}.Case().Problem
}

func TestArrange(t *testing.T) {
	problem := func(d conformance.Design) *solver.Problem { return d.Case().Problem }
	full := conformance.Design{Inputs: grid, Lattice: true, Frequencies: 5}
	replicated := problem(full)
	replicated.X[1][1] = replicated.X[1][0]
	for name, test := range map[string]struct {
		problem      *solver.Problem
		solver, want string
	}{
		"table":              {table(30), "auto", "dense"},
		"grid":               {problem(full), "auto", "kronecker"},
		"grid, by name":      {problem(full), "dense", "dense"},
		"a cell given twice": {replicated, "auto", "dense"},
		"a line":             {problem(conformance.Design{Inputs: []conformance.Input{{Levels: 1}, {Levels: 5}}, Lattice: true, Frequencies: 5}), "auto", "dense"},
		"holes":              {problem(conformance.Design{Inputs: grid, Lattice: true, Missing: 0.1, Frequencies: 5}), "auto", "dense"},
		"known noise":        {problem(conformance.Design{Inputs: grid, Lattice: true, KnownNoise: true, Frequencies: 5}), "kronecker", "needs a full grid"},
		"another solver":     {table(30), "ski", "no ski solver"},
		"baseline":           {problem(conformance.Design{Rows: 9, Inputs: grid}), "auto", "baseline"},
		"labels":             {problem(conformance.Design{Rows: 9, Inputs: grid, Frequencies: 5, Bernoulli: true}), "auto", "classification"},
		"summary":            {&solver.Problem{Summary: new(solver.Summary)}, "auto", "summary"},
		"too many rows":      {table(maxOrder + 1), "dense", "at most 12000 rows"},
		"neighbours":         {table(maxOrder + 1), "auto", "vecchia"},
	} {
		layout, err := Arrange(test.problem, test.solver)
		var got string
		if err != nil {
			got = err.Error()
		} else {
			got = layout.info(1).Name
		}
		if !strings.Contains(got, test.want) {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}

func TestTheCPUCanResumeTheLargestTable(t *testing.T) {
	if _, err := choose.Estimate(table(maxOrder), "dense"); err != nil {
		t.Error(err)
	}
}

// idleBackend takes problems, and computes nothing.
type idleBackend struct {
	loadErr error
	closes  int
}

func (*idleBackend) Name() string                                    { return "idle" }
func (b *idleBackend) Load([]*solver.Problem, string) (Tasks, error) { return nil, b.loadErr }
func (b *idleBackend) Close() error                                  { b.closes++; return nil }

func TestPlacement(t *testing.T) {
	small, large := table(50), table(2000)
	series := conformance.Design{Rows: 3000, Inputs: []conformance.Input{{}}, Frequencies: 4500}.Case().Problem
	timed := func(gpu string, measured Seconds) Options {
		laps := []Lap{{"kronecker", Seconds{1, 1}, Seconds{1, 1}}, {"dense", Seconds{1, 0.1}, measured}, {"dense", Seconds{1e-4, 1e-4}, Seconds{1, 1}}}
		return Options{Installed: true, Host: Host{Cores: 8}, Timings: &Timings{GPU: gpu, Laps: laps}}
	}
	noDriver := errors.New("no driver")
	for name, test := range map[string]struct {
		options             Options
		problems            []*solver.Problem
		connectErr, loadErr error
		connects            bool
		notice, err         string
	}{
		"small":                {options: Options{Installed: true}, problems: []*solver.Problem{small}, notice: "CPU: the problem is too small"},
		"small, not installed": {problems: []*solver.Problem{small}},
		"small, required":      {options: Options{Required: true}, problems: []*solver.Problem{small}, connects: true, notice: "Using the GPU: idle."},
		"large":                {problems: []*solver.Problem{large}, connects: true, notice: "Using the GPU"},
		"large, eight cores":   {options: Options{Installed: true, Host: Host{Cores: 8}}, problems: []*solver.Problem{large}, notice: "not gain from the GPU beside 8 cores, if it is like a GTX 1080"},
		"timed as fast":        {options: timed("idle", Seconds{0.2, 0.01}), problems: []*solver.Problem{large}, connects: true, notice: "Using the GPU: idle; --device cpu"},
		"timed as slow":        {options: timed("idle", Seconds{0.2, 0.5}), problems: []*solver.Problem{large}, notice: "by the timings of fkl doctor; --device cuda"},
		"another GPU's times":  {options: timed("gone", Seconds{0.2, 0.01}), problems: []*solver.Problem{large}, connects: true, notice: "if it is like a GTX 1080"},
		"neighbours predict":   {options: Options{Required: true, Predicting: true}, problems: []*solver.Problem{table(maxOrder + 1)}, notice: "CPU: the GPU makes no predictions"},
		"large, predicting":    {options: Options{Installed: true, Predicting: true}, problems: []*solver.Problem{large}, notice: "too small"},
		"Toeplitz is cheaper":  {options: Options{Installed: true}, problems: slices.Repeat([]*solver.Problem{series}, 100), notice: "CPU: the problem would not gain"},
		"no solver, required":  {options: Options{Required: true}, problems: []*solver.Problem{small, {}}, notice: "CPU: the GPU has no solver"},
		"no driver":            {problems: []*solver.Problem{large}, connectErr: noDriver, connects: true, notice: "Using the CPU: no driver."},
		"no driver, required":  {options: Options{Required: true}, problems: []*solver.Problem{small}, connectErr: noDriver, connects: true, err: "no driver; use --device cpu"},
		"no memory":            {problems: []*solver.Problem{large}, loadErr: ErrMemory, connects: true, notice: "CPU: the GPU has too little"},
		"no memory, required":  {options: Options{Required: true}, problems: []*solver.Problem{small}, loadErr: ErrMemory, connects: true, err: "too little free memory"},
	} {
		t.Run(name, func(t *testing.T) {
			backend, connections := &idleBackend{loadErr: test.loadErr}, 0
			var notices []string
			options := test.options
			options.Solver = "auto"
			options.Connect = func() (Backend, error) { connections++; return backend, test.connectErr }
			options.Notice = func(sentence string) { notices = append(notices, sentence) }
			device := New(options)
			for range 2 {
				batch, err := device.Open(test.problems)
				if (err == nil) != (test.err == "") || err != nil && !strings.Contains(err.Error(), test.err) {
					t.Errorf("got the error %v, want %q", err, test.err)
				}
				if want := strings.HasPrefix(test.notice, "Using the GPU"); (batch != nil) != want {
					t.Errorf("got the batch %v", batch)
				}
			}
			if said := strings.Join(notices, ""); len(notices) != min(1, len(test.notice)) || !strings.Contains(said, test.notice) {
				t.Errorf("got the notices %q, want %q once", notices, test.notice)
			}
			if connections > 1 || (connections == 1) != test.connects {
				t.Errorf("connected %d times", connections)
			}
			if err := device.Close(); err != nil || (backend.closes == 1) != (test.connects && test.connectErr == nil) {
				t.Errorf("closed %d times: %v", backend.closes, err)
			}
		})
	}
}

func TestOnlySoundTimingsOfThisHostAreRead(t *testing.T) {
	host, path := Host{Cores: 4, Visible: "1"}, filepath.Join(t.TempDir(), "devices.json")
	lap, err := NewLap([]*solver.Problem{table(40), table(50)}, "dense", Seconds{1, 2})
	if err != nil || lap.Kind != "batched" {
		t.Fatalf("got %+v and the error %v", lap, err)
	}
	encode := func(t Timings) string {
		text, _ := json.Marshal(t)
		return string(text)
	}
	if ReadTimings(path, host) != nil {
		t.Error("a missing file was read")
	}
	for text, sound := range map[string]bool{
		encode(Timings{Host: host, Laps: []Lap{lap}}):             true,
		encode(Timings{Host: Host{Cores: 8}, Laps: []Lap{lap}}):   false,
		encode(Timings{Host: host, Laps: []Lap{{Kind: "dense"}}}): false,
		`{"Host":`: false,
	} {
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		if got := ReadTimings(path, host); (got != nil) != sound {
			t.Errorf("%s is read as %+v", text, got)
		}
	}
}
