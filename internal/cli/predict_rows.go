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
	request    likelihood.Request
	paths      [][]float64 // by path, then by row of the whole table
	// summed, if the rows are totals, counts the points of each.
	summed []float64
}

// columns returns the results of n points, from the given row of the whole table on.
func (r predictionRows) columns(summary *likelihood.Summary, first, n int) []likelihood.Column {
	columns, after := r.likelihood.Columns(summary, r.request, r.data.Classes)
	for i, path := range r.paths {
		columns = append(columns, likelihood.Column{Name: "path_" + strconv.Itoa(i+1), Numbers: path[first : first+n]})
	}
	columns = append(columns, after...)
	if r.summed == nil {
		return columns
	}
	columns = slices.DeleteFunc(columns, func(c likelihood.Column) bool { return c.Name == "sd_latent" })
	return append(columns, likelihood.Column{Name: "n", Numbers: r.summed[first : first+n]})
}

func (r predictionRows) header() []string {
	var names []string
	for _, column := range r.columns(new(r.likelihood.NewSummary(0, r.request)), 0, 0) {
		names = append(names, column.Name)
	}
	own := keyColumns(r.data)
	for _, in := range r.data.Regressors {
		own = append(own, in.Name)
	}
	return resultHeader(own, names...)
}

func (r predictionRows) write(out *tableWriter, points dataset.Points, prediction *predict.Prediction) error {
	columns := r.columns(&prediction.Summary, out.rows, points.Len())
	for i := range points.Task {
		writeKey(out, r.data, points, i)
		for k, in := range r.data.Regressors {
			writeInput(out, in, r.data.Regressor(points, k, i))
		}
		for _, column := range columns {
			if column.Text != nil {
				out.text(column.Text[i])
			} else {
				out.number(column.Numbers[i])
			}
		}
		if err := out.endRow(); err != nil {
			return err
		}
	}
	return nil
}
