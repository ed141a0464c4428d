//go:build gpu

package cuda

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"testing"

	"fkl/internal/cuda/offload"
	"fkl/internal/cuda/standin"
	"fkl/internal/linalg"
	"fkl/internal/parallel"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
	"fkl/internal/solver/conformance"
)

func TestMain(m *testing.M) {
	if !standin.Loaded() {
		fmt.Fprintln(os.Stderr, "these tests need the stand-in: run make cuda-check; on a GPU, run fkl doctor")
		os.Exit(1)
	}
	os.Exit(m.Run())
}

// openGPU returns a device that takes every problem. The test fails if it breaks one of the stand-in's
// rules, or if its closed batches leave memory behind.
func openGPU(t *testing.T, solverName string) *offload.Device {
	standin.Reset()
	device := offload.New(offload.Options{Solver: solverName, Required: true, Connect: Open})
	t.Cleanup(func() {
		if live := standin.Count("live allocations"); live != 0 {
			t.Errorf("%d allocations outlive their batches", live)
		}
		if err := device.Close(); err != nil {
			t.Error(err)
		}
		if n := standin.Count("violations"); n != 0 {
			t.Errorf("%d calls broke the stand-in's rules", n)
		}
	})
	return device
}

func load(t *testing.T, device *offload.Device, cases ...conformance.Case) solver.Batch {
	t.Helper()
	var problems []*solver.Problem
	for _, c := range cases {
		problems = append(problems, c.Problem)
	}
	b, err := device.Open(problems)
	if b == nil {
		t.Fatalf("the GPU did not take the problems: %v", err)
	}
	t.Cleanup(func() {
		if err := b.Close(); err != nil {
			t.Error(err)
		}
	})
	return b
}

func conform(t *testing.T, s solver.Solver, c conformance.Case) {
	t.Helper()
	if err := conformance.Check(func(*solver.Problem) (solver.Solver, error) { return s, nil }, c); err != nil {
		t.Error(err)
	}
}

var (
	scattered = conformance.Input{Spacing: conformance.Scattered}
	table     = conformance.Design{Name: "table", Rows: 40, Inputs: []conformance.Input{scattered, {Levels: 3}}, Frequencies: 20, Features: 2}
	image     = conformance.Design{Name: "image", Inputs: []conformance.Input{{Levels: 6}, {Levels: 9}}, Lattice: true, Frequencies: 20, Features: 2}
)

func TestConformance(t *testing.T) {
	cases := conformance.Cases()
	for _, d := range []conformance.Design{
		{Name: "rows past a block of threads", Rows: blockThreads + 1, Inputs: table.Inputs, Frequencies: blockThreads + 1, Features: 1},
		{Name: "frequencies filling a block", Rows: 20, Inputs: table.Inputs, Frequencies: frequencyBlock},
		{Name: "grid, no features", Inputs: image.Inputs, Lattice: true, Frequencies: frequencyBlock + 1},
		{Name: "grid, one value", Inputs: []conformance.Input{{Levels: 1}, {Levels: 7}}, Lattice: true, Frequencies: 9, Features: 1},
		{Name: "grid, four inputs", Inputs: []conformance.Input{{Levels: 3}, {Levels: 2}, {Levels: 5}, {Levels: 4}}, Lattice: true, Frequencies: 9, Features: 5},
		{Name: "grid, known noise", Inputs: image.Inputs, Lattice: true, Frequencies: 9, KnownNoise: true},
	} {
		cases = append(cases, d.Case())
	}
	for _, name := range []string{"dense", "kronecker", "vecchia"} {
		taken := 0
		for _, c := range cases {
			if _, err := offload.Arrange(c.Problem, name); err != nil {
				continue
			}
			if info, _ := choose.Estimate(c.Problem, name); name == "vecchia" && info.Approximation != "" {
				continue
			}
			taken++
			t.Run(name+"/"+c.Name, func(t *testing.T) {
				s := load(t, openGPU(t, name), c).Task(0)
				if s.Info().Name != name {
					t.Errorf("the solver is %s", s.Info().Name)
				}
				conform(t, s, c)
			})
		}
		if taken < 5 {
			t.Errorf("the %s solver took only %d cases", name, taken)
		}
	}
}

// unevenTasks returns tasks that differ in rows, distinct values and frequencies.
func unevenTasks(n int) []conformance.Case {
	cases := make([]conformance.Case, n)
	for i := range cases {
		d := table
		d.Name, d.Rows, d.Frequencies, d.KnownNoise = fmt.Sprint("task ", i), 1+i*17%40, 5+i*7%23, i%3 == 0
		cases[i] = d.Case()
	}
	return cases
}

func evaluate(t *testing.T, b solver.Batch, first int, cases []conformance.Case) ([]float64, []solver.Gradient) {
	t.Helper()
	values := make([]float64, len(cases))
	var params []solver.Params
	var grads []solver.Gradient
	for _, c := range cases {
		params, grads = append(params, *c.Params), append(grads, *c.NewGradient())
	}
	if err := b.LogLikelihoods(nil, first, params, grads, values); err != nil {
		t.Error(err)
	}
	return values, grads
}

func flatten(value float64, g *solver.Gradient) []float64 {
	return slices.Concat([]float64{value, g.Noise, g.Offset}, g.FeatureVariance, slices.Concat(g.Mass...))
}

func agree(t *testing.T, what string, got, want []float64) {
	t.Helper()
	scale := max(1, slices.Max(want), -slices.Min(want))
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= 1e-9*scale) {
			t.Fatalf("%s[%d] = %v, want %v", what, i, got[i], want[i])
		}
	}
}

func agreeWithReference(t *testing.T, c conformance.Case, value float64, grad *solver.Gradient) {
	t.Helper()
	want := c.NewGradient()
	expected, err := conformance.Reference(c.Problem).LogLikelihood(new(linalg.Workspace), c.Params, want)
	if err != nil {
		t.Fatal(err)
	}
	agree(t, c.Name, flatten(value, grad), flatten(expected, want))
}

func TestBatchesOfUnevenTasks(t *testing.T) {
	cases := unevenTasks(offload.MaxWidth + 7)
	b := load(t, openGPU(t, "auto"), cases...)
	if b.Width() != offload.MaxWidth {
		t.Fatalf("the width is %d", b.Width())
	}
	for _, first := range []int{0, 5, offload.MaxWidth - 1} {
		values, grads := evaluate(t, b, first, cases[first:])
		for i, c := range cases[first:] {
			agreeWithReference(t, c, values[i], &grads[i])
		}
	}
	if batched, single := standin.Count("cusolverDnDpotrfBatched"), standin.Count("cusolverDnDpotrf"); batched != 5 || single != 1 {
		t.Errorf("%d batched and %d single factorisations, want 5 and 1", batched, single)
	}
	for _, i := range []int{0, 3, offload.MaxWidth + 2} {
		conform(t, b.Task(i), cases[i])
	}
}

func TestMixedTasksShareScratchMemory(t *testing.T) {
	cases := append(unevenTasks(3), image.Case(), table.Case())
	b := load(t, openGPU(t, "auto"), cases...)
	values, grads := evaluate(t, b, 0, cases)
	for i, c := range cases {
		agreeWithReference(t, c, values[i], &grads[i])
		conform(t, b.Task(i), c)
	}
}

func TestABadTaskSparesItsBatch(t *testing.T) {
	cases := append(unevenTasks(5), image.Case(), image.Case(), image.Case())
	cases[1].Params.Mass[0][0], cases[3].Params.Noise = math.NaN(), -1e3
	cases[5].Params.Mass[1][2], cases[6].Params.Noise = math.Inf(1), -1e3
	device := openGPU(t, "auto")
	for _, group := range [][]conformance.Case{cases[:5], cases[5:]} {
		b := load(t, device, group...)
		values, grads := evaluate(t, b, 0, group)
		for i, c := range group {
			if c.Params.Noise > 0 && finite(kernelVariance(c.Params)) {
				agreeWithReference(t, c, values[i], &grads[i])
				continue
			}
			_, likelihoodErr := b.Task(i).LogLikelihood(nil, c.Params, nil)
			_, conditionErr := b.Task(i).Condition(nil, c.Params)
			if !math.IsInf(values[i], -1) || !errors.Is(likelihoodErr, solver.ErrNotPositive) || !errors.Is(conditionErr, solver.ErrNotPositive) {
				t.Errorf("%s: got %v, %v and %v", c.Name, values[i], likelihoodErr, conditionErr)
			}
		}
	}
}

func TestJitterIsTheCPUs(t *testing.T) {
	for name, design := range map[string]conformance.Design{"dense": table, "kronecker": image} {
		t.Run(name, func(t *testing.T) {
			design.Frequencies, design.Features = 2, 0
			c := design.Case()
			c.Params.Noise = -3e-9 * kernelVariance(c.Params)
			got, err := load(t, openGPU(t, name), c).Task(0).Condition(nil, c.Params)
			cpu, _ := choose.New(c.Problem, "dense")
			want, cpuErr := cpu.Condition(new(linalg.Workspace), c.Params)
			if err != nil || cpuErr != nil {
				t.Fatal(err, cpuErr)
			}
			if got.Jitter() == 0 || got.Jitter() != want.Jitter() {
				t.Errorf("the jitter is %v, and %v on the CPU", got.Jitter(), want.Jitter())
			}
		})
	}
}

// predictions returns the means and variances, then the joint moments of the first points.
func predictions(t *testing.T, p solver.Posterior, q solver.Query, jointPoints int) []float64 {
	t.Helper()
	w, n := new(linalg.Workspace), len(q.X[0])
	mean, variance := make([]float64, n), make([]float64, n)
	jointMean, covariance := make([]float64, jointPoints), linalg.NewMatrix(jointPoints, jointPoints)
	head := solver.Query{X: slice(q.X, 0, jointPoints), Features: slice(q.Features, 0, jointPoints)}
	if err := errors.Join(p.Predict(w, q, mean, variance), p.Joint(w, head, jointMean, covariance)); err != nil {
		t.Error(err)
	}
	return slices.Concat(mean, variance, jointMean, covariance.Data)
}

func condition(t *testing.T, s solver.Solver, p *solver.Params) solver.Posterior {
	t.Helper()
	posterior, err := s.Condition(new(linalg.Workspace), p)
	if err != nil {
		t.Fatal(err)
	}
	return posterior
}

func TestLongQueries(t *testing.T) {
	// A raster wider than a block and longer than a tile, after some scattered points.
	rng := rand.New(rand.NewPCG(1, 2))
	var x, y []float64
	for range queryBlock + 40 {
		x, y = append(x, rng.Float64()), append(y, rng.Float64())
	}
	for i := range 70 * 300 {
		x, y = append(x, 1+float64(i/300)/200), append(y, 1+float64(i%300)/900)
	}
	q := solver.Query{X: [][]float64{x, y}, Features: [][]float64{y, x}}
	large := image
	large.Inputs = []conformance.Input{{Levels: 41}, {Levels: cellBlock/41 + 1}}
	for _, design := range []conformance.Design{table, image, large} {
		t.Run(design.Name, func(t *testing.T) {
			c := design.Case()
			cpu, err := choose.New(c.Problem, "auto")
			if err != nil {
				t.Fatal(err)
			}
			got := predictions(t, condition(t, load(t, openGPU(t, "auto"), c).Task(0), c.Params), q, queryBlock+3)
			agree(t, "predictions", got, predictions(t, condition(t, cpu, c.Params), q, queryBlock+3))
		})
	}
}

func TestResultsIgnoreTheOrderOfThreadsAndCallers(t *testing.T) {
	device := openGPU(t, "auto")
	for _, cases := range [][]conformance.Case{unevenTasks(4), {image.Case(), table.Case()}} {
		b := load(t, device, cases...)
		var posteriors []solver.Posterior
		for i, c := range cases {
			doubled := offload.CloneParams(c.Params)
			doubled.Mass[1][0] *= 2
			posteriors = append(posteriors, condition(t, b.Task(i), c.Params), condition(t, b.Task(i), doubled))
		}
		run := func(i int) []any {
			predicted := predictions(t, posteriors[i], cases[i/2].Query, 4)
			values, grads := evaluate(t, b, 0, cases)
			return []any{values, grads, predicted}
		}
		var want [][]any
		standin.Set(standin.Backwards, 0)
		for i := range posteriors {
			want = append(want, run(i))
		}
		if reflect.DeepEqual(want[0], want[1]) {
			t.Error("two posteriors of one task predict alike")
		}
		standin.Set(standin.Backwards, 1)
		parallel.For(4, 3*len(want), func(_, i int) {
			if !reflect.DeepEqual(run(i%len(want)), want[i%len(want)]) {
				t.Errorf("call %d differs", i)
			}
		})
	}
}
