package choose_test

import (
	"math"
	"sort"
	"strings"
	"testing"

	"fkl/internal/fault"
	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
	"fkl/internal/solver/conformance"
	"fkl/internal/solver/internal/solvertest"
)

func TestExactSolversConform(t *testing.T) {
	if got, want := len(conformance.For(choose.New, "dense")), len(conformance.Cases()); got != want {
		t.Errorf("the dense solver takes %d of %d cases", got, want)
	}
	for _, name := range choose.Names() {
		t.Run(name, func(t *testing.T) {
			for _, c := range conformance.For(choose.New, name) {
				s := solvertest.MustChoose(t, c, name)
				if err := conformance.Check(func(*solver.Problem) (solver.Solver, error) { return s, nil }, c); err != nil {
					t.Error(err)
				}
				w, grad := new(linalg.Workspace), c.NewGradient()
				evaluate := func() { _, _ = s.LogLikelihood(w, c.Params, grad) }
				evaluate()
				if allocations := testing.AllocsPerRun(1, evaluate); allocations != 0 {
					t.Errorf("%s: %v allocations", c.Name, allocations)
				}
			}
		})
	}
}

// switchPoint bisects for two neighbouring sizes between which "auto" changes its solver.
func switchPoint(t *testing.T, low, high int, design func(size int) conformance.Design) (below, above conformance.Case) {
	t.Helper()
	name := func(size int) string { return solvertest.MustChoose(t, design(size).Case(), "auto").Info().Name }
	first := name(low)
	if first == name(high) {
		t.Fatalf("%s serves sizes %d and %d alike", first, low, high)
	}
	size := low + sort.Search(high-low, func(i int) bool { return name(low+i) != first })
	return design(size - 1).Case(), design(size).Case()
}

func TestBothSidesOfASwitchConform(t *testing.T) {
	even := conformance.Input{Spacing: conformance.Even}
	for name, design := range map[string]func(size int) conformance.Design{
		"more rows": func(size int) conformance.Design {
			return conformance.Design{Rows: 2 * size, Inputs: solvertest.MixedInputs(1, 0), Frequencies: 60, Features: 2}
		},
		"more gaps": func(size int) conformance.Design {
			return conformance.Design{Rows: 200, Inputs: []conformance.Input{even}, Missing: float64(size) / 100, Frequencies: 300, Features: 2}
		},
		"more holes": func(size int) conformance.Design {
			side := conformance.Input{Spacing: conformance.Even, Levels: 14}
			return conformance.Design{Inputs: []conformance.Input{side, side}, Lattice: true, Missing: float64(size) / 100, Frequencies: 20, Features: 3}
		},
	} {
		below, above := switchPoint(t, 2, 90, design)
		for _, c := range []conformance.Case{below, above} {
			if err := conformance.Check(func(p *solver.Problem) (solver.Solver, error) { return choose.New(p, "auto") }, c); err != nil {
				t.Errorf("%s, %d rows: %v", name, len(c.Problem.Y), err)
			}
		}
	}
}

func TestApproximationWaitsUntilExactIsSlow(t *testing.T) {
	for inputs, limit := range map[int]float64{1: 0.25, 2: 1.5} {
		below, above := switchPoint(t, 2, 12, func(size int) conformance.Design {
			return conformance.Design{Rows: 500 * size, Inputs: solvertest.MixedInputs(inputs, 0), Frequencies: map[int]int{1: 3000, 2: 30}[inputs]}
		})
		exact, slow, approximate := solvertest.MustChoose(t, below, "auto").Info(), solvertest.MustChoose(t, above, "dense").Info(), solvertest.MustChoose(t, above, "auto").Info()
		if exact.Approximation != "" || exact.Cost > limit || slow.Cost <= limit || approximate.Approximation == "" {
			t.Errorf("%d inputs: %+v gives way to %+v, where the dense solver costs %v", inputs, exact, approximate, slow.Cost)
		}
	}
}

func TestVecchiaReplacesOnlySlowDenseAlgebra(t *testing.T) {
	side := conformance.Input{Spacing: conformance.Even, Levels: 600}
	for _, test := range []struct {
		design           conformance.Design
		guided, unguided string
	}{
		{conformance.Design{Rows: 100, Inputs: solvertest.MixedInputs(4, 0)}, "dense", "dense"},
		{conformance.Design{Rows: 1000, Inputs: solvertest.MixedInputs(4, 0)}, "dense", "dense"},
		{conformance.Design{Rows: 2500, Inputs: solvertest.MixedInputs(4, 0)}, "vecchia", "dense"},
		{conformance.Design{Rows: 13_000, Inputs: solvertest.MixedInputs(4, 0)}, "vecchia", "vecchia"},
		{conformance.Design{Rows: 6000, Inputs: solvertest.MixedInputs(2, 0)}, "vecchia", "ski"},
		{conformance.Design{Rows: 3000, Inputs: solvertest.MixedInputs(1, 0), Bernoulli: true}, "dense", "dense"},
		{conformance.Design{Rows: 13_000, Inputs: solvertest.MixedInputs(1, 0), Bernoulli: true}, "vecchia", "vecchia"},
		{conformance.Design{Inputs: []conformance.Input{side, side}, Lattice: true}, "kronecker", "kronecker"},
	} {
		test.design.Frequencies = 30
		p := test.design.Case().Problem
		unguided, _ := choose.Estimate(p, "auto")
		wants := choose.WantsGuide(p, "auto")
		p.Guide = new(solver.Params)
		if guided, _ := choose.Estimate(p, "auto"); guided.Name != test.guided || unguided.Name != test.unguided || wants != (test.guided == "vecchia") {
			t.Errorf("%d rows of %d inputs: %q with a guide and %q without; wants one: %v", len(p.Y), len(p.X), guided.Name, unguided.Name, wants)
		}
	}
}

func TestRefusalsSayWhy(t *testing.T) {
	large := conformance.Design{Rows: 20_000, Inputs: solvertest.MixedInputs(4, 0), Frequencies: 10}.Case().Problem
	for _, refusal := range []struct {
		problem    *solver.Problem
		name, want string
	}{
		{large, "dense", "20000 rows would need 3.2 GB in the dense solver, whose limit is 12000 rows; use --solver vecchia"},
		{large, "toeplitz", "the toeplitz solver needs one evenly spaced input"},
		{large, "sparse", `no solver "sparse"; use auto, `},
		{&solver.Problem{}, "dense", "the dense solver needs the rows"},
	} {
		if _, err := choose.New(refusal.problem, refusal.name); !fault.IsInput(err) || !strings.Contains(err.Error(), refusal.want) {
			t.Errorf("%s: error %v, want one with %q", refusal.name, err, refusal.want)
		}
	}
}

func TestBatchEvaluatesEachTask(t *testing.T) {
	cases := conformance.Cases()[:4]
	var (
		problems []*solver.Problem
		params   []solver.Params
		grads    []solver.Gradient
	)
	for _, c := range cases {
		problems, params, grads = append(problems, c.Problem), append(params, *c.Params), append(grads, *c.NewGradient())
	}
	batch, err := choose.NewBatch(problems, "auto")
	if err != nil {
		t.Fatal(err)
	}
	params[2].Noise = math.NaN()
	w, values := new(linalg.Workspace), make([]float64, len(cases))
	if err := batch.LogLikelihoods(w, 1, params[1:], grads[1:], values[1:]); err != nil || !math.IsInf(values[2], -1) {
		t.Fatalf("a task that is not positive got %v, error %v", values[2], err)
	}
	for _, i := range []int{1, 3} {
		grad := cases[i].NewGradient()
		if want, _ := batch.Task(i).LogLikelihood(w, &params[i], grad); values[i] != want || grads[i].Noise != grad.Noise {
			t.Errorf("task %d: got %v and %v, want %v and %v", i, values[i], grads[i].Noise, want, grad.Noise)
		}
	}
}
