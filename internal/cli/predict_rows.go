package cli

import (
	"slices"
	"strconv"

	"fkl/internal/dataset"
	"fkl/internal/model"
)

// predictionRows lays predictions out as a table.
type predictionRows struct {
	data  *dataset.Dataset
	paths [][]float64 // by path, then by row of the whole table
}

func (r predictionRows) header() []string {
	header := keyColumns(r.data)
	results := []string{"mean", "sd", "lower", "upper", "sd_latent"}
	if r.data.Classes != nil {
		results = []string{"probability", "label"}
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

func (r predictionRows) write(out *tableWriter, points dataset.Points, prediction *model.Prediction) error {
	for i := range points.Task {
		writeKey(out, r.data, points, i)
		if r.data.Classes != nil {
			out.number(prediction.Probability[i])
			out.text(r.label(prediction.Probability[i]))
		} else {
			for _, column := range [...][]float64{prediction.Mean, prediction.SD, prediction.Lower, prediction.Upper, prediction.SDLatent} {
				out.number(column[i])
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

func (r predictionRows) label(probability float64) string {
	if probability > 0.5 {
		return r.data.Classes[1]
	}
	return r.data.Classes[0]
}
