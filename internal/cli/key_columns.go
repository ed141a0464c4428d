package cli

import (
	"slices"
	"strconv"

	"fkl/internal/dataset"
)

// keyColumns returns the header of the columns that identify a point: its task and its inputs.
func keyColumns(data *dataset.Dataset) []string {
	header := slices.Clone(data.TaskHeader())
	for _, input := range data.Inputs {
		header = append(header, input.Columns()...)
	}
	return header
}

// writeKey writes those columns for point i.
func writeKey(out *tableWriter, data *dataset.Dataset, points dataset.Points, i int) {
	for _, cell := range data.TaskCells(points.Task[i]) {
		out.text(cell)
	}
	for d, input := range data.Inputs {
		writeInput(out, input, points.X[d][i])
	}
}

func writeInput(out *tableWriter, input dataset.Input, x float64) {
	switch {
	case len(input.Parts) > 0:
		writeDateParts(out, input.Cells(x))
	case input.Calendar == nil && input.Categories == nil:
		out.number(x)
	default:
		out.text(input.Format(x))
	}
}

// writeDateParts writes a year or a month as a number, unless that would lose its padding.
func writeDateParts(out *tableWriter, cells []string) {
	for _, cell := range cells {
		if n, err := strconv.Atoi(cell); err == nil && strconv.Itoa(n) == cell {
			out.number(float64(n))
		} else {
			out.text(cell)
		}
	}
}
