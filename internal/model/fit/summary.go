package fit

import (
	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/model/design"
	"fkl/internal/solver"
)

// Rows beyond summaryRows in a band of at most summaryFrequencies are replaced by their sufficient
// statistics, and thinned to shownRows for the plots.
const (
	summaryRows        = 20_000
	summaryFrequencies = 2048
	shownRows          = 4000
)

func (g *group) summarises(fit *model.TaskFit, rows dataset.Rows) bool {
	grids := fit.Grids()
	return len(grids) == 1 && grids[0].Count <= summaryFrequencies && fit.Rows > summaryRows &&
		rows.Error == nil && g.likelihood.Traits().Labels == nil && allowsSummary(g.settings)
}

func allowsSummary(s model.Settings) bool {
	return !s.Correlate && (s.Solver == "auto" || s.Solver == "features")
}

// summarise sets the fit's summary from a task's rows, a chunk at a time. They are too many for the
// fit to have more than one scaling, or to treat any on its own.
func (g *group) summarise(fit *model.TaskFit, task dataset.Task, threads int) {
	var total *solver.Summary
	for chunk := range task.Chunks() {
		part := solver.Summarise(fit.Latent(fit.Likelihood(g.settings), chunk, nil, fit.Scaling).Problem, threads)
		if total == nil {
			total = part
		} else {
			total.Add(part)
		}
	}
	fit.Summary = total
	if task.Spill != nil { // the screening saw only a sample
		fit.Scaling.PlainMean, fit.Scaling.PlainSD = design.MeanAndSD(task)
	}
}

// thinned returns count evenly spread rows, the first and the last among them.
func thinned(rows dataset.Rows, count int) dataset.Rows {
	count = min(count, rows.Len())
	places := make([]int, count)
	for i := range places {
		places[i] = i * (rows.Len() - 1) / (count - 1)
	}
	return model.PickRows(rows, places)
}
