//go:build unix

package remote

import (
	"encoding/gob"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"syscall"
	"testing"

	"fkl/internal/cuda/offload"
	"fkl/internal/linalg"
	"fkl/internal/parallel"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
	"fkl/internal/solver/conformance"
)

const roleVariable = "REMOTE_TEST_ROLE"

// TestMain plays the child when Connect starts this binary, with the CPU in place of a GPU.
func TestMain(m *testing.M) {
	if !startedByConnect() {
		os.Exit(m.Run())
	}
	var err error
	switch role := os.Getenv(roleVariable); role {
	case "":
		err = Serve(func() (offload.Backend, error) { return cpuBackend{}, nil })
	case "full":
		err = Serve(func() (offload.Backend, error) { return nil, offload.ErrMemory })
	case "newer":
		err = gob.NewEncoder(os.NewFile(replyDescriptor, "")).Encode(greeting{Protocol: protocol + 1})
	default:
		err = errors.New(role)
	}
	if err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
}

type cpuBackend struct{}

func (cpuBackend) Name() string { return "the CPU" }
func (cpuBackend) Close() error { return nil }

func (cpuBackend) Load(problems []*solver.Problem, name string) (offload.Tasks, error) {
	batch, err := choose.NewBatch(problems, name)
	return &cpuTasks{Batch: batch, problems: problems}, err
}

type cpuTasks struct {
	solver.Batch
	problems []*solver.Problem
	w        linalg.Workspace
}

func (c *cpuTasks) LogLikelihoods(first int, params []solver.Params, grads []solver.Gradient, dst []float64) error {
	return c.Batch.LogLikelihoods(&c.w, first, params, grads, dst)
}

func (c *cpuTasks) LogLikelihoodOf(task int, rows offload.Rows, p *solver.Params, grads []solver.Gradient) (float64, error) {
	problem, value := *c.problems[task], []float64{0}
	problem.Y, problem.KnownNoise = rows.Y, rows.KnownNoise
	s, err := choose.Reuse(c.Task(task), &problem)
	if err == nil {
		err = choose.BatchOf(s).LogLikelihoods(&c.w, 0, []solver.Params{*p}, grads, value)
	}
	return value[0], err
}

func (c *cpuTasks) with(task int, p *solver.Params, use func(solver.Posterior) error) error {
	posterior, err := c.Task(task).Condition(&c.w, p)
	if err != nil {
		return err
	}
	return use(posterior)
}

func (c *cpuTasks) Condition(task int, p *solver.Params) (result offload.Conditioned, err error) {
	err = c.with(task, p, func(posterior solver.Posterior) error {
		result.Mean, result.Covariance = posterior.Coefficients()
		return nil
	})
	return result, err
}

func (c *cpuTasks) Predict(task int, p *solver.Params, q solver.Query, mean, variance []float64) error {
	return c.with(task, p, func(posterior solver.Posterior) error { return posterior.Predict(&c.w, q, mean, variance) })
}

func (c *cpuTasks) Joint(task int, p *solver.Params, q solver.Query, mean []float64, covariance linalg.Matrix) error {
	return c.with(task, p, func(posterior solver.Posterior) error { return posterior.Joint(&c.w, q, mean, covariance) })
}

// open returns a batch of two tasks in a child.
func open(t *testing.T) (*process, solver.Batch, []conformance.Case) {
	backend, err := Connect(os.Args[0])
	if err != nil {
		t.Fatal(err)
	}
	device := offload.New(offload.Options{Solver: "dense", Required: true, Connect: func() (offload.Backend, error) { return backend, nil }})
	t.Cleanup(func() {
		if err := device.Close(); err != nil {
			t.Error(err)
		}
	})
	cases := []conformance.Case{
		conformance.Design{Name: "bare", Rows: 20, Inputs: []conformance.Input{{}}, Frequencies: 9}.Case(),
		conformance.Design{Name: "full", Rows: 30, Inputs: []conformance.Input{{}, {Levels: 3}}, Frequencies: 9, Features: 2, KnownNoise: true, Zeros: true}.Case(),
	}
	batch, err := device.Open([]*solver.Problem{cases[0].Problem, cases[1].Problem})
	if err != nil {
		t.Fatal(err)
	}
	return backend.(*process), batch, cases
}

func TestSolvesCrossThePipe(t *testing.T) {
	child, batch, cases := open(t)
	for _, s := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		if err := child.cmd.Process.Signal(s); err != nil {
			t.Fatal(err)
		}
	}
	err := parallel.Try(4, 4, func(_, i int) error {
		return conformance.Check(func(*solver.Problem) (solver.Solver, error) { return batch.Task(i % 2), nil }, cases[i%2])
	})
	if err != nil {
		t.Error(err)
	}
	cases[0].Params.Noise = math.NaN()
	_, likelihoodErr := batch.Task(0).LogLikelihood(nil, cases[0].Params, nil)
	_, conditionErr := batch.Task(0).Condition(nil, cases[0].Params)
	if !errors.Is(likelihoodErr, solver.ErrNotPositive) || !errors.Is(conditionErr, solver.ErrNotPositive) {
		t.Errorf("got %v and %v", likelihoodErr, conditionErr)
	}
	if err := batch.Close(); err != nil {
		t.Error(err)
	}
	if _, err := batch.Task(1).LogLikelihood(nil, cases[1].Params, nil); err == nil {
		t.Error("a closed batch still answers")
	}
}

func TestACrashIsAnError(t *testing.T) {
	child, batch, cases := open(t)
	child.kill()
	for range 2 {
		_, err := batch.Task(0).LogLikelihood(nil, cases[0].Params, nil)
		if err == nil || errors.Is(err, solver.ErrNotPositive) || !strings.Contains(err.Error(), "fkl-cuda ended (signal: killed)") {
			t.Errorf("got %v", err)
		}
	}
}

func TestAFailedStartIsExplained(t *testing.T) {
	const loader, initialisation = "fkl-cuda: error while loading shared libraries: ", `Error in initialization, please refer to "…" for details on: `
	for role, want := range map[string]string{
		"full":  "too little free memory",
		"newer": "another version",
		loader + "libcuda.so.1: cannot open shared object file":    "no NVIDIA driver",
		loader + "libcublas.so.12: cannot open shared object file": "cannot load libcublas.so.12 (",
		initialisation + "NoDevice":                                "finds no GPU",
		initialisation + "SystemDriverMismatch":                    "driver does not start (SystemDriverMismatch)",
		"SIGSEGV\ngoroutine 1":                                     "fkl-cuda does not start (SIGSEGV)",
	} {
		t.Setenv(roleVariable, role)
		if _, err := Connect(os.Args[0]); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", role, err, want)
		}
	}
}
