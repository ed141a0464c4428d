// Package model holds a fitted model, its settings and its file. The packages beneath it design,
// fit, predict from and inspect one.
//
// Solvers and samplers work in standardised y and in x divided by its span. Frame and
// likelihood.Scaling convert from and to the user's units.
package model

import (
	"cmp"

	"fkl/internal/augment"
	"fkl/internal/baseline"
	"fkl/internal/dataset"
	"fkl/internal/likelihood"
	"fkl/internal/linalg"
	"fkl/internal/model/archive"
	"fkl/internal/solver"
)

// Model is a dataset with a posterior for each of its tasks. Its types are stored in model files,
// field by field and by name.
type Model struct {
	Settings Settings
	// Data has the training rows, thinned where a TaskFit has a Summary.
	Data *dataset.Dataset
	Fits []TaskFit
}

// TaskFit is the posterior of one task. It has Draws or a Baseline, or neither if y never varied.
type TaskFit struct {
	Frame
	Treatment
	Rows int
	// Step is the data's own step along the first input, and Horizon how many are forecast by default.
	Step    float64
	Horizon int
	// KnownNoise is the mean of the rows' known variances, standardised.
	KnownNoise float64

	// Change is the probability that a task whose y never varied takes another value, whose sd is then
	// that of the Scaling.
	Change float64 `cbor:",omitempty"`

	Draws    []Draw
	Baseline *baseline.Fitted
	Summary  *solver.Summary
	// Outlooks has one for each transform, or none.
	Outlooks []Outlook `cbor:",omitempty"`
	// Continuation is nil unless the default model was sampled, and in models of version 1.
	Continuation *Continuation `cbor:",omitempty"`

	Solver, Approximation string
	Jitter                float64
	Effort                Effort
	Diagnostics           *Diagnostics
}

// Effort is the schedule that a task was given.
type Effort struct {
	Chains, Rounds, OptimSteps, ESSSteps, Draws int
	// Continued says that the chains were short, as they carried on from an earlier fit's.
	Continued bool `cbor:",omitempty"`
}

// Draw is one kernel from the posterior.
type Draw struct {
	Mass            archive.Floats
	Noise, Offset   float64
	FeatureVariance []float64
	// Variant is the place of its transform among the task's Scalings.
	Variant int `cbor:",omitempty"`
	augment.State
}

// Kernels returns the components of the predictive mixture.
func (f *TaskFit) Kernels() []*solver.Params {
	if f.Baseline != nil {
		return []*solver.Params{f.Baseline.Params(len(f.Axes))}
	}
	params := make([]*solver.Params, len(f.Draws))
	for i, d := range f.Draws {
		params[i] = &solver.Params{Mass: d.Mass, Noise: d.Noise, Offset: d.Offset, FeatureVariance: d.FeatureVariance}
	}
	return params
}

// Constant reports whether y never varied, so that there is no kernel.
func (f *TaskFit) Constant() bool { return f.Baseline == nil && len(f.Draws) == 0 }

// Diagnostics say whether the chains agree: the largest rank-normalised split R-hat, and the fewest
// effective draws, of the predictive mean and log sd and of k(τ). The factors of a product are taken together.
type Diagnostics struct {
	PredictionRHat      float64 `json:"rhat_predictions"`
	PredictionEffective float64 `json:"effective_draws_predictions"`
	KernelRHat          float64 `json:"rhat_kernel"`
	KernelEffective     float64 `json:"effective_draws_kernel"`
	// PredictionError is the Monte Carlo standard error of the predictive mean, over the predictive
	// sd, or if larger that of the log sd. Models of version 1 have none.
	PredictionError float64 `json:"monte_carlo_error" cbor:"monte_carlo_error,omitempty"`
	// Frozen counts the chains that had stopped moving.
	Frozen int `json:"frozen_chains" cbor:"frozen_chains,omitempty"`
	// Acceptance is the mean acceptance probability of the Hamiltonian moves after warm-up.
	Acceptance float64 `json:"acceptance"`
	// Rejected counts the proposals whose likelihood was not finite.
	Rejected int `json:"rejected_proposals"`
}

// Likelihood returns the task's model of observation.
func (f *TaskFit) Likelihood(s Settings) likelihood.Likelihood {
	return likelihood.Named(cmp.Or(f.Observation, s.Likelihood))
}

// Latent returns the rows of a task that its kernel was fitted to, on one of its scalings.
func (m *Model) Latent(task, variant int) *augment.Task {
	fit, train := &m.Fits[task], m.Data.Tasks[task].Train
	latent := fit.Latent(fit.Likelihood(m.Settings), train, fit.Kept(train), fit.Scalings()[variant])
	latent.Problem.Guide = fit.guide(variant)
	return latent
}

// Likelihood returns one that has the columns and the scores of every task's.
func (m *Model) Likelihood() likelihood.Likelihood { return likelihood.Named(m.Settings.Likelihood) }

// KernelVariance returns k(0) of a product of spectral kernels.
func KernelVariance(masses [][]float64) float64 {
	variance := 1.0
	for _, mass := range masses {
		variance *= linalg.Sum(mass)
	}
	return variance
}
