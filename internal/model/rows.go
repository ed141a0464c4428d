package model

import (
	"cmp"
	"iter"
	"slices"

	"fkl/internal/dataset"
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
			if line := order[start:end]; len(line) >= shortest && !yield(pick(rows.X[input], line), pick(rows.Y, line)) {
				return
			}
		}
	}
}

// thinned returns count evenly spread rows, the first and the last among them.
func thinned(rows dataset.Rows, count int) dataset.Rows {
	places := make([]int, count)
	for i := range places {
		places[i] = i * (rows.Len() - 1) / (count - 1)
	}
	return dataset.Rows{X: pickColumns(rows.X, places), Y: pick(rows.Y, places), Error: pick(rows.Error, places)}
}

// pick returns the values at the given places, or nil for nil.
func pick(values []float64, places []int) []float64 {
	if values == nil {
		return nil
	}
	picked := make([]float64, len(places))
	for i, place := range places {
		picked[i] = values[place]
	}
	return picked
}

func pickColumns(columns [][]float64, places []int) [][]float64 {
	picked := make([][]float64, len(columns))
	for d, column := range columns {
		picked[d] = pick(column, places)
	}
	return picked
}
