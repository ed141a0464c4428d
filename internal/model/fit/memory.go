package fit

import (
	"cmp"
	"slices"

	"fkl/internal/fault"
	"fkl/internal/memory"
	"fkl/internal/model"
	"fkl/internal/model/design"
	"fkl/internal/parallel"
)

// SpillAbove returns the dataset.Options.SpillAbove with which Fit streams the series that it summarises.
func SpillAbove(s model.Settings) int {
	if !allowsSummary(s) {
		return 0
	}
	return summaryRows
}

// heldFrames is frames, once the members that are not to be summarised have all their rows in memory.
func (g *group) heldFrames() ([]model.TaskFit, error) {
	fits, err := g.frames()
	if err == nil {
		err = g.checkMemory(fits)
	}
	if err != nil || !slices.ContainsFunc(g.profiles, func(p design.Profile) bool { return p.Spilled }) {
		return fits, err
	}
	restored := parallel.NewTally(1)
	for i, member := range g.members {
		task := &g.data.Tasks[member]
		if task.Spill == nil || g.summarises(&fits[i], task.Train) {
			continue
		}
		if err := task.Restore(); err != nil {
			return nil, err
		}
		restored.Add(0, 1)
	}
	if err := g.join(restored); err != nil || restored.Sum(0) == 0 {
		return fits, err
	}
	return g.frames() // the band is too wide for the means of stretches to have shown its seasons
}

// spillErr returns a failure to read the spilled rows of some tasks.
func (f *fitter) spillErr(tasks ...int) error {
	for _, task := range tasks {
		if err := f.data.Tasks[task].Spill.Err(); err != nil {
			return err
		}
	}
	return nil
}

// About how many bytes a fit keeps alive, as measured on long series and on panels.
const (
	bytesPerSeriesRow, bytesPerTableRow = 300, 60
	// Each chain keeps a state and draws for every frequency of every task, and works on one task at a time.
	stateBytesPerFrequency, workBytesPerFrequency = 160, 940
	usualChains                                   = 2
)

// checkMemory refuses a design that the process has no room to fit, before the system would kill it.
func (g *group) checkMemory(fits []model.TaskFit) error {
	var rows, frequencies, widest int64
	for i := range fits {
		own := int64(0)
		for _, grid := range fits[i].Grids() {
			own += int64(grid.Count)
		}
		frequencies, widest = frequencies+own, max(widest, own)
		if !g.summarises(&fits[i], g.rowsOf(i)) {
			rows += int64(fits[i].Rows)
		}
	}
	perRow, remedy := int64(bytesPerTableRow), "use fewer rows"
	if len(g.data.Inputs) == 1 && len(fits) == 1 {
		perRow = bytesPerSeriesRow
	}
	if len(g.data.Inputs) == 1 {
		remedy = "lower --max-frequency, or use fewer rows"
	}
	chains := int64(cmp.Or(g.settings.Chains, usualChains))
	if err := memory.Check(perRow*rows + stateBytesPerFrequency*chains*frequencies + workBytesPerFrequency*widest); err != nil {
		return fault.Inputf("the data are too large: fitting them %w; raise that limit, %s", err, remedy)
	}
	return nil
}

// checkSolverMemory is checkMemory for the matrices of the solvers that have been chosen.
func checkSolverMemory(v *variant) error {
	for i := range v.Problems {
		info := v.CPU.Task(i).Info()
		if err := memory.Check(info.Bytes); err != nil {
			return fault.Inputf("the data are too large: the %s solver %w; raise that limit, or use fewer rows", info.Name, err)
		}
	}
	return nil
}
