package cli

import "fkl/internal/dataset"

// keyColumns returns the header of the columns that identify a point: its task and its inputs.
func keyColumns(data *dataset.Dataset) []string {
	var header []string
	if data.TaskColumn != "" {
		header = append(header, data.TaskColumn)
	}
	for _, input := range data.Inputs {
		header = append(header, input.Name)
	}
	return header
}

// writeKey writes those columns for point i.
func writeKey(out *tableWriter, data *dataset.Dataset, points dataset.Points, i int) {
	if data.TaskColumn != "" {
		out.text(data.Tasks[points.Task[i]].Name)
	}
	for d, input := range data.Inputs {
		if x := points.X[d][i]; input.Calendar == nil && input.Categories == nil {
			out.number(x)
		} else {
			out.text(input.Format(x))
		}
	}
}
