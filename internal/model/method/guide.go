package method

import (
	"fkl/internal/augment"
	"fkl/internal/kernels"
	"fkl/internal/posterior"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
	"fkl/internal/solver/vecchia"
)

// Guider is a Method that lets a large table be solved from neighbouring rows, where exact algebra is only slow.
type Guider interface {
	// Guide returns the solver.Problem's Guide for one of a job's tasks. The job has no solvers yet.
	Guide(job *Job, task, threads int) (*solver.Params, error)
}

// Guide leaves every input to count alike, since a baseline has no kernel until it is fitted.
func (standardKernel) Guide(*Job, int, int) (*solver.Params, error) { return new(solver.Params), nil }

// The guide is fitted to guideBlocks blocks: first with every input counting alike, and then with the
// neighbours that the first fit chooses.
const guideBlocks, guidePasses = 32, 2

// Guide is the default model without its latent process, at its posterior mode.
func (auto) Guide(job *Job, task, threads int) (*solver.Params, error) {
	fit, latent := &job.Fits[task], job.Latent[task]
	form := posterior.Design{Features: fit.Features(), InterceptVariance: job.Likelihood.Traits().InterceptVariance}
	for _, axis := range fit.Axes {
		form.Spectra = append(form.Spectra, kernels.NewSpectrum(axis.Design))
	}
	shape, problem := vecchia.DefaultShape, *latent.Problem
	shape.Blocks = guideBlocks
	var x []float64
	for range guidePasses {
		plan, _ := shape.Plan(&problem)
		s, err := plan.Build()
		if err != nil {
			return nil, err
		}
		batch := choose.BatchOf(augment.WithVariances(s, latent.AppendVariances(nil, latent.Start())))
		pilot := posterior.NewAuto(posterior.Tasks{Batch: batch, Streams: []uint64{0}, Total: 1, Grids: fit.Grids()}, form, threads)
		if x == nil {
			x = make([]float64, pilot.Layout().Size())
		}
		if _, err := pilot.FitMean(x, posterior.ModeTolerance); err != nil {
			return nil, err
		}
		guide := pilot.Params(0, 0, x).Clone()
		problem.Guide = &guide
	}
	return problem.Guide, nil
}
