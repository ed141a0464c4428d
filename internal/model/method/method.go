// Package method holds the ways to fit a kernel: the default, the paper's, and the baselines.
package method

import (
	"context"
	"math/rand/v2"

	"fkl/internal/augment"
	"fkl/internal/dataset"
	"fkl/internal/kernels"
	"fkl/internal/likelihood"
	"fkl/internal/model"
	"fkl/internal/model/design"
	"fkl/internal/posterior"
	"fkl/internal/solver"
)

// Method is one way to fit a kernel.
type Method interface {
	design.Style
	Traits() Traits
	// Check refuses data that the method cannot fit, and Unused tells of settings that it has no use for.
	Check(data *dataset.Dataset) error
	Unused() []string
	// Start readies the method for a group's data.
	Start(ctx context.Context, job *Job) (Fitting, error)

	// Prior returns a function that draws masses from the prior on an input.
	Prior(d kernels.Design) (func(rng *rand.Rand) []float64, error)
	// Caveats are the warnings that belong to the method itself.
	Caveats(m *model.Model) []string
	// Remedy says, in a clause, what to do about chains that disagree. Undiagnosed is the warning, if
	// any, for a fit that has no diagnostics.
	Remedy(e model.Effort) string
	Undiagnosed(e model.Effort) string
}

// Traits are the facts about a method that the fit is organised around.
type Traits struct {
	// SharesLatent says that tasks can be joined by a latent process.
	SharesLatent bool
	// Transforms says that y may be transformed, and its predictions bounded or rounded.
	Transforms bool
	// Augments says that the sampler can impute intervals and weigh events.
	Augments bool
	// FindsSeasons says that a fit is started again when its chains find a season.
	FindsSeasons bool
}

// Job is a group's data, ready for the solvers.
type Job struct {
	Data       *dataset.Dataset
	Likelihood likelihood.Likelihood
	// Profiles are those of the group's tasks in all processes, and ModelTasks counts the fitted tasks
	// of all groups.
	Profiles   []design.Profile
	ModelTasks int
	// Fits, Problems and Latent, which has each problem with what is not Gaussian about it, have an element for each of this process's tasks.
	Fits     []model.TaskFit
	Problems []*solver.Problem
	Latent   []*augment.Task
	// Pilots counts those of them that have a pilot fit to start from.
	Pilots int
	// CPU has the CPU's solvers, and Tasks.Batch those that do the work.
	CPU     solver.Batch
	Tasks   posterior.Tasks
	Threads int
}

// Fitting is a method at work on one Job.
type Fitting interface {
	Plan() Plan
	// NewChain returns one chain's view of the posterior, through that chain's own solvers. rough asks
	// for a start that finds narrow peaks.
	NewChain(batch solver.Batch, threads int, rough bool) posterior.Model
}

// For returns the method that the settings ask for.
func For(s model.Settings) Method {
	switch {
	case s.Kernel == "parametric":
		return auto{s}
	case s.Kernel != "fkl":
		return standardKernel{s}
	case s.Method == "paper":
		return paper{s}
	}
	return auto{s}
}
