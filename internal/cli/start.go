package cli

import (
	"fmt"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/model"
)

// readStart reads a frequency,density table.
func readStart(path string) (*model.Curve, error) {
	data, err := dataset.Load([]string{path}, dataset.Options{X: []string{"frequency"}, Y: []string{"density"}})
	if err != nil {
		return nil, fmt.Errorf("--start takes a table with the columns frequency and density: %w", err)
	}
	input, rows := data.Inputs[0], data.Tasks[0].Train
	frequencies := rows.X[0]
	switch {
	case len(data.Inputs) != 1 || input.Calendar != nil || input.Categories != nil || frequencies[0] < 0:
		return nil, fault.Inputf("%s: every frequency must be a number, at least 0, in cycles per unit of x", path)
	case len(slices.Compact(slices.Clone(frequencies))) < len(frequencies):
		return nil, fault.Inputf("%s gives a frequency twice; --start takes one spectrum, so keep one draw", path)
	case slices.Min(rows.Y) < 0 || slices.Max(rows.Y) == 0:
		return nil, fault.Inputf("%s: every density must be at least 0, and some above 0", path)
	}
	return &model.Curve{X: frequencies, Y: rows.Y}, nil
}
