package events

import (
	"math"
	"math/rand/v2"
	"slices"
)

// wild is one row that is far from its neighbours: a typo, a spike, an unfinished month.
type wild struct{}

// wildSizes is the prior of a wild value's size. Typos have no scale, so it falls off slowly.
var wildSizes = sizePrior{{5, 0.5}, {20, 0.3}, {100, 0.15}, {3000, 0.05}}

// bestWild scores h = e_i at every row, and leaves each row's standardised residual in the scan.
func (s *scan) bestWild() Candidate {
	best := none
	for i, pull := range s.alpha {
		if s.taken[i] {
			continue
		}
		if c := s.single(Wild, i, pull, s.precision.diagonal[i], wildSizes); c.score() > best.score() {
			best = c
		}
	}
	return best
}

func (wild) rowColumns(e Event, rows []int, _ []float64) [][]float64 {
	columns := zeroColumns(1, len(rows))
	if i, found := slices.BinarySearch(rows, e.Rows[0]); found {
		columns[0][i] = 1
	}
	return columns
}

// queryColumns is zero: a new observation at the same place would not share the fault.
func (wild) queryColumns(_ Event, x []float64, _ float64) [][]float64 { return zeroColumns(1, len(x)) }

func (wild) exposure(_, _ float64) float64 { return 1 }

func (wild) simulate(path, _ []float64, rate, _, sd float64, rng *rand.Rand) {
	for i := range path {
		if rng.Float64() < rate {
			path[i] += sd * rng.NormFloat64()
		}
	}
}

// isolated reports whether a wild value stands alone: without it, its neighbours lie far nearer to
// where they should. It is then taken before any episode, which could gain more by covering several.
func (s *scan) isolated(c Candidate) bool {
	const nearer = 0.2
	if c.Count == 0 {
		return false
	}
	defer s.w.Release(s.w.Mark())
	i, first := c.Start, max(0, c.Start-1)
	around := s.precision.block(s.w, first, min(i+2, len(s.alpha)))
	for _, j := range []int{i - 1, i + 1} {
		if j < 0 || j == len(s.alpha) || s.taken[j] {
			continue
		}
		shared := around.At(max(i, j)-first, min(i, j)-first)
		residual := (s.alpha[j] - shared*c.Size) / (s.precision.diagonal[j] - shared*shared/s.precision.diagonal[i])
		if !(math.Abs(residual) < nearer*math.Abs(c.Size)) {
			return false
		}
	}
	return true
}
