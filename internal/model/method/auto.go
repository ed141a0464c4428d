package method

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"fkl/internal/augment"
	"fkl/internal/dataset"
	"fkl/internal/features"
	"fkl/internal/kernels"
	"fkl/internal/likelihood"
	"fkl/internal/model"
	"fkl/internal/model/design"
	"fkl/internal/parallel"
	"fkl/internal/posterior"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

// textureMisfit is the share of a whole image's variance that counts as noise. Such an image can only
// be extended, and no photograph is a product of two kernels: without it the faint detail, which has
// most of the degrees of freedom, would shape the kernel in place of the pattern.
const textureMisfit = 0.05

// censoredMeanVariance, times the share of the rows that are only limits, widens the intercept's prior:
// standardising finds the mean of latent values that were never seen only roughly.
const censoredMeanVariance = 12

// spreadSD lets a panel's series differ in a hyperparameter from a third to three times as much as its prior says.
const spreadSD = 0.5

// A series whose grid has fewer than shortMasses says little about its own spectrum, so it matters how far it differs from
// its relatives, and the optimiser would overfit its latent sd. A longer one needs that sd to reach peaks that no season names.
const shortMasses = 500

// remedyGrowth is how many times longer a run is advised when chains disagree: it halves the Monte Carlo error.
const remedyGrowth = 4

// auto is the default model, sampled by Hamiltonian and slice moves.
type auto struct{ settings model.Settings }

func (auto) Traits() Traits {
	return Traits{SharesLatent: true, Transforms: true, Augments: true, FindsSeasons: true}
}

func (auto) Axis(plan design.AxisPlan) (model.Axis, error) { return plan.Adaptive() }

func (auto) Features(c features.Context) features.Spec { return features.Choose(c) }

func (auto) Check(*dataset.Dataset) error { return nil }

func (auto) Unused() []string { return nil }

// spectrum returns the prior on an input. The parametric kernel is its mean alone.
func (a auto) spectrum(d kernels.Design) *kernels.Spectrum {
	if a.settings.Kernel == "parametric" {
		return kernels.NewSpectrum(d).WithoutLatent()
	}
	return kernels.NewSpectrum(d)
}

func (a auto) Prior(d kernels.Design) (func(*rand.Rand) []float64, error) {
	spectrum := a.spectrum(d)
	return func(rng *rand.Rand) []float64 { return posterior.DrawPrior(spectrum, rng) }, nil
}

func (auto) Caveats(*model.Model) []string { return nil }

func (auto) Remedy(e model.Effort) string {
	if e.Continued {
		return "run fkl update --afresh, for chains of the full length"
	}
	return fmt.Sprintf("train again with --rounds %d", remedyGrowth*e.Rounds)
}

func (auto) Undiagnosed(e model.Effort) string {
	if e.Draws == 0 { // every task is constant
		return ""
	}
	return "The chains are too short to show that the predictions have settled; train again without --rounds."
}

func (a auto) Start(_ context.Context, job *Job) (Fitting, error) {
	traits := job.Likelihood.Traits()
	f := &autoFitting{tasks: job.Tasks}
	f.design = posterior.Design{Features: job.Fits[0].Features(), InterceptVariance: traits.InterceptVariance}
	if a.settings.Trend == "linear" {
		f.design.Features.SetPrior(features.Trend, features.SureTrend)
	}
	if job.Data.Image != nil && !slices.ContainsFunc(job.Profiles, design.Profile.HasHoles) {
		f.design.Misfit = textureMisfit
	}
	f.design.Unshared = job.Fits[0].Lockstep
	masses := 0
	for _, axis := range job.Fits[0].Axes {
		f.design.Spectra = append(f.design.Spectra, a.spectrum(axis.Design))
		masses += axis.Design.Grid.Count
	}
	short := len(job.Data.Inputs) == 1 && masses < shortMasses && job.Fits[0].Revision >= 2
	if short {
		f.design.SpreadSD = spreadSD
	}
	cost := parallel.NewTally(3) // and the tasks that have a pilot fit, and those that impute
	cost.Add(1, float64(job.Pilots))
	for i := range job.Fits {
		f.design.Extents = append(f.design.Extents, extentOf(&job.Fits[i], job.Latent[i], traits))
		cost.Add(0, job.CPU.Task(i).Info().Cost+secondsPerMass*float64(masses))
		if job.Latent[i].ChangesRows() {
			cost.Add(2, 1)
		}
	}
	if err := job.Tasks.Join(cost); err != nil {
		return nil, err
	}
	tasks := len(job.Profiles)
	f.plan = autoPlan(a.settings, cost.Sum(0)/float64(tasks), tasks, job.ModelTasks, len(job.Data.Inputs), masses)
	if job.isTable() {
		f.plan, f.design.FollowsRidge = f.plan.forTable(a.settings), true
		if job.Fits[0].Revision >= 2 {
			f.plan = f.plan.lengthening(a.settings, cost.Sum(0)/float64(tasks)*float64(job.ModelTasks))
		}
	}
	// A pilot sees only a guess at the imputed values, which take many rounds to settle.
	if cost.Sum(1) == float64(tasks) && 2*cost.Sum(2) <= float64(tasks) {
		f.plan = pilotedPlan(f.plan, a.settings, cost.Sum(0)/float64(tasks)*float64(job.ModelTasks), tasks)
	}
	if tasks > 1 && job.Fits[0].Revision >= 3 {
		f.plan = f.plan.forPanel(a.settings, job.Fits[0].Revision)
	}
	f.design.OptimSteps, f.design.OptimRounds = f.plan.OptimSteps, f.plan.OptimRounds
	f.design.HoldsLatentSD = short && f.plan.FromPilots
	var err error
	f.design.Gaussian, err = gaussianTwins(job)
	return f, err
}

func extentOf(fit *model.TaskFit, latent *augment.Task, traits likelihood.Traits) posterior.Extent {
	extent := posterior.Extent{Rows: fit.Rows, Noise: cmp.Or(traits.EquivalentNoise, fit.KnownNoise)}
	for _, interval := range latent.Intervals {
		if math.IsInf(interval.High-interval.Low, 0) {
			extent.InterceptVariance += censoredMeanVariance / float64(len(latent.Problem.Y))
		}
	}
	if axis := fit.Axes[0]; len(fit.Axes) == 1 {
		extent.Fourier = min(1, axis.Extent*axis.Design.Grid.Step)
	}
	return extent
}

// gaussianTwins returns solvers of the job's problems under a Gaussian likelihood, or nil if they have one.
func gaussianTwins(job *Job) (solver.Batch, error) {
	if !job.Problems[0].Bernoulli {
		return nil, nil
	}
	twins := make([]*solver.Problem, len(job.Problems))
	for i, p := range job.Problems {
		twin := *p
		twin.Bernoulli = false
		twins[i] = &twin
	}
	return choose.NewBatch(twins, "dense")
}

type autoFitting struct {
	tasks  posterior.Tasks
	design posterior.Design
	plan   Plan
}

func (f *autoFitting) Plan() Plan { return f.plan }

func (f *autoFitting) NewChain(batch solver.Batch, threads int, rough bool) posterior.Model {
	tasks, form := f.tasks, f.design
	tasks.Batch, form.Rough = batch, rough
	if form.Gaussian == nil {
		form.Gaussian = batch
	}
	return posterior.NewAuto(tasks, form, threads)
}
