package model

import (
	"cmp"
	"math"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/sampler"
)

// relevancePairs is how many pairs of rows stand for two typical ones, and relevanceTasks how many
// tasks for all.
const relevancePairs, relevanceTasks = 300, 50

// relevance ranks the inputs of a product kernel.
func (m *Model) relevance() []Relevance {
	if len(m.Data.Inputs) < 2 {
		return nil
	}
	var ranking []Relevance
	for d, input := range m.Data.Inputs {
		var falls []float64
		for task := 0; task < len(m.Fits); task += 1 + len(m.Fits)/relevanceTasks {
			falls = append(falls, m.falls(task, d)...)
		}
		if len(falls) > 0 {
			r := Relevance{Input: input.Name}
			r.Lower, r.Value, r.Upper = interval(falls)
			ranking = append(ranking, r)
		}
	}
	slices.SortStableFunc(ranking, func(a, b Relevance) int { return cmp.Compare(b.Value, a.Value) })
	return ranking
}

// falls returns, for each of a task's kernels, the mean of 1 − k(τ)/k(0) along one input, where τ is
// the distance between two training rows.
func (m *Model) falls(task, input int) []float64 {
	fit, x := &m.Fits[task], m.Data.Tasks[task].Train.X[input]
	axis, rng := fit.Axes[input], sampler.Stream(uint64(input))
	lags := make([]float64, relevancePairs)
	for i := range lags {
		lags[i] = (x[rng.IntN(len(x))] - x[rng.IntN(len(x))]) / axis.Scale
	}
	var falls []float64
	for _, kernel := range fit.kernels() {
		lag, fall := make([]float64, len(fit.Axes)), 0.0
		var correlation func(float64) float64
		if kernel.Kernel != nil {
			variance := kernel.Kernel.Covariance(lag)
			correlation = func(u float64) float64 {
				lag[input] = u
				return kernel.Kernel.Covariance(lag) / variance
			}
		} else {
			mass := kernel.Mass[input]
			variance := linalg.Sum(mass)
			correlation = func(u float64) float64 { return cosineSum(mass, 2*math.Pi*axis.Design.Grid.Step*u) / variance }
		}
		for _, u := range lags {
			fall += (1 - correlation(u)) / relevancePairs
		}
		falls = append(falls, max(0, fall))
	}
	return falls
}
