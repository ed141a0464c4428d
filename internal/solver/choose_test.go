package solver_test

import (
	"math"
	"strings"
	"testing"

	"fkl/internal/fault"
	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/conformance"
)

func TestExactSolversConform(t *testing.T) {
	if got, want := len(conformance.For("dense")), len(conformance.Cases()); got != want {
		t.Errorf("the dense solver takes %d of %d cases", got, want)
	}
	for _, name := range solver.Names() {
		t.Run(name, func(t *testing.T) {
			for _, c := range conformance.For(name) {
				s, _ := solver.New(c.Problem, name)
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

func TestRefusalsSayWhy(t *testing.T) {
	large := conformance.Design{Rows: 20_000, Inputs: mixedInputs(4, 0), Frequencies: 10}.Case().Problem
	for _, refusal := range []struct {
		problem    *solver.Problem
		name, want string
	}{
		{large, "auto", "20000 rows would need 3.2 GB in the dense solver, whose limit is 12000 rows; train on a sample"},
		{large, "dense", "3.2 GB"},
		{large, "sparse", `no solver "sparse"; use auto, `},
		{&solver.Problem{}, "dense", "the dense solver needs the rows"},
	} {
		if _, err := solver.New(refusal.problem, refusal.name); !fault.IsInput(err) || !strings.Contains(err.Error(), refusal.want) {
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
	batch, err := solver.NewBatch(problems, "auto")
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
