//go:build gpu

package cuda

import (
	"iter"
	"slices"

	"fkl/internal/cuda/offload"
)

const tilePoints = 1 << 14

// tile is up to tilePoints points of a query that have up to queryBlock distinct values of each input.
// The work on a value is then shared by all the pixels in its row or column.
type tile struct {
	points []int
	values [][]float64 // by input
	slots  []int32     // by point, then input: its place in values
}

// tiles divides the points into tiles, keeping those of one square of an image together.
func tiles(x [][]float64) iter.Seq[tile] {
	inputs := len(x)
	order, squares := make([]int, len(x[0])), make([]int, len(x[0])*inputs)
	for d, column := range x {
		values := offload.Distinct(column)
		for j, value := range column {
			rank, _ := slices.BinarySearch(values, value)
			order[j], squares[j*inputs+d] = j, rank/queryBlock
		}
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return slices.Compare(squares[a*inputs:][:inputs], squares[b*inputs:][:inputs])
	})
	return func(yield func(tile) bool) {
		for rest := order; len(rest) > 0; {
			t := firstTile(x, rest)
			rest = rest[len(t.points):]
			if !yield(t) {
				return
			}
		}
	}
}

// firstTile returns the longest tile that the points start with.
func firstTile(x [][]float64, points []int) tile {
	t := tile{values: make([][]float64, len(x))}
	places := make([]map[float64]int32, len(x))
	for d := range places {
		places[d] = map[float64]int32{}
	}
	for i, j := range points[:min(len(points), tilePoints)] {
		for d, column := range x {
			place, known := places[d][column[j]]
			if !known && len(t.values[d]) == queryBlock {
				t.slots = t.slots[:i*len(x)]
				return t
			}
			if !known {
				place = int32(len(t.values[d]))
				places[d][column[j]], t.values[d] = place, append(t.values[d], column[j])
			}
			t.slots = append(t.slots, place)
		}
		t.points = points[:i+1]
	}
	return t
}
