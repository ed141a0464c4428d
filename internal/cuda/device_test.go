//go:build gpu

package cuda

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"
	"unsafe"

	"gorgonia.org/cu"

	"fkl/internal/cuda/offload"
	"fkl/internal/cuda/standin"
	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/conformance"
)

// traffic is what one call asks of the GPU.
type traffic struct{ uploads, downloads, wordsUp, wordsDown, launches, libraryCalls, allocations int }

func measure(call func()) traffic {
	counters := []string{"uploads", "downloads", "bytes up", "bytes down", "launches", "library calls", "allocations"}
	n := make([]int, len(counters))
	for i, counter := range counters {
		n[i] = -standin.Count(counter)
	}
	call()
	for i, counter := range counters {
		n[i] += standin.Count(counter)
	}
	return traffic{n[0], n[1], n[2] / 8, n[3] / 8, n[4], n[5], n[6]}
}

// With two inputs of 20 frequencies and two features, a task sends 2 + 2 + 40 parameters. It fetches
// a status, a 4×4 Gram matrix and 64 partial sums; with the gradient, 64 more and 40 derivatives.
func TestTrafficDoesNotGrowWithTheRows(t *testing.T) {
	for _, test := range []struct {
		design             conformance.Design
		tasks              int
		value, andGradient traffic
	}{
		{table, 1, traffic{1, 1, 44, 81, 5, 5, 0}, traffic{1, 1, 44, 185, 13, 9, 0}},
		{table, 10, traffic{1, 1, 440, 810, 5, 5, 0}, traffic{1, 1, 440, 1850, 14, 10, 0}},
		{image, 1, traffic{1, 1, 44, 81, 7, 7, 0}, traffic{2, 2, 56, 249, 17, 16, 0}},
	} {
		for _, scale := range []int{1, 4} {
			t.Run(fmt.Sprintf("%d of %s times %d", test.tasks, test.design.Name, scale), func(t *testing.T) {
				d := test.design
				d.Rows *= scale
				d.Inputs = []conformance.Input{d.Inputs[0], {Levels: d.Inputs[1].Levels * scale}}
				var cases []conformance.Case
				var params []solver.Params
				for range test.tasks {
					cases = append(cases, d.Case())
					params = append(params, *cases[0].Params)
				}
				b := load(t, openGPU(t, "auto"), cases...)
				var err error
				if got := measure(func() { err = b.LogLikelihoods(nil, 0, params, nil, make([]float64, test.tasks)) }); err != nil || got != test.value {
					t.Errorf("a likelihood takes %+v (%v), want %+v", got, err, test.value)
				}
				if got := measure(func() { evaluate(t, b, 0, cases) }); got != test.andGradient {
					t.Errorf("a gradient takes %+v, want %+v", got, test.andGradient)
				}
			})
		}
	}
}

func TestOneFactorisationServesItsPredictions(t *testing.T) {
	c := table.Case()
	posterior := condition(t, load(t, openGPU(t, "auto"), c).Task(0), c.Params)
	predictions(t, posterior, c.Query, 3)
	if n := standin.Count("cusolverDnDpotrf"); n != 1 {
		t.Errorf("%d factorisations", n)
	}
}

// exercise makes every kind of call, and returns the first error.
func exercise(device *offload.Device, c conformance.Case) error {
	b, err := device.Open([]*solver.Problem{c.Problem, c.Problem})
	if err != nil {
		return err
	}
	defer b.Close()
	err = b.LogLikelihoods(nil, 0, []solver.Params{*c.Params, *c.Params}, []solver.Gradient{*c.NewGradient(), *c.NewGradient()}, make([]float64, 2))
	if err != nil {
		return err
	}
	posterior, err := b.Task(1).Condition(new(linalg.Workspace), c.Params)
	if err != nil {
		return err
	}
	n := len(c.Query.X[0])
	if err := posterior.Predict(new(linalg.Workspace), c.Query, make([]float64, n), make([]float64, n)); err != nil {
		return err
	}
	return posterior.Joint(new(linalg.Workspace), c.Query, make([]float64, n), linalg.NewMatrix(n, n))
}

// injectEach fails the first event of a kind, then the second, and so on to the last.
func injectEach(t *testing.T, setting standin.Setting, counter string, check func(t *testing.T, err, again error)) {
	for _, design := range []conformance.Design{table, image, neighbours} {
		c, events, name := design.Case(), 1, "auto"
		if design.Name == neighbours.Name {
			name = "vecchia"
		}
		for n := 0; n <= events; n++ {
			t.Run(fmt.Sprint(design.Name, n), func(t *testing.T) {
				device := openGPU(t, name)
				standin.Set(setting, n)
				err := exercise(device, c)
				if n > 0 {
					check(t, err, exercise(device, c))
					return
				}
				events = standin.Count(counter)
				if err != nil || events < 10 {
					t.Fatalf("an undisturbed run has %d %s, and the error %v", events, counter, err)
				}
			})
		}
	}
}

func TestEveryFailedAllocationLeavesTheGPUUsable(t *testing.T) {
	injectEach(t, standin.FailAllocation, "allocations", func(t *testing.T, err, again error) {
		if !errors.Is(err, offload.ErrMemory) || again != nil {
			t.Errorf("got %v, then %v", err, again)
		}
	})
}

func TestEveryFailedLaunchIsAnErrorFromThenOn(t *testing.T) {
	injectEach(t, standin.FailLaunch, "launches", func(t *testing.T, err, again error) {
		if err == nil || errors.Is(err, solver.ErrNotPositive) || !strings.Contains(err.Error(), "the GPU failed") || again == nil {
			t.Errorf("got %v, then %v", err, again)
		}
	})
}

func TestUnsuitableGPUs(t *testing.T) {
	for _, test := range []struct {
		setting standin.Setting
		value   int
		want    string
	}{
		{standin.Capability, 52, "older than sm_61"},
		{standin.Driver, 11040, "supports CUDA 11.4"},
		{standin.Memory, 50e6, "too little free memory (50 MB, where 134 MB are needed)"},
	} {
		t.Run(string(test.setting), func(t *testing.T) {
			device := openGPU(t, "auto")
			standin.Set(test.setting, test.value)
			if err := exercise(device, table.Case()); err == nil || !strings.Contains(err.Error(), test.want) {
				t.Errorf("got %v, want %q", err, test.want)
			}
		})
	}
}

// The other tests mean something only if the stand-in objects to mistakes.
func TestTheStandInIsStrict(t *testing.T) {
	host := make([]float64, 100)
	for name, mistake := range map[string]func(s *session, a, b matrix){
		"copy out of bounds":   func(s *session, a, _ matrix) { upload(s, a.data, host) },
		"kernel out of bounds": func(s *session, a, b matrix) { s.launch("square", threads{17, 1, 1}, a.data, b.data, 17) },
		"matrix out of bounds": func(s *session, a, b matrix) { s.gram(a, packed(b.data, 4, 5, 1).plain(), 0) },
		"leading dimension":    func(s *session, a, b matrix) { b.lead = 3; s.gram(a, b.plain(), 0) },
		"row-major operand":    func(s *session, a, b matrix) { s.gram(a, packed(b.data, 2, 4, 1).plain(), 0) },
		"aliased output":       func(s *session, a, b matrix) { s.multiply(a, a.plain(), b.plain(), 0) },
		"grid too tall":        func(s *session, a, b matrix) { s.launch("square", threads{1, 65536, 1}, a.data, b.data, 1) },
		"count for a pointer":  func(s *session, a, _ matrix) { s.launch("square", threads{1, 1, 1}, a.data, 8, 1) },
		"use after free":       func(s *session, a, _ matrix) { s.free(a.data); upload(s, a.data, host[:1]) },
		"small workspace": func(s *session, a, b matrix) {
			s.cholesky(listed{matrix: a.corner(2, 2)}, workspace{b.data, 16}, indices(a.data.plus(15)))
		},
		"host pointer": func(s *session, a, _ matrix) {
			s.gram(a, packed(pointer(uintptr(unsafe.Pointer(&host[0]))), 4, 4, 1).plain(), 0)
		},
		"another thread": func(s *session, a, _ matrix) {
			done := make(chan struct{})
			go func() {
				runtime.LockOSThread()
				upload(s, a.data, host[:1])
				close(done)
			}()
			<-done
		},
		"leak": func(*session, matrix, matrix) { _, _ = cu.MemAlloc(8) },
	} {
		t.Run(name, func(t *testing.T) {
			standin.Reset()
			backend, err := Open()
			if err != nil {
				t.Fatal(err)
			}
			d := backend.(*gpu)
			err = d.do(func() error {
				var a, b pointer
				if err := d.session.allocate(new(allocation), request{&a, 16}, request{&b, 16}); err != nil {
					return err
				}
				mistake(&d.session, packed(a, 4, 4, 1), packed(b, 4, 4, 1))
				return d.session.fault
			})
			err = errors.Join(err, d.Close())
			if err == nil || standin.Count("violations") != 1 {
				t.Errorf("%d violations, and the error %v", standin.Count("violations"), err)
			}
		})
	}
}
