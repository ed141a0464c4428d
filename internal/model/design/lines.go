package design

import (
	"cmp"
	"iter"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/linalg"
)

// linesAlong yields x and y for each set of rows that differ in one input only.
func linesAlong(rows dataset.Rows, input int) iter.Seq2[[]float64, []float64] {
	const shortest = 8
	return func(yield func(x, y []float64) bool) {
		if len(rows.X) == 1 {
			yield(rows.X[0], rows.Y)
			return
		}
		byOthers := func(a, b int) int {
			for d, column := range rows.X {
				if order := cmp.Compare(column[a], column[b]); order != 0 && d != input {
					return order
				}
			}
			return 0
		}
		order := make([]int, rows.Len())
		for i := range order {
			order[i] = i
		}
		slices.SortStableFunc(order, byOthers)
		for start, end := 0, 0; start < len(order); start = end {
			for end < len(order) && byOthers(order[start], order[end]) == 0 {
				end++
			}
			if line := order[start:end]; len(line) >= shortest && !yield(linalg.Pick(rows.X[input], line), linalg.Pick(rows.Y, line)) {
				return
			}
		}
	}
}
