package conformance

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"fkl/internal/kernels"
	"fkl/internal/solver"
)

// ReferenceKernel evaluates the prior covariance by its definition.
type ReferenceKernel struct {
	grids  []kernels.Grid
	params solver.Params
}

// NewReferenceKernel returns the kernel of a copy of p.
func NewReferenceKernel(grids []kernels.Grid, p *solver.Params) *ReferenceKernel {
	return &ReferenceKernel{grids: grids, params: p.Clone()}
}

// forEachPair visits every point i of a with every point j of b. It passes their lag, and each
// input's factor of the kernel when there are grids.
func (k *ReferenceKernel) forEachPair(a, b [][]float64, visit func(i, j int, lag, factors []float64)) {
	lag, factors := make([]float64, len(a)), make([]float64, len(k.grids))
	known := make([]map[float64]float64, len(k.grids))
	for d := range known {
		known[d] = map[float64]float64{}
	}
	for i := range a[0] {
		for j := range b[0] {
			for d := range lag {
				lag[d] = a[d][i] - b[d][j]
			}
			for d, grid := range k.grids {
				distance := math.Abs(lag[d])
				if _, ok := known[d][distance]; !ok {
					known[d][distance] = grid.Covariance(k.params.Mass[d], distance)
				}
				factors[d] = known[d][distance]
			}
			visit(i, j, lag, factors)
		}
	}
}

// Between returns the covariance of f + Hβ at a with that at b.
func (k *ReferenceKernel) Between(a, b solver.Query) *mat.Dense {
	covariance := mat.NewDense(len(a.X[0]), len(b.X[0]), nil)
	k.forEachPair(a.X, b.X, func(i, j int, lag, factors []float64) {
		value := 1.0
		if k.grids == nil {
			value = k.params.Kernel.Covariance(lag)
		}
		for _, factor := range factors {
			value *= factor
		}
		for f, variance := range k.params.FeatureVariance {
			value += variance * a.Features[f][i] * b.Features[f][j]
		}
		covariance.Set(i, j, value)
	})
	return covariance
}

// Contract sets grad.Mass or grad.Kernel to Σ_ij weights_ij·∂k(x_i − x_j).
func (k *ReferenceKernel) Contract(grad *solver.Gradient, x [][]float64, weights mat.Matrix) {
	clear(grad.Kernel)
	byDistance := make([]map[float64]float64, len(k.grids))
	distances := make([][]float64, len(k.grids)) // in a fixed order, which a map lacks
	for d := range byDistance {
		byDistance[d] = map[float64]float64{}
	}
	k.forEachPair(x, x, func(i, j int, lag, factors []float64) {
		if k.grids == nil {
			k.params.Kernel.AddGradient(grad.Kernel, lag, weights.At(i, j))
		}
		for d := range factors {
			weight := weights.At(i, j)
			for other, factor := range factors {
				if other != d {
					weight *= factor
				}
			}
			distance := math.Abs(lag[d])
			if _, ok := byDistance[d][distance]; !ok {
				distances[d] = append(distances[d], distance)
			}
			byDistance[d][distance] += weight
		}
	})
	for d, grid := range k.grids {
		clear(grad.Mass[d])
		for _, distance := range distances[d] {
			weight := byDistance[d][distance]
			for i := range grid.Count {
				grad.Mass[d][i] += weight * math.Cos(2*math.Pi*grid.Frequency(i)*distance)
			}
		}
	}
}
