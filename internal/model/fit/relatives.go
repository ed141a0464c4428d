package fit

import (
	"slices"

	"fkl/internal/borrow"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/model/design"
	"fkl/internal/model/screen"
	"fkl/internal/parallel"
)

// relatives pools the patterns of the group's long series, or returns nil if it has no new one to lend them to.
// Any member's frame will do.
func (g *group) relatives(frame *model.TaskFit, scope screen.Scope, threads int) (*borrow.Panel, error) {
	axis := frame.Axes[0]
	if !scope.Rows || len(frame.Axes) > 1 || axis.Design.Spacing == 0 || g.data.Inputs[0].Categories != nil || g.settings.Trend != "auto" || g.settings.Cycle > 0 {
		return nil, nil
	}
	p := &borrow.Panel{Span: axis.Scale, Step: axis.Design.Spacing * axis.Scale}
	if g.signed {
		p.Unit = design.TypicalSD(g.profiles)
	}
	for _, season := range axis.Design.Seasons {
		p.Seasons = append(p.Seasons, season*axis.Scale)
	}
	if !slices.ContainsFunc(g.profiles, func(task design.Profile) bool { return p.IsNew(task.Inputs[0].High - task.Inputs[0].Low) }) {
		return nil, nil
	}
	workspaces, each := make([]linalg.Workspace, threads), make([]parallel.Tally, threads)
	for worker := range each {
		each[worker] = p.NewSums()
	}
	parallel.For(threads, len(g.members), func(worker, i int) {
		p.Add(&workspaces[worker], each[worker], g.rowsOf(i).X[0], g.rowsOf(i).Y)
	})
	p.Sums = each[0]
	for _, sums := range each[1:] {
		p.Sums.Absorb(sums)
	}
	return p, g.join(p.Sums)
}

// spreadTrend gives a task that borrows the line of a relative's span: the prior of its slope is theirs.
func spreadTrend(fit *model.TaskFit) {
	if fit.Borrowed != nil {
		fit.TrendSpan = 1
	}
}
