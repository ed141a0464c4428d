package model

import (
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// MeanKernel averages the draws of one of the task's transforms, input by input. It returns nil if there are none.
func (f *TaskFit) MeanKernel(variant int) *solver.Params {
	if f.Baseline != nil {
		return f.Kernels()[0]
	}
	var draws []*Draw
	for j := range f.Draws {
		if f.Draws[j].Variant == variant {
			draws = append(draws, &f.Draws[j])
		}
	}
	if draws == nil {
		return nil
	}
	mean, share := &solver.Params{FeatureVariance: make([]float64, len(draws[0].FeatureVariance))}, 1/float64(len(draws))
	for _, grid := range f.Grids() {
		mean.Mass = append(mean.Mass, make([]float64, grid.Count))
	}
	for _, draw := range draws {
		mean.Noise += share * draw.Noise
		mean.Offset += share * draw.Offset
		linalg.Axpy(share, draw.FeatureVariance, mean.FeatureVariance)
		for d, mass := range draw.Mass {
			linalg.Axpy(share, mass, mean.Mass[d])
		}
	}
	return mean
}

// guide returns the solver.Problem's Guide. Only a task that was fitted from neighbouring rows has one,
// so that any other goes on being predicted as it was fitted.
func (f *TaskFit) guide(variant int) *solver.Params {
	if f.Solver != "vecchia" {
		return nil
	}
	return f.MeanKernel(variant)
}
