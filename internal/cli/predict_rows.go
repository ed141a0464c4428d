package cli

import (
	"slices"
	"strconv"

	"fkl/internal/dataset"
	"fkl/internal/likelihood"
	"fkl/internal/model/predict"
)

// predictionRows lays predictions out as a table.
type predictionRows struct {
	data       *dataset.Dataset
	likelihood likelihood.Likelihood
	paths      [][]float64 // by path, then by row of the whole table
}

func (r predictionRows) header() []string {
	header := keyColumns(r.data)
	var results []string
	for _, column := range r.likelihood.Columns(new(likelihood.Summary), r.data.Classes) {
		results = append(results, column.Name)
	}
	for i := range r.paths {
		results = append(results, "path_"+strconv.Itoa(i+1))
	}
	own := header
	for _, name := range results {
		// The user's columns keep their names, so that the table can serve as a query.
		for slices.Contains(own, name) {
			name = "predicted_" + name
		}
		header = append(header, name)
	}
	return header
}

func (r predictionRows) write(out *tableWriter, points dataset.Points, prediction *predict.Prediction) error {
	columns := r.likelihood.Columns(&prediction.Summary, r.data.Classes)
	for i := range points.Task {
		writeKey(out, r.data, points, i)
		for _, column := range columns {
			if column.Text != nil {
				out.text(column.Text[i])
			} else {
				out.number(column.Numbers[i])
			}
		}
		for _, path := range r.paths {
			out.number(path[out.rows])
		}
		if err := out.endRow(); err != nil {
			return err
		}
	}
	return nil
}
