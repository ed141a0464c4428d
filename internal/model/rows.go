package model

import (
	"cmp"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/linalg"
)

// JoinRows returns the rows of a and b in a task's order: by input, then by y.
func JoinRows(a, b dataset.Rows) dataset.Rows {
	if b.Len() == 0 {
		return a
	}
	all := dataset.Rows{X: joinColumns(a.X, b.X), Y: slices.Concat(a.Y, b.Y), Error: slices.Concat(a.Error, b.Error)}
	all.Censored = dataset.AppendCensored(slices.Clone(a.Censored), a.Len(), b.Censored, b.Len())
	order := Places(0, all.Len())
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Or(CompareInputs(all.X, i, all.X, j), cmp.Compare(all.Y[i], all.Y[j])) })
	return PickRows(all, order)
}

// joinColumns puts each column of b after that of a, which may have none.
func joinColumns(a, b [][]float64) [][]float64 {
	joined := slices.Clone(b)
	for d := range a {
		joined[d] = slices.Concat(a[d], b[d])
	}
	return joined
}

// CompareInputs orders row i of the columns a and row j of the columns b.
func CompareInputs(a [][]float64, i int, b [][]float64, j int) int {
	for d := range a {
		if order := cmp.Compare(a[d][i], b[d][j]); order != 0 {
			return order
		}
	}
	return 0
}

// PointsOf returns some rows of a task as points, with their truth.
func PointsOf(task int, rows dataset.Rows) dataset.Points {
	return dataset.Points{Task: slices.Repeat([]int{task}, rows.Len()), X: rows.X, Y: rows.Y, Error: rows.Error, Censored: rows.Censored}
}

// RowsAt returns the points at some places as rows, in that order.
func RowsAt(points dataset.Points, places []int) dataset.Rows {
	return PickRows(dataset.Rows{X: points.X, Y: points.Y, Error: points.Error, Censored: points.Censored}, places)
}

// PickPoints is linalg.Pick for every column of some points.
func PickPoints(points dataset.Points, places []int) dataset.Points {
	picked := PointsOf(0, RowsAt(points, places))
	picked.Task = linalg.Pick(points.Task, places)
	if points.Regressors != nil {
		picked.Regressors = PickColumns(points.Regressors, places)
	}
	return picked
}

// PlacesByTask lists the places of the points of each of so many tasks.
func PlacesByTask(points dataset.Points, tasks int) [][]int {
	places := make([][]int, tasks)
	for place, task := range points.Task {
		places[task] = append(places[task], place)
	}
	return places
}

// IsSeries reports whether the model has one ordered input, along which its rows follow one another.
func (m *Model) IsSeries() bool { return m.hasSteps() }
