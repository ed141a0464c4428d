package fit

import (
	"fkl/internal/dataset"
	"fkl/internal/model"
)

// Rows beyond summaryRows in a band of at most summaryFrequencies are replaced by their sufficient
// statistics, and thinned to shownRows for the plots.
const (
	summaryRows        = 20_000
	summaryFrequencies = 2048
	shownRows          = 4000
)

func (g *group) summarises(fit *model.TaskFit, rows dataset.Rows) bool {
	s, grids := g.settings, fit.Grids()
	return len(grids) == 1 && grids[0].Count <= summaryFrequencies && rows.Len() > summaryRows &&
		rows.Error == nil && g.likelihood.Traits().Labels == nil && !s.Correlate && (s.Solver == "auto" || s.Solver == "features")
}

// thinned returns count evenly spread rows, the first and the last among them.
func thinned(rows dataset.Rows, count int) dataset.Rows {
	places := make([]int, count)
	for i := range places {
		places[i] = i * (rows.Len() - 1) / (count - 1)
	}
	return model.PickRows(rows, places)
}
