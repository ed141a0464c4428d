// Package model holds a fitted model, its settings and its file. The packages beneath it design,
// fit, predict from and inspect one.
//
// Solvers and samplers work in standardised y and in x divided by its span. Frame and
// likelihood.Scaling convert from and to the user's units.
package model

import (
	"fkl/internal/baseline"
	"fkl/internal/dataset"
	"fkl/internal/likelihood"
	"fkl/internal/linalg"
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
	Scaling likelihood.Scaling
	Rows    int
	// Step is the data's own step along the first input, and Horizon how many are forecast by default.
	Step    float64
	Horizon int
	// KnownNoise is the mean of the rows' known variances, standardised.
	KnownNoise float64

	Draws    []Draw
	Baseline *baseline.Fitted
	Summary  *solver.Summary

	Solver, Approximation string
	Jitter                float64
	Effort                Effort
	Diagnostics           *Diagnostics
}

// Effort is the schedule that a task was given.
type Effort struct{ Chains, Rounds, OptimSteps, ESSSteps, Draws int }

// Draw is one kernel from the posterior.
type Draw struct {
	Mass            [][]float64
	Noise, Offset   float64
	FeatureVariance []float64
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
// effective draws, over all tasks.
type Diagnostics struct {
	PredictionRHat      float64 `json:"rhat_predictions"`
	PredictionEffective float64 `json:"effective_draws_predictions"`
	KernelRHat          float64 `json:"rhat_kernel"`
	KernelEffective     float64 `json:"effective_draws_kernel"`
	// Acceptance is the mean acceptance probability of the Hamiltonian moves after warm-up.
	Acceptance float64 `json:"acceptance"`
	// Rejected counts the proposals whose likelihood was not finite.
	Rejected int `json:"rejected_proposals"`
}

// Problem returns the task's training rows as a solver sees them.
func (f *TaskFit) Problem(rows dataset.Rows, l likelihood.Likelihood) *solver.Problem {
	if f.Summary != nil {
		return &solver.Problem{Grids: f.Grids(), Summary: f.Summary}
	}
	q := f.Query(rows.X)
	p := &solver.Problem{X: q.X, Features: q.Features, Grids: f.Grids(), Y: make([]float64, rows.Len())}
	for i, y := range rows.Y {
		p.Y[i] = f.Scaling.Standardise(y)
	}
	for i, sd := range rows.Error {
		p.KnownNoise = append(p.KnownNoise, f.Scaling.KnownVariance(sd, rows.Y[i]))
	}
	l.Configure(p)
	return p
}

// Problem returns one task's training rows as a solver sees them.
func (m *Model) Problem(task int) *solver.Problem {
	return m.Fits[task].Problem(m.Data.Tasks[task].Train, m.Likelihood())
}

// Likelihood returns the model of observation.
func (m *Model) Likelihood() likelihood.Likelihood { return likelihood.Named(m.Settings.Likelihood) }

// KernelVariance returns k(0) of a product of spectral kernels.
func KernelVariance(masses [][]float64) float64 {
	variance := 1.0
	for _, mass := range masses {
		variance *= linalg.Sum(mass)
	}
	return variance
}
