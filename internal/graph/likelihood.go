package graph

import (
	"math"

	"fkl/internal/linalg"
	"fkl/internal/parallel"
	"fkl/internal/solver"
)

// Packing lays the solver.Params of all tasks out in one vector: each input's masses, task by task;
// then the noises, the offsets, and the features' variances.
type Packing struct {
	Tasks    int
	Counts   []int // of each input's frequencies
	Features int
}

// Size returns the vector's length.
func (p Packing) Size() int {
	size := 2 + p.Features
	for _, count := range p.Counts {
		size += count
	}
	return p.Tasks * size
}

// Views returns one task's parts of the vector. It stores the masses in mass.
func (p Packing) Views(packed []float64, task int, mass [][]float64) (noise, offset *float64, features []float64) {
	for d, count := range p.Counts {
		mass[d] = packed[task*count : (task+1)*count]
		packed = packed[p.Tasks*count:]
	}
	return &packed[task], &packed[p.Tasks+task], packed[2*p.Tasks+task*p.Features:][:p.Features]
}

// Likelihood is the Function behind the op for the data's log-likelihood, summed over this
// process's tasks. A task whose covariance is not positive adds −Inf, and nothing to the gradient.
type Likelihood struct {
	Batch   solver.Batch
	Packing Packing
	// Workspaces has one element for each thread.
	Workspaces []*linalg.Workspace

	gradient []float64
}

// Forward solves every task, and keeps the gradient that comes with it.
func (l *Likelihood) Forward(out, in []float64) error {
	tasks, width := l.Packing.Tasks, l.Batch.Width()
	if l.gradient == nil {
		l.gradient = make([]float64, len(in))
	}
	values := make([]float64, tasks)
	err := parallel.Try(len(l.Workspaces), (tasks+width-1)/width, func(worker, chunk int) error {
		first := chunk * width
		return l.solve(l.Workspaces[worker], first, in, values[first:min(first+width, tasks)])
	})
	out[0] = linalg.Sum(values)
	return err
}

func (l *Likelihood) solve(w *linalg.Workspace, first int, in, values []float64) error {
	params, grads := make([]solver.Params, len(values)), make([]solver.Gradient, len(values))
	for i := range values {
		p, g := &params[i], &grads[i]
		p.Mass, g.Mass = make([][]float64, len(l.Packing.Counts)), make([][]float64, len(l.Packing.Counts))
		noise, offset, features := l.Packing.Views(in, first+i, p.Mass)
		p.Noise, p.Offset, p.FeatureVariance = *noise, *offset, features
		_, _, g.FeatureVariance = l.Packing.Views(l.gradient, first+i, g.Mass)
	}
	if err := l.Batch.LogLikelihoods(w, first, params, grads, values); err != nil {
		return err
	}
	for i, value := range values {
		g := &grads[i]
		if math.IsInf(value, 0) || math.IsNaN(value) {
			ClearGradient(g)
		}
		noise, offset, _ := l.Packing.Views(l.gradient, first+i, g.Mass)
		*noise, *offset = g.Noise, g.Offset
	}
	return nil
}

// Backward scales the gradient that Forward kept.
func (l *Likelihood) Backward(dIn, dOut, _ []float64) error {
	copy(dIn, l.gradient)
	linalg.Scale(dOut[0], dIn)
	return nil
}

// ClearGradient zeroes what a failed solve left behind.
func ClearGradient(g *solver.Gradient) { g.Reset() }
