package model

import (
	"fkl/internal/dataset"
	"fkl/internal/linalg"
)

// PickColumns is linalg.Pick for each column.
func PickColumns(columns [][]float64, places []int) [][]float64 {
	picked := make([][]float64, len(columns))
	for d, column := range columns {
		picked[d] = linalg.Pick(column, places)
	}
	return picked
}

// PickRows is linalg.Pick for every column of some rows.
func PickRows(rows dataset.Rows, places []int) dataset.Rows {
	return dataset.Rows{X: PickColumns(rows.X, places), Y: linalg.Pick(rows.Y, places), Error: linalg.Pick(rows.Error, places), Censored: linalg.Pick(rows.Censored, places)}
}

// Places returns first, first + 1, …, end − 1.
func Places(first, end int) []int {
	places := make([]int, end-first)
	for i := range places {
		places[i] = first + i
	}
	return places
}
