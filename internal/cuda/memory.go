//go:build gpu

package cuda

import (
	"errors"
	"fmt"
	"unsafe"

	"gorgonia.org/cu"

	"fkl/internal/cuda/offload"
)

// pointer is the device address of 8-byte words: float64s, unless said otherwise.
type pointer cu.DevicePtr

func (p pointer) plus(words int) pointer { return p + pointer(8*words) }

// indices is the device address of int32s.
type indices cu.DevicePtr

func (p indices) plus(count int) indices { return p + indices(4*count) }

// identity stands for the indices 0, 1, 2, … in the kernels that allow it.
const identity indices = 0

// matrix is one column-major matrix for each of several tasks, stride words apart.
type matrix struct {
	data             pointer
	rows, cols, lead int
	tasks, stride    int
}

func packed(data pointer, rows, cols, tasks int) matrix {
	return matrix{data: data, rows: rows, cols: cols, lead: rows, tasks: tasks, stride: rows * cols}
}

// corner returns the top left block.
func (m matrix) corner(rows, cols int) matrix {
	m.rows, m.cols = rows, cols
	return m
}

// request asks for a buffer of some words, whose address goes to dst.
type request struct {
	dst   *pointer
	words int
}

// libraryBytes is left free for what cuBLAS and cuSOLVER allocate for themselves.
const libraryBytes = 128 << 20

// allocation is a set of buffers that are freed together.
type allocation []pointer

// allocate adds the requests' buffers to a. Too little memory is offload.ErrMemory, and is no fault.
func (s *session) allocate(a *allocation, requests ...request) error {
	if s.fault != nil {
		return s.fault
	}
	needed := int64(libraryBytes)
	for _, r := range requests {
		needed += 8 * int64(r.words)
	}
	free, _, err := cu.MemInfo()
	if !s.check("measuring its memory", err) {
		return s.fault
	}
	if needed > free {
		return fmt.Errorf("%w (%d MB, where %d MB are needed)", offload.ErrMemory, free/1e6, needed/1e6)
	}
	for _, r := range requests {
		address, err := cu.MemAlloc(8 * int64(max(r.words, 1)))
		if errors.Is(err, cu.OutOfMemory) {
			return offload.ErrMemory
		}
		if !s.check("allocating memory", err) {
			return s.fault
		}
		*r.dst = pointer(address)
		s.allocated[*r.dst] = true
		*a = append(*a, *r.dst)
	}
	return nil
}

func (s *session) release(a *allocation) {
	for _, p := range *a {
		s.free(p)
	}
	*a = nil
}

func (s *session) free(p pointer) {
	delete(s.allocated, p)
	s.check("freeing memory", cu.MemFree(cu.DevicePtr(p)))
}

// intWords is how many words hold n int32s.
func intWords(n int) int { return (n + 1) / 2 }

func upload[T float64 | int32 | pointer](s *session, dst pointer, values []T) {
	if s.fault == nil && len(values) > 0 {
		bytes := int64(len(values)) * int64(unsafe.Sizeof(values[0]))
		s.check("receiving data", cu.MemcpyHtoD(cu.DevicePtr(dst), unsafe.Pointer(&values[0]), bytes))
	}
}

// download waits for the work so far, and returns its first fault.
func (s *session) download(src pointer, words int) ([]float64, error) {
	values := make([]float64, words)
	if s.fault == nil {
		s.check("returning a result", cu.MemcpyDtoH(unsafe.Pointer(&values[0]), cu.DevicePtr(src), 8*int64(words)))
	}
	return values, s.fault
}

// statuses reads downloaded words as cuSOLVER's int32 results.
func statuses(words []float64) []int32 {
	return unsafe.Slice((*int32)(unsafe.Pointer(&words[0])), 2*len(words))
}

// sections hands out consecutive parts of a buffer, by their offsets.
type sections int

func (s *sections) take(words int) int {
	*s += sections(words)
	return int(*s) - words
}
