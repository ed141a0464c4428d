//go:build gpu

package cuda

import (
	_ "embed"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unsafe"

	"gorgonia.org/cu"

	"fkl/internal/cuda/offload"
)

//go:embed kernels/kernels.ptx
var ptx string

var entryPattern = regexp.MustCompile(`\.entry (\w+)\(([^)]*)\)`)

// session is a CUDA context with its kernels and libraries. After its first fault every operation does
// nothing, so a computation need only look at fault when it fetches its result.
type session struct {
	libraries
	kernels   map[string]kernel
	allocated map[pointer]bool
	cleanups  []func() error
	fault     error
}

type kernel struct {
	function  cu.Function
	arguments int
}

func (s *session) start(device cu.Device) error {
	context, err := device.RetainPrimaryCtx()
	if errors.Is(err, cu.OutOfMemory) {
		return offload.ErrMemory
	}
	if !s.check("creating a context", err) {
		return s.fault
	}
	s.cleanups = append(s.cleanups, device.ReleasePrimaryCtx)
	if !s.check("entering the context", cu.SetCurrentContext(context)) {
		return s.fault
	}
	module, err := cu.LoadData(ptx)
	if !s.check("loading the kernels", err) {
		return s.fault
	}
	s.cleanups = append(s.cleanups, module.Unload)
	s.kernels, s.allocated = map[string]kernel{}, map[pointer]bool{}
	for _, entry := range entryPattern.FindAllStringSubmatch(ptx, -1) {
		function, err := module.Function(entry[1])
		s.check("loading "+entry[1], err)
		s.kernels[entry[1]] = kernel{function, strings.Count(entry[2], ".param")}
	}
	s.startLibraries()
	return s.fault
}

// stop frees everything. A fault that was reported before is not reported again.
func (s *session) stop() error {
	faulted := s.fault != nil
	for p := range s.allocated {
		s.free(p)
	}
	for _, cleanup := range slices.Backward(s.cleanups) {
		s.check("closing", cleanup())
	}
	s.cleanups = nil
	if faulted {
		return nil
	}
	return s.fault
}

// check records the first fault, and reports whether there has been none.
func (s *session) check(action string, err error) bool {
	if err != nil && s.fault == nil {
		s.fault = fmt.Errorf("the GPU failed in %s: %w", action, err)
	}
	return s.fault == nil
}

// threads is the shape of a launch: rows along x, and one row of blocks for each column and task.
type threads struct{ rows, columns, tasks int }

const blockThreads = 128

// launch starts a kernel. Its arguments are pointers, indices and ints.
func (s *session) launch(name string, t threads, arguments ...any) {
	if s.fault != nil {
		return
	}
	k := s.kernels[name]
	if len(arguments) != k.arguments {
		panic(fmt.Sprintf("cuda: %s takes %d arguments, not %d", name, k.arguments, len(arguments)))
	}
	words := make([]uint64, len(arguments))
	slots := make([]unsafe.Pointer, len(arguments))
	for i, argument := range arguments {
		switch value := argument.(type) {
		case pointer:
			words[i] = uint64(value)
		case indices:
			words[i] = uint64(value)
		default:
			words[i] = uint64(value.(int))
		}
		slots[i] = unsafe.Pointer(&words[i])
	}
	blocks := (t.rows + blockThreads - 1) / blockThreads
	s.check(name, k.function.Launch(blocks, t.columns, t.tasks, blockThreads, 1, 1, 0, cu.NoStream, slots))
}

// The terms of the kernel partial_sums.
const (
	plain = iota
	logarithm
	squared
)

// lanes is how many partial sums a long sum comes back in.
const lanes = 64

// sumDiagonal leaves partial sums of term(m_aa), for each task, at dst.
func (s *session) sumDiagonal(dst pointer, term int, m matrix) {
	s.launch("partial_sums", threads{lanes, 1, m.tasks}, dst, lanes, m.data, m.stride, m.lead+1, m.rows, term)
}

// sum leaves partial sums of term(x_j) at dst.
func (s *session) sum(dst pointer, term int, x pointer, count int) {
	s.launch("partial_sums", threads{lanes, 1, 1}, dst, lanes, x, 0, 1, count, term)
}
