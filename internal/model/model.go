// Package model fits a dataset, predicts and scores, and keeps the result in a file.
//
// Everything below this package works in standardised y and in x divided by its span; everything
// that leaves it is in the user's units.
package model

import (
	"cmp"
	"math"

	"fkl/internal/baseline"
	"fkl/internal/dataset"
	"fkl/internal/kernels"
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
	Scaling Scaling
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

// kernels returns the components of the predictive mixture.
func (f *TaskFit) kernels() []*solver.Params {
	if f.Baseline != nil {
		return []*solver.Params{f.Baseline.Params(len(f.Axes))}
	}
	params := make([]*solver.Params, len(f.Draws))
	for i, d := range f.Draws {
		params[i] = &solver.Params{Mass: d.Mass, Noise: d.Noise, Offset: d.Offset, FeatureVariance: d.FeatureVariance}
	}
	return params
}

func (f *TaskFit) constant() bool { return f.Baseline == nil && len(f.Draws) == 0 }

// Frame places a task's inputs, and says which linear features it has.
type Frame struct {
	Axes []Axis
	// Mean gives it a constant feature, and Trend a line along each input that is not a category.
	// Bend adds, for a lone input, a parabola that goes on as a line beyond the data.
	Mean, Trend, Bend bool
}

// Axis is one input, measured as u = (x − Origin)/Scale. The data lie between 0 and Extent.
type Axis struct {
	Origin, Scale, Extent float64
	// Design has no grid for a baseline kernel.
	Design kernels.Design
	// A kernel on a grid repeats. Farther than Safe from the data it is faded out, and by Lost it is gone.
	// Both are +Inf when there is no need.
	Safe, Lost float64
}

// span returns the extent, or 1 if the data lie at one point.
func (a Axis) span() float64 { return cmp.Or(a.Extent, 1) }

// grids returns each input's grid, or nil for a baseline kernel.
func (f Frame) grids() []kernels.Grid {
	var grids []kernels.Grid
	for _, axis := range f.Axes {
		if axis.Design.Grid.Count > 0 {
			grids = append(grids, axis.Design.Grid)
		}
	}
	return grids
}

// query converts inputs from the user's units.
func (f Frame) query(x [][]float64) solver.Query {
	scaled := make([][]float64, len(f.Axes))
	for d, axis := range f.Axes {
		scaled[d] = make([]float64, len(x[d]))
		for i, value := range x[d] {
			scaled[d][i] = (value - axis.Origin) / axis.Scale
		}
	}
	return f.withFeatures(scaled)
}

// withFeatures adds the features of scaled inputs. Each has about unit mean square over the data.
func (f Frame) withFeatures(u [][]float64) solver.Query {
	q := solver.Query{X: u}
	add := func(atZero, slope float64, along []float64) {
		column := make([]float64, len(along))
		for i, value := range along {
			column[i] = atZero + slope*value
		}
		q.Features = append(q.Features, column)
	}
	if f.Mean {
		add(1, 0, u[0])
	}
	for d, axis := range f.Axes {
		if f.Trend && axis.Design.Role != kernels.Category {
			slope := 0.0
			if axis.Extent > 0 {
				slope = math.Sqrt(12) / axis.Extent
			}
			add(-slope*axis.Extent/2, slope, u[d])
		}
	}
	if f.Bend {
		add(-1, 2/f.Axes[0].span(), u[0])
		for i, t := range q.Features[len(q.Features)-1] {
			within := min(math.Abs(t), 1)
			q.Features[len(q.Features)-1][i] = math.Sqrt(5) / 2 * (3*within*(2*math.Abs(t)-within) - 1)
		}
	}
	return q
}

func (f Frame) features() int {
	return len(f.withFeatures(make([][]float64, len(f.Axes))).Features)
}

// reach returns how much of the kernel's pattern carries to point i of a query: 1 within the safe
// range, falling smoothly to 0.
func (f Frame) reach(q solver.Query, i int) float64 {
	reach := 1.0
	for d, axis := range f.Axes {
		beyond := max(-q.X[d][i], q.X[d][i]-axis.Extent) - axis.Safe
		if beyond > 1e-9 {
			reach *= (1 + math.Cos(math.Pi*min(1, beyond/(axis.Lost-axis.Safe)))) / 2
		}
	}
	return reach
}
