package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"fkl/internal/cuda/offload"
	"fkl/internal/linalg"
	"fkl/internal/parallel"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
	"fkl/internal/solver/conformance"
)

// checkGPU reports on the GPU, and returns how many cases failed. A missing GPU is an error only
// under --device cuda.
func (a *app) checkGPU(w io.Writer) (failures int, err error) {
	connect, _ := findGPU()
	backend, err := connect()
	if err != nil {
		if a.device == "cuda" {
			return 0, noGPU(err)
		}
		fmt.Fprintf(w, "GPU: none in use: %v\n", err)
		return 0, nil
	}
	defer a.closeGPU(backend)
	fmt.Fprintf(w, "GPU: %s\n", backend.Name())

	for _, name := range []string{"dense", "kronecker", "vecchia"} {
		cases := slices.DeleteFunc(conformance.For(choose.New, name), func(c conformance.Case) bool {
			_, err := offload.Arrange(c.Problem, name)
			return err != nil
		})
		failures += checkCases(w, name, cases, func(c conformance.Case) error {
			return withBatch(backend, name, []conformance.Case{c}, func(b solver.Batch) error { return checkSolver(b.Task(0), c) })
		})
	}
	laps, differences := raceGPU(w, backend)
	if failures+differences == 0 {
		storeTimings(w, offload.Timings{Host: thisHost(), GPU: backend.Name(), Laps: laps})
	}
	return failures + differences, nil
}

func problemsOf(cases []conformance.Case) (problems []*solver.Problem) {
	for _, c := range cases {
		problems = append(problems, c.Problem)
	}
	return problems
}

func withBatch(backend offload.Backend, name string, cases []conformance.Case, use func(solver.Batch) error) error {
	gpu := offload.New(offload.Options{Solver: name, Required: true, Connect: func() (offload.Backend, error) { return backend, nil }})
	batch, err := gpu.Open(problemsOf(cases))
	if err != nil {
		return err
	}
	return cmp.Or(use(batch), batch.Close())
}

// A race is one kind of problem, at sizes that grow until a gradient takes longer than racePatience.
type race struct {
	label  string
	solver string
	sizes  []int
	tasks  int
	design func(size int) conformance.Design
}

const (
	racePatience  = 250 * time.Millisecond
	raceTolerance = 1e-9
)

func raceTable(rows int) conformance.Design {
	inputs := []conformance.Input{{Spacing: conformance.Scattered}, {Levels: 10}, {Levels: 30}}
	return conformance.Design{Rows: rows, Inputs: inputs, Frequencies: 100, Features: 4}
}

func raceImage(side int) conformance.Design {
	return conformance.Design{Inputs: []conformance.Input{{Levels: side}, {Levels: side}}, Lattice: true, Frequencies: 2 * side, Features: 3}
}

func raceNeighbours(rows int) conformance.Design {
	inputs := slices.Repeat([]conformance.Input{{Spacing: conformance.Scattered}}, 6)
	return conformance.Design{Rows: rows, Inputs: inputs, Frequencies: 1000, Features: 7}
}

var races = []race{
	{"a table of %d rows", "dense", []int{250, 500, 1000, 2000, 4000}, 1, raceTable},
	{"64 tables of up to %d rows", "dense", []int{50, 150, 400}, 64, raceTable},
	{"an image of side %d", "kronecker", []int{64, 128, 256, 512}, 1, raceImage},
	{"%d rows by vecchia", "vecchia", []int{2000, 16000}, 1, raceNeighbours},
}

// raceGPU times the GPU against all the CPU's cores. It also returns how many of their results differ.
func raceGPU(w io.Writer, backend offload.Backend) (laps []offload.Lap, failures int) {
	fmt.Fprintf(w, "  %-30s %9s %9s  %s\n", "one gradient of", "CPU ms", "GPU ms", "relative difference")
	for _, r := range races {
		for _, size := range r.sizes {
			label := fmt.Sprintf(r.label, size)
			cases := r.cases(size)
			cpu, gpu, err := r.run(backend, cases)
			var timed offload.Lap
			if err == nil {
				timed, err = offload.NewLap(problemsOf(cases), r.solver, offload.Seconds{CPU: cpu.time.Seconds(), GPU: gpu.time.Seconds()})
			}
			if errors.Is(err, offload.ErrMemory) {
				fmt.Fprintf(w, "  %-30s does not fit in the GPU's free memory\n", label)
				break
			}
			if err != nil {
				fmt.Fprintf(w, "  %-30s FAILED: %v\n", label, err)
				failures++
				break
			}
			fmt.Fprintf(w, "  %-30s %9.1f %9.1f  %.0e\n", label, cpu.time.Seconds()*1e3, gpu.time.Seconds()*1e3, gpu.difference(cpu))
			laps = append(laps, timed)
			if max(cpu.time, gpu.time) > racePatience {
				break
			}
		}
	}
	return laps, failures
}

func (r race) cases(size int) []conformance.Case {
	cases := make([]conformance.Case, r.tasks)
	for i := range cases {
		design := r.design(size - i%8)
		design.Name = fmt.Sprint(i)
		cases[i] = design.Case()
	}
	return cases
}

func (r race) run(backend offload.Backend, cases []conformance.Case) (cpu, gpu lap, err error) {
	batch, err := choose.NewBatch(problemsOf(cases), r.solver)
	if err == nil {
		cpu, err = bestLap(batch, cases)
	}
	if err == nil {
		err = withBatch(backend, r.solver, cases, func(b solver.Batch) (err error) {
			gpu, err = bestLap(b, cases)
			return err
		})
	}
	if err == nil && !(gpu.difference(cpu) <= raceTolerance) {
		err = fmt.Errorf("the GPU and the CPU differ by %.0e", gpu.difference(cpu))
	}
	return cpu, gpu, err
}

// lap is the time that every task's likelihood and gradient take, and their values.
type lap struct {
	time   time.Duration
	values []float64
	grads  []solver.Gradient
}

// bestLap returns the quickest of up to five laps on all cores. The first pays for warming up.
func bestLap(batch solver.Batch, cases []conformance.Case) (lap, error) {
	n, width := len(cases), batch.Width()
	l := lap{time: math.MaxInt64, values: make([]float64, n)}
	var params []solver.Params
	for _, c := range cases {
		params, l.grads = append(params, *c.Params), append(l.grads, *c.NewGradient())
	}
	chunks := (n + width - 1) / width
	outer, inner := parallel.Share(runtime.GOMAXPROCS(0), chunks)
	workspaces := slices.Repeat([]linalg.Workspace{{Threads: inner}}, outer)
	for laps, began := 0, time.Now(); laps < 2 || laps < 5 && time.Since(began) < racePatience; laps++ {
		start := time.Now()
		err := parallel.Try(outer, chunks, func(worker, chunk int) error {
			from, to := chunk*width, min(n, (chunk+1)*width)
			return batch.LogLikelihoods(&workspaces[worker], from, params[from:to], l.grads[from:to], l.values[from:to])
		})
		if err != nil {
			return l, err
		}
		l.time = min(l.time, time.Since(start))
	}
	return l, nil
}

// difference returns the larger of the relative distances between the likelihoods and between the gradients.
func (l lap) difference(want lap) float64 {
	relative := func(got, want []float64) float64 { return floats.Distance(got, want, 2) / floats.Norm(want, 2) }
	return max(relative(l.values, want.values), relative(l.derivatives(), want.derivatives()))
}

func (l lap) derivatives() (all []float64) {
	for _, g := range l.grads {
		all = append(append(all, g.Noise, g.Offset), slices.Concat(g.FeatureVariance, slices.Concat(g.Mass...))...)
	}
	return all
}
