package fit

import (
	"cmp"
	"math"
	"slices"

	"fkl/internal/likelihood"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/model/design"
	"fkl/internal/model/screen"
	"fkl/internal/parallel"
)

// A task of more than maxTreatedRows has none treated on its own: searching them would cost more than
// the fit. Above maxAveragedRows the data leave no doubt about the transform that is worth a second copy of them.
const maxTreatedRows, maxAveragedRows = 1 << 18, summaryRows

// screen decides each member's treatment.
func (g *group) screen(frames []model.TaskFit, threads int) ([]model.Treatment, error) {
	treatments, scope := make([]model.Treatment, len(frames)), g.scope(g.profiles)
	shared, err := g.sharedDays(scope)
	if err != nil {
		return nil, err
	}
	relatives, err := g.relatives(&frames[0], scope, threads)
	if err != nil {
		return nil, err
	}
	lockstep, err := screen.InLockstep(g.design(), linalg.Pick(g.data.Tasks, g.members), frames[0].Axes[0])
	if err != nil {
		return nil, err
	}
	workspaces := make([]linalg.Workspace, threads)
	err = parallel.Try(threads, len(frames), func(worker, i int) (err error) {
		if err := g.ctx.Err(); err != nil && g.cluster == nil { // processes stop only together
			return err
		}
		task := g.screened(g.members[i], scope)
		task.Frame, task.KeptScalings = frames[i], g.keptScalings(g.own[g.members[i]])
		task.SharedDays, task.Relatives, task.Workspace = shared, relatives, &workspaces[worker]
		defer task.Workspace.Release(task.Workspace.Mark())
		task.Scope.Rows = scope.Rows && task.Train.Len() <= maxTreatedRows && !g.summarises(&frames[i], task.Train)
		treatments[i], err = screen.Treat(task)
		treatments[i].Lockstep = lockstep
		return err
	})
	if err != nil {
		return nil, err
	}
	return treatments, nil
}

// scope returns how much the method, the settings and the size of some tasks leave to the screening.
func (f *fitter) scope(profiles []design.Profile) screen.Scope {
	traits := f.method.Traits()
	if !traits.Transforms || f.data.Image != nil {
		return screen.Scope{}
	}
	// Related tasks are joined by one Gaussian model of all their rows, common shocks included.
	sampled := traits.Augments && !f.settings.Correlate
	scope := screen.Scope{Transforms: 1, Bounds: true, Rows: sampled, Effects: TakesEffects(f.settings)}
	large := slices.ContainsFunc(profiles, func(p design.Profile) bool { return p.Rows > maxAveragedRows })
	if sampled && !large && f.settings.Transform == "auto" && f.likelihood.Traits().Labels == nil && slices.ContainsFunc(profiles, screen.MayTransform) {
		scope.Transforms = 2
		if f.settings.Chains%2 == 1 {
			scope.Transforms = f.settings.Chains
		}
	}
	return scope
}

func (f *fitter) screened(task int, scope screen.Scope) screen.Task {
	own := f.own[task]
	t := screen.Task{Data: f.data, Settings: f.settings, Task: f.data.Tasks[task], Scope: scope, Lattice: own.Inputs[0].Lattice}
	t.Signed = own.Low < 0 || len(f.data.Targets) == 1 && f.signed
	return t
}

// constantFit predicts a task's one value, and by Laplace's rule of succession allows that it may change.
func (f *fitter) constantFit(task int, othersSD float64) (model.TaskFit, error) {
	const (
		// A change is taken to have an sd of changeShare of the value, or 1 for a value of 0. Under
		// convincingRows equal rows prove so little that it has the other tasks' sd, if that is larger.
		changeShare    = 0.1
		convincingRows = 4
	)
	p := f.own[task]
	sd := cmp.Or(changeShare*math.Abs(p.High), 1)
	if p.Rows < convincingRows {
		sd = max(sd, othersSD)
	}
	fit := design.ConstantFrame(p, f.varying, f.settings)
	var err error
	fit.Treatment, _, err = screen.Observe(f.screened(task, f.scope(nil)))
	fit.Scaling = likelihood.Scaling{Mean: p.High, Scale: sd, PlainMean: p.High, PlainSD: sd}
	fit.Change = 2 / float64(p.Rows+2) // up or down
	if sides := f.data.Tasks[task].Train.Censored; sides != nil && slices.Min(sides) == slices.Max(sides) {
		// No value was ever seen. It is taken to lie beyond the limit, by up to the limit's own size.
		size := cmp.Or(math.Abs(p.High), 1)
		fit.Scaling.Mean, fit.Scaling.Scale, fit.Change = p.High+float64(sides[0])*size/2, size/4, 0
	}
	return fit, err
}
