//go:build gpu

package cuda

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"fkl/internal/cuda/standin"
	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
	"fkl/internal/solver/conformance"
)

// neighbours has three blocks, of which the last is short.
var neighbours = conformance.Design{Name: "neighbours", Rows: 200, Inputs: table.Inputs, Frequencies: 20, Features: 2}

// flat returns a likelihood and all its derivatives.
func flat(t *testing.T, s solver.Solver, c conformance.Case) []float64 {
	t.Helper()
	g := c.NewGradient()
	value, err := s.LogLikelihood(new(linalg.Workspace), c.Params, g)
	if err != nil {
		t.Fatal(err)
	}
	return slices.Concat([]float64{value, g.Noise, g.Offset}, g.FeatureVariance, slices.Concat(g.Mass...))
}

func agreeWithTheCPU(t *testing.T, s solver.Solver, c conformance.Case, tolerance float64) {
	t.Helper()
	cpu, err := choose.New(c.Problem, "vecchia")
	if err != nil {
		t.Fatal(err)
	}
	got, want := flat(t, s, c), flat(t, cpu, c)
	if difference := floats.Distance(got, want, 2) / floats.Norm(want, 2); !(difference < tolerance) || math.Abs(got[0]/want[0]-1) > tolerance {
		t.Errorf("%s: the likelihoods are %v and %v, and the gradients differ by %.0e", c.Name, got[0], want[0], difference)
	}
}

func TestBlocksAgreeWithTheCPU(t *testing.T) {
	inputs := []conformance.Input{scattered, {Levels: 2}, scattered, {Levels: 1}}
	cases := []conformance.Case{neighbours.Case()}
	for _, d := range []conformance.Design{
		{Name: "known noise and zeros", Rows: 700, Inputs: inputs, Frequencies: 30, Features: 3, KnownNoise: true, Zeros: true},
		{Name: "no features, a short period", Rows: 129, Inputs: inputs, Frequencies: 9, Period: 0.37},
		{Name: "more features than rows in a block", Rows: 150, Inputs: inputs, Frequencies: 9, Features: 140},
	} {
		cases = append(cases, d.Case())
	}
	b := load(t, openGPU(t, "vecchia"), cases...)
	for i, c := range cases {
		agreeWithTheCPU(t, b.Task(i), c, 1e-9)
	}
	forwards := flat(t, b.Task(1), cases[1])
	standin.Set(standin.Backwards, 1)
	if !reflect.DeepEqual(forwards, flat(t, b.Task(1), cases[1])) {
		t.Error("the order of the threads changes the result")
	}
	if standin.Count("cusolverDnDpotrfBatched") == 0 || standin.Count("cusolverDnDpotrf") > 0 {
		t.Error("the blocks were not factorised together")
	}
}

func TestBlocksTakeNewRowsForOneCall(t *testing.T) {
	c := neighbours.Case()
	s := load(t, openGPU(t, "vecchia"), c).Task(0)
	changed, problem := c, *c.Problem
	changed.Problem, problem.Y, problem.KnownNoise = &problem, slices.Clone(problem.Y), make([]float64, len(problem.Y))
	problem.Y[3], problem.KnownNoise[150] = 5, 2
	reused, err := choose.Reuse(s, &problem)
	if err != nil {
		t.Fatal(err)
	}
	launches := standin.Count("launches")
	agreeWithTheCPU(t, reused, changed, 1e-9)
	if standin.Count("launches") == launches {
		t.Error("the new rows left the GPU")
	}
	agreeWithTheCPU(t, s, c, 1e-9)
}

func TestBlocksGetJitterOrAreRejected(t *testing.T) {
	c := conformance.Design{Rows: 200, Inputs: []conformance.Input{{Levels: 3}, {Levels: 4}}, Frequencies: 5}.Case()
	s := load(t, openGPU(t, "vecchia"), c).Task(0)
	c.Params.Noise = 0 // replicates then make every block singular
	if value := flat(t, s, c)[0]; !finite(value) {
		t.Errorf("without noise the likelihood is %v", value)
	}
	for _, noise := range []float64{-1, math.NaN()} {
		c.Params.Noise = noise
		if _, err := s.LogLikelihood(nil, c.Params, nil); !errors.Is(err, solver.ErrNotPositive) {
			t.Errorf("a noise of %v gives the error %v", noise, err)
		}
	}
}

func TestBlocksTakeOneCopyEachWay(t *testing.T) {
	for _, rows := range []int{200, 900} {
		t.Run(fmt.Sprint(rows), func(t *testing.T) {
			d := neighbours
			d.Rows = rows
			c := d.Case()
			s := load(t, openGPU(t, "vecchia"), c).Task(0)
			value := measure(func() { _, _ = s.LogLikelihood(nil, c.Params, nil) })
			gradient := measure(func() { flat(t, s, c) })
			counts := func(n traffic) [5]int {
				return [5]int{n.uploads, n.downloads, n.launches, n.libraryCalls, n.allocations}
			}
			if counts(value) != [5]int{1, 1, 2, 2, 0} || counts(gradient) != [5]int{1, 1, 9, 4, 0} {
				t.Errorf("%d rows: a likelihood takes %+v, and a gradient %+v", rows, value, gradient)
			}
		})
	}
}
