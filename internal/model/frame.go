package model

import (
	"cmp"

	"fkl/internal/features"
	"fkl/internal/kernels"
	"fkl/internal/solver"
)

// Frame places a task's inputs, and says which linear features it has.
type Frame struct {
	Axes []Axis
	features.Spec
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

// Span returns the extent, or 1 if the data lie at one point.
func (a Axis) Span() float64 { return cmp.Or(a.Extent, 1) }

// Grids returns each input's grid, or nil for a baseline kernel.
func (f Frame) Grids() []kernels.Grid {
	var grids []kernels.Grid
	for _, axis := range f.Axes {
		if axis.Design.Grid.Count > 0 {
			grids = append(grids, axis.Design.Grid)
		}
	}
	return grids
}

// Features returns the columns of H, with their priors.
func (f Frame) Features() features.Set {
	axes := make([]features.Axis, len(f.Axes))
	for d, axis := range f.Axes {
		axes[d] = features.Axis{Origin: axis.Origin, Scale: axis.Scale, Extent: axis.Extent, Category: axis.Design.Role == kernels.Category}
	}
	return f.Set(axes)
}

// Query converts inputs from the user's units, and adds their features.
func (f Frame) Query(x [][]float64) solver.Query {
	scaled := make([][]float64, len(f.Axes))
	for d, axis := range f.Axes {
		scaled[d] = make([]float64, len(x[d]))
		for i, value := range x[d] {
			scaled[d][i] = (value - axis.Origin) / axis.Scale
		}
	}
	return f.ScaledQuery(scaled)
}

// ScaledQuery adds the features of inputs that are already scaled.
func (f Frame) ScaledQuery(u [][]float64) solver.Query {
	return solver.Query{X: u, Features: f.Features().Values(u)}
}
