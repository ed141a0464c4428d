package model

import (
	"hash/fnv"
	"math"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fkl/internal/dataset"
	"fkl/internal/kernels"
	"fkl/internal/parallel"
	"fkl/internal/posterior"
	"fkl/internal/sampler"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

// Rows beyond summaryRows in a band of at most summaryFrequencies are replaced by their sufficient
// statistics, and thinned to shownRows for the plots.
const (
	summaryRows        = 20_000
	summaryFrequencies = 2048
	shownRows          = 4000
)

// classNoise is the variance of a Gaussian observation that tells about as much as a class does.
const classNoise = 6

// textureMisfit is the share of a whole image's variance that counts as noise. Such an image can only
// be extended, and no photograph is a product of two kernels: without it the faint detail, which has
// most of the degrees of freedom, would shape the kernel in place of the pattern.
const textureMisfit = 0.05

// group is the tasks that one latent process joins.
type group struct {
	*fitter
	// members are this process's tasks, as places in the dataset, and profiles are those of the
	// group's tasks in all processes.
	members  []int
	profiles []profile
	cluster  sampler.Cluster // nil when all are here
	state    *groupState

	live *setup // while the group is being fitted
}

// setup is a group's data, ready for the solvers under one scaling of y.
type setup struct {
	fits        []TaskFit
	problems    []*solver.Problem
	logJacobian []float64
	// cpu has the CPU's solvers, and tasks.Batch those that do the work.
	cpu    solver.Batch
	tasks  posterior.Tasks
	design posterior.Design
	plan   plan
	chains []*chainRun
}

func (g *group) join(sums parallel.Tally) error {
	if g.cluster == nil {
		return nil
	}
	return g.cluster.Sum(sums)
}

// prepare scales the members' rows and builds their solvers.
func (g *group) prepare(frames []TaskFit, log bool, threads int) (*setup, error) {
	n := len(frames)
	u := &setup{fits: slices.Clone(frames), problems: make([]*solver.Problem, n), logJacobian: make([]float64, n)}
	u.design.Extents = make([]posterior.Extent, n)
	outer, inner := parallel.Share(threads, n)
	parallel.For(outer, n, func(_, i int) {
		fit, rows := &u.fits[i], g.data.Tasks[g.members[i]].Train
		if fit.Scaling = classScaling; !g.settings.classifies() {
			fit.Scaling, u.logJacobian[i] = newScaling(rows.Y, log)
		}
		if g.summarises(fit, rows) {
			runtime.GC() // the scaled rows are the largest thing in memory, so make room first
			fit.Summary = solver.Summarise(fit.problem(rows, false), inner)
		}
		if u.problems[i] = fit.problem(rows, g.settings.classifies()); rows.Error != nil {
			fit.KnownNoise = stat.Mean(u.problems[i].KnownNoise, nil)
		}
		u.design.Extents[i] = g.extent(fit)
	})
	var err error
	if u.cpu, err = choose.NewBatch(u.problems, g.settings.solverFor(len(g.data.Inputs))); err != nil {
		return nil, err
	}
	u.tasks = posterior.Tasks{
		Batch: u.cpu, Total: len(g.profiles), Cluster: g.cluster,
		Grids: frames[0].grids(), Features: frames[0].features(), SharedInputs: g.settings.Latent == "shared",
	}
	if g.run.Device != nil {
		batch, err := g.run.Device.Open(u.problems)
		if err != nil {
			return nil, err
		}
		if batch != nil {
			u.tasks.Batch = batch
		}
	}
	for i, member := range g.members {
		info := u.tasks.Batch.Task(i).Info()
		u.fits[i].Solver, u.fits[i].Approximation = info.Name, info.Approximation
		u.tasks.Streams = append(u.tasks.Streams, streamOf(g.data.Tasks[member].Name))
	}
	u.design.Gaussian = u.tasks.Batch
	if g.cluster == nil { // processes must stop together, and so only between rounds
		u.tasks.Batch = interruptible{u.tasks.Batch, g.ctx}
	}
	return u, nil
}

func (g *group) summarises(fit *TaskFit, rows dataset.Rows) bool {
	s, grids := g.settings, fit.grids()
	return len(grids) == 1 && grids[0].Count <= summaryFrequencies && rows.Len() > summaryRows &&
		rows.Error == nil && !s.classifies() && !s.Correlate && (s.Solver == "auto" || s.Solver == "features")
}

func (g *group) extent(fit *TaskFit) posterior.Extent {
	extent := posterior.Extent{Rows: fit.Rows, Noise: fit.KnownNoise}
	if g.settings.classifies() {
		extent.Noise = classNoise
	}
	if axis := fit.Axes[0]; len(fit.Axes) == 1 {
		extent.Fourier = min(1, axis.Extent*axis.Design.Grid.Step)
	}
	return extent
}

// complete adds the form of the default model and the schedule.
func (g *group) complete(u *setup) error {
	s := g.settings
	if s.byPaper() {
		u.plan = paperPlan(s, len(g.data.Inputs))
		return nil
	}
	masses := 0
	for _, axis := range u.fits[0].Axes {
		u.design.Spectra = append(u.design.Spectra, kernels.NewSpectrum(axis.Design))
		masses += axis.Design.Grid.Count
	}
	const secondsPerMass = 3e-8 // the spectrum and the metric
	cost := parallel.NewTally(1)
	for i := range u.fits {
		cost.Add(0, u.cpu.Task(i).Info().Cost+secondsPerMass*float64(masses))
	}
	if err := g.join(cost); err != nil {
		return err
	}
	u.plan = autoPlan(s, cost.Sum(0)/float64(len(g.profiles)), len(g.profiles), len(g.data.Inputs), masses*len(g.varying))
	u.design.SureTrend, u.design.OptimSteps, u.design.OptimRounds = s.Trend == "linear", u.plan.OptimSteps, u.plan.OptimRounds
	if g.data.Image != nil && !slices.ContainsFunc(g.profiles, profile.hasHoles) {
		u.design.Misfit = textureMisfit
	}
	if u.design.Classes = s.classifies(); !u.design.Classes {
		return nil
	}
	twins := make([]*solver.Problem, len(u.problems))
	for i, p := range u.problems {
		twin := *p
		twin.Bernoulli, twins[i] = false, &twin
	}
	var err error
	u.design.Gaussian, err = choose.NewBatch(twins, "dense")
	return err
}

// startDensity returns the log of --start's density in standardised units, or nil.
func (u *setup) startDensity(start *Curve) func(task int, frequency float64) float64 {
	if start == nil {
		return nil
	}
	floor := max(1e-6*slices.Max(start.Y), math.SmallestNonzeroFloat64)
	return func(task int, frequency float64) float64 {
		x, y := u.fits[task].Axes[0].Scale, u.fits[task].Scaling.Scale
		return math.Log(max(floor, start.at(frequency/x))) - math.Log(x*y*y)
	}
}

// streamOf names a task's random stream, so that it does not depend on the order of the tasks.
func streamOf(name string) uint64 {
	h := fnv.New64a()
	h.Write([]byte(name))
	return h.Sum64()
}
