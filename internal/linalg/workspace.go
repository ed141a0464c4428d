package linalg

import "unsafe"

// Workspace is the scratch memory of one goroutine: a stack of float64s that keeps what it has
// grown to, so that a repeated computation allocates only the first time. The zero value is ready.
//
//	defer w.Release(w.Mark())
//	row := w.Floats(n)
type Workspace struct {
	// Threads is how many threads one large operation may use. It never changes a result.
	Threads int

	blocks [][]float64
	top    Mark

	helpers []Workspace
}

// Helpers returns a single-threaded Workspace for each of n threads that share one operation.
func (w *Workspace) Helpers(n int) []Workspace {
	if missing := n - len(w.helpers); missing > 0 {
		w.helpers = append(w.helpers, make([]Workspace, missing)...)
	}
	return w.helpers[:n]
}

// Mark is a height of a Workspace's stack.
type Mark struct{ block, used int }

const (
	cacheLine    = 8 // in float64s
	minBlockSize = 1 << 14
)

// Mark returns the present height of the stack.
func (w *Workspace) Mark() Mark { return w.top }

// Release gives back everything taken since m.
func (w *Workspace) Release(m Mark) { w.top = m }

// Floats takes n values, aligned to a cache line. Their contents are arbitrary.
func (w *Workspace) Floats(n int) []float64 {
	padded := (n + cacheLine - 1) / cacheLine * cacheLine
	for {
		if w.top.block == len(w.blocks) {
			w.blocks = append(w.blocks, nil)
		}
		block := &w.blocks[w.top.block]
		if w.top.used == 0 && len(*block) < padded {
			*block = alignedFloats(max(padded, minBlockSize))
		}
		if start := w.top.used; start+padded <= len(*block) {
			w.top.used += padded
			return (*block)[start : start+n : start+n]
		}
		w.top = Mark{block: w.top.block + 1}
	}
}

// Zeros takes n zeros.
func (w *Workspace) Zeros(n int) []float64 {
	values := w.Floats(n)
	clear(values)
	return values
}

// Matrix takes a rows×cols matrix with Stride = cols. Its contents are arbitrary.
func (w *Workspace) Matrix(rows, cols int) Matrix {
	return Matrix{Rows: rows, Cols: cols, Stride: cols, Data: w.Floats(rows * cols)}
}

func alignedFloats(n int) []float64 {
	values := make([]float64, n+cacheLine)
	past := int(uintptr(unsafe.Pointer(&values[0])) / 8 % cacheLine)
	start := (cacheLine - past) % cacheLine
	return values[start : start+n]
}
