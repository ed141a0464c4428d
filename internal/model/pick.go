package model

import "fkl/internal/dataset"

// Pick returns the values at the given places, or nil for nil.
func Pick[T any](values []T, places []int) []T {
	if values == nil {
		return nil
	}
	picked := make([]T, len(places))
	for i, place := range places {
		picked[i] = values[place]
	}
	return picked
}

// PickColumns is Pick for each column.
func PickColumns(columns [][]float64, places []int) [][]float64 {
	picked := make([][]float64, len(columns))
	for d, column := range columns {
		picked[d] = Pick(column, places)
	}
	return picked
}

// PickRows is Pick for every column of some rows.
func PickRows(rows dataset.Rows, places []int) dataset.Rows {
	return dataset.Rows{X: PickColumns(rows.X, places), Y: Pick(rows.Y, places), Error: Pick(rows.Error, places), Censored: Pick(rows.Censored, places)}
}

// Places returns first, first + 1, …, end − 1.
func Places(first, end int) []int {
	places := make([]int, end-first)
	for i := range places {
		places[i] = first + i
	}
	return places
}
