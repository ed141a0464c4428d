package fit

import (
	"errors"
	"math"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fkl/internal/model"
	"fkl/internal/model/design"
	"fkl/internal/model/method"
	"fkl/internal/parallel"
	"fkl/internal/posterior"
	"fkl/internal/sampler"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

// group is the tasks that one latent process joins.
type group struct {
	*fitter
	// members are this process's tasks, as places in the dataset, and profiles are those of the
	// group's tasks in all processes.
	members  []int
	profiles []design.Profile
	cluster  sampler.Cluster // nil when all are here
	state    *groupState

	live *setup // while the group is being fitted
}

// setup is a group's data, ready for the solvers under one scaling of y, and the chains at work on it.
type setup struct {
	method.Job
	logJacobian []float64
	fitting     method.Fitting
	plan        method.Plan
	chains      []*chainRun
}

// join completes a sum over the group's tasks in all processes.
func (g *group) join(sums parallel.Tally) error {
	if g.cluster == nil {
		return nil
	}
	return g.cluster.Sum(sums)
}

func (g *group) frames() ([]model.TaskFit, error) {
	d := design.Group{Data: g.data, Settings: g.settings, Style: g.method, Profiles: g.profiles, Join: g.join, Season: g.state.Season}
	if g.settings.Correlate { // related tasks must be measured alike, whether or not they share a latent process
		d.Profiles = g.varying
	}
	for _, member := range g.members {
		d.Members = append(d.Members, design.Member{Profile: g.own[member], Rows: g.data.Tasks[member].Train})
	}
	return d.Frames()
}

// newSetup scales the members' rows, builds their solvers, and starts the method on them.
func (g *group) newSetup(frames []model.TaskFit, log bool, threads int) (*setup, error) {
	n := len(frames)
	u := &setup{logJacobian: make([]float64, n), Job: method.Job{
		Data: g.data, Likelihood: g.likelihood, Profiles: g.profiles, ModelTasks: len(g.varying),
		Fits: slices.Clone(frames), Problems: make([]*solver.Problem, n), Threads: threads,
	}}
	outer, inner := parallel.Share(threads, n)
	parallel.For(outer, n, func(_, i int) {
		fit, rows := &u.Fits[i], g.data.Tasks[g.members[i]].Train
		fit.Scaling, u.logJacobian[i] = g.likelihood.Scale(rows.Y, log)
		if g.summarises(fit, rows) {
			runtime.GC() // the scaled rows are the largest thing in memory, so make room first
			fit.Summary = solver.Summarise(fit.Problem(rows, g.likelihood), inner)
		}
		u.Problems[i] = fit.Problem(rows, g.likelihood)
		if rows.Error != nil {
			fit.KnownNoise = stat.Mean(u.Problems[i].KnownNoise, nil)
		}
	})
	err := g.openSolvers(u)
	if err != nil {
		return nil, err
	}
	u.fitting, err = g.method.Start(g.ctx, &u.Job)
	if err != nil {
		return nil, errors.Join(err, u.Tasks.Batch.Close())
	}
	u.plan = u.fitting.Plan()
	return u, nil
}

// openSolvers builds the CPU's solvers, and moves the problems to the device if it takes them.
func (g *group) openSolvers(u *setup) (err error) {
	u.CPU, err = choose.NewBatch(u.Problems, g.settings.SolverFor(len(g.data.Inputs)))
	if err != nil {
		return err
	}
	u.Tasks = posterior.Tasks{
		Batch: u.CPU, Total: len(g.profiles), Cluster: g.cluster,
		Grids: u.Fits[0].Grids(), SharedInputs: g.settings.Latent == "shared",
	}
	if g.run.Device != nil {
		batch, err := g.run.Device.Open(u.Problems)
		if err != nil {
			return err
		}
		if batch != nil {
			u.Tasks.Batch = batch
		}
	}
	for i, member := range g.members {
		info := u.Tasks.Batch.Task(i).Info()
		u.Fits[i].Solver, u.Fits[i].Approximation = info.Name, info.Approximation
		u.Tasks.Streams = append(u.Tasks.Streams, sampler.StreamName(g.data.Tasks[member].Name))
	}
	if g.cluster == nil { // processes must stop together, and so only between rounds
		u.Tasks.Batch = interruptible{u.Tasks.Batch, g.ctx}
	}
	return nil
}

// startDensity returns the log of --start's density in standardised units, or nil.
func (u *setup) startDensity(start *model.Curve) func(task int, frequency float64) float64 {
	if start == nil {
		return nil
	}
	const dynamicRange = 1e-6 // a density of 0 has no logarithm
	floor := max(dynamicRange*slices.Max(start.Y), math.SmallestNonzeroFloat64)
	return func(task int, frequency float64) float64 {
		x, y := u.Fits[task].Axes[0].Scale, u.Fits[task].Scaling.Scale
		return math.Log(max(floor, start.At(frequency/x))) - math.Log(x*y*y)
	}
}
