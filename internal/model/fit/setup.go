package fit

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fkl/internal/augment"
	"fkl/internal/model"
	"fkl/internal/model/design"
	"fkl/internal/model/method"
	"fkl/internal/parallel"
	"fkl/internal/posterior"
	"fkl/internal/sampler"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

// setup is a group's data, ready for the solvers, and the chains at work on it.
type setup struct {
	// fits has an element for each member, and variants one for each transform that is averaged over.
	fits     []model.TaskFit
	variants []*variant
	plan     method.Plan
	chains   []*chainRun
}

// variant is a group's data under one choice of each task's transform.
type variant struct {
	method.Job
	moves   [][]augment.Move
	fitting method.Fitting
}

// variantOf returns which variant a chain samples. Each has an equal run of the chains.
func (u *setup) variantOf(chain int) int { return chain * len(u.variants) / u.plan.Chains }

func (u *setup) close() (err error) {
	for _, v := range u.variants {
		err = errors.Join(err, v.Tasks.Batch.Close())
	}
	return err
}

// open designs the group's model, screens its members unless that is done, and builds their solvers.
func (g *group) open(threads int) (*setup, error) {
	fits, err := g.continuedFrames()
	if err == nil && g.state.Treatments == nil {
		g.state.Treatments, err = g.screen(fits, threads)
		g.markRevision()
	}
	if err != nil {
		return nil, err
	}
	if len(g.state.Treatments) != len(fits) {
		return nil, g.foreignCheckpoint()
	}
	for i := range fits {
		fits[i].Treatment = g.state.Treatments[i]
		fits[i].Pilot = nil
		g.mergeEffects(&fits[i], i)
		spreadTrend(&fits[i])
		design.Trim(&fits[i], g.rowsOf(i))
	}
	u, columns := &setup{fits: fits}, newColumnSet()
	for index := range fits[0].Scalings() {
		v, err := g.newVariant(fits, columns, index, threads)
		if err != nil {
			return nil, errors.Join(err, u.close())
		}
		u.variants = append(u.variants, v)
	}
	u.plan = u.variants[0].fitting.Plan()
	if g.continues(&fits[0]) {
		u.plan = g.continuedPlan(u.plan)
	}
	if fits[0].Cycles.InGroup() {
		u.plan = u.plan.BesideLines(g.settings)
	}
	return u, nil
}

// newVariant scales the members' rows, builds their solvers, and starts the method on them.
func (g *group) newVariant(fits []model.TaskFit, columns *columnSet, index, threads int) (*variant, error) {
	n := len(fits)
	v := &variant{moves: make([][]augment.Move, n), Job: method.Job{
		Data: g.data, Likelihood: g.likelihood, Profiles: g.profiles, ModelTasks: len(g.varying),
		Fits: fits, Problems: make([]*solver.Problem, n), Latent: make([]*augment.Task, n), Threads: threads,
		Pilots: g.countPilots(),
	}}
	outer, inner := parallel.Share(threads, n)
	parallel.For(outer, n, func(_, i int) {
		fit, rows := &fits[i], g.rowsOf(i)
		if g.summarises(fit, rows) && fit.Summary == nil {
			g.summarise(fit, g.data.Tasks[g.members[i]], inner)
		}
		v.Latent[i] = fit.Latent(fit.Likelihood(g.settings), rows, fit.Kept(rows), fit.Scalings()[index])
		v.Problems[i] = v.Latent[i].Problem
		columns.share(v.Problems[i])
		if rows.Error != nil && index == 0 {
			fit.KnownNoise = stat.Mean(v.Problems[i].KnownNoise, nil)
		}
	})
	if err := g.spillErr(g.members...); err != nil {
		return nil, err
	}
	err := g.openSolvers(v, threads)
	if err != nil {
		return nil, err
	}
	v.fitting, err = g.method.Start(g.ctx, &v.Job)
	if err != nil {
		return nil, errors.Join(err, v.Tasks.Batch.Close())
	}
	return v, nil
}

// openSolvers builds the CPU's solvers and the Gibbs steps, and moves the problems to the device if it takes them.
func (g *group) openSolvers(v *variant, threads int) (err error) {
	if err := g.guide(v); err != nil {
		return err
	}
	v.CPU, err = choose.BuildBatch(v.Problems, g.settings.SolverFor(len(g.data.Inputs)), threads)
	if err == nil {
		err = checkSolverMemory(v)
	}
	if err != nil {
		return err
	}
	for i, task := range v.Latent {
		if name := v.CPU.Task(i).Info().Name; name != "dense" && name != "vecchia" { // no other takes a variance for each row
			task.TailUnit, v.Fits[i].TailUnit = 0, 0
		}
		v.moves[i], err = task.Moves(v.CPU.Task(i))
		if err != nil {
			return err
		}
	}
	v.Tasks = posterior.Tasks{
		Batch: choose.InLanes(v.CPU, len(v.Problems), threads), Total: len(g.profiles), Cluster: g.cluster,
		Grids: v.Fits[0].Grids(), SharedInputs: g.settings.Latent != "separate",
	}
	if err := g.openDevice(v); err != nil {
		return err
	}
	for i, member := range g.members {
		info := v.Tasks.Batch.Task(i).Info()
		v.Fits[i].Solver, v.Fits[i].Approximation = info.Name, info.Approximation
		v.Tasks.Streams = append(v.Tasks.Streams, sampler.StreamName(g.data.Tasks[member].Name))
	}
	return nil
}

func (g *group) openDevice(v *variant) error {
	if g.run.Device == nil {
		return nil
	}
	for i, task := range v.Latent {
		if task.ChangesRows() && v.CPU.Task(i).Info().Name != "vecchia" { // no other solver there takes new rows
			g.run.Device.Decline(augment.ErrCPUOnly)
			return nil
		}
	}
	batch, err := g.run.Device.Open(v.Problems)
	if batch != nil {
		v.Tasks.Batch = batch
	}
	return err
}

// startDensity returns the log of --start's density in a variant's standardised units, or nil.
func (u *setup) startDensity(start *model.Curve, variant int) func(task int, frequency float64) float64 {
	if start == nil {
		return nil
	}
	const dynamicRange = 1e-6 // a density of 0 has no logarithm
	floor := max(dynamicRange*slices.Max(start.Y), math.SmallestNonzeroFloat64)
	return func(task int, frequency float64) float64 {
		x, y := u.fits[task].Axes[0].Scale, u.fits[task].Scalings()[variant].Scale
		return math.Log(max(floor, start.At(frequency/x))) - math.Log(x*y*y)
	}
}
