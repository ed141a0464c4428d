package fit

import (
	"math"
	"math/bits"
	"slices"
	"sync"

	"fkl/internal/solver"
)

// columnSet keeps one copy of equal columns. A task has the same inputs and features under every transform,
// and the tasks of a panel often have the same as one another. It is safe for concurrent use.
type columnSet struct {
	guard  sync.Mutex
	byHash map[uint64][]float64
	// free is the rest of the block into which short columns are packed, once a block of values has been seen.
	free []float64
	seen int
}

func newColumnSet() *columnSet {
	return &columnSet{byHash: map[uint64][]float64{}}
}

// share replaces a problem's inputs and features by the set's. Nothing may write to them afterwards.
func (s *columnSet) share(p *solver.Problem) {
	for _, columns := range [][][]float64{p.X, p.Features} {
		for i, column := range columns {
			columns[i] = s.only(column)
		}
	}
	s.guard.Lock()
	defer s.guard.Unlock()
	p.Y = s.packed(p.Y)
}

// packed moves a short column next to the others. Scattered among their discarded copies, they would keep
// the memory of those from being used for anything larger.
func (s *columnSet) packed(column []float64) []float64 {
	const short, block = 1 << 10, 1 << 14
	n := len(column)
	if n == 0 || n > short || s.seen < block {
		s.seen += n
		return column
	}
	if len(s.free) < n {
		s.free = make([]float64, block)
	}
	copy(s.free, column)
	column, s.free = s.free[:n:n], s.free[n:]
	return column
}

func (s *columnSet) only(column []float64) []float64 {
	const multiplier, turn = 0x9e3779b97f4a7c15, 29 // any odd number with mixed bits will do
	hash := uint64(len(column))
	for _, value := range column {
		hash = bits.RotateLeft64((hash^math.Float64bits(value))*multiplier, turn)
	}
	s.guard.Lock()
	defer s.guard.Unlock()
	known := s.byHash[hash]
	if known != nil && slices.EqualFunc(known, column, func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }) {
		return known
	}
	s.byHash[hash] = s.packed(column)
	return s.byHash[hash]
}
