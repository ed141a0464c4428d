// Package conformance tests any solver against Reference, on seeded problems of every structure.
// The tests run it, and so does fkl doctor.
package conformance

import "fkl/internal/solver"

// Case is a problem, a setting of its parameters, and points to predict.
type Case struct {
	Name    string
	Problem *solver.Problem
	Params  *solver.Params
	Query   solver.Query
	// Tolerance bounds each error, relative to the largest value of its kind.
	Tolerance float64
}

// Cases returns small cases of every structure and every option.
func Cases() []Case {
	even, scattered := Input{Spacing: Even}, Input{Spacing: Scattered}
	designs := []Design{
		{Name: "one row", Rows: 1, Inputs: []Input{even}, Frequencies: 5, Features: 1},
		{Name: "two rows", Rows: 2, Inputs: []Input{even}, Frequencies: 4},
		{Name: "even series", Rows: 96, Inputs: []Input{even}, Frequencies: 145, Features: 2},
		{Name: "even series, no features", Rows: 65, Inputs: []Input{even}, Frequencies: 100},
		{Name: "even series, longer than the period", Rows: 130, Inputs: []Input{even}, Frequencies: 20, Period: 0.37, Features: 2},
		{Name: "even series, zero masses and variance", Rows: 63, Inputs: []Input{even}, Frequencies: 40, Features: 2, Zeros: true},
		{Name: "even series, small noise", Rows: 80, Inputs: []Input{even}, Frequencies: 30, Features: 2, Noise: 1e-5},
		{Name: "even series, known noise", Rows: 70, Inputs: []Input{even}, Frequencies: 100, Features: 2, KnownNoise: true},
		{Name: "even series, parametric", Rows: 64, Inputs: []Input{even}, Features: 2},
		{Name: "most of a cycle", Rows: 60, Inputs: []Input{even}, Frequencies: 37, Period: 73.0 / 60, Features: 1},
		{Name: "series with gaps", Rows: 127, Inputs: []Input{even}, Missing: 0.08, Frequencies: 190, Features: 2},
		{Name: "series with gaps, parametric", Rows: 90, Inputs: []Input{even}, Missing: 0.1, Features: 1},
		{Name: "series with replicates", Rows: 75, Inputs: []Input{{Spacing: Even, Levels: 20}}, Frequencies: 30, Features: 2},
		{Name: "irregular series", Rows: 67, Inputs: []Input{scattered}, Frequencies: 150, Features: 2},
		{Name: "irregular series, narrow band", Rows: 129, Inputs: []Input{scattered}, Frequencies: 24, Features: 2},
		{Name: "irregular series, zero masses and variance", Rows: 90, Inputs: []Input{scattered}, Frequencies: 17, Features: 3, Zeros: true},
		{Name: "irregular series, wide band", Rows: 24, Inputs: []Input{scattered}, Frequencies: 3000, Features: 1, KnownNoise: true},
		{Name: "irregular series, parametric", Rows: 50, Inputs: []Input{scattered}, Features: 2},
		{Name: "image", Inputs: []Input{{Even, 9}, {Even, 12}}, Lattice: true, Frequencies: 18, Features: 3},
		{Name: "image with holes", Inputs: []Input{{Even, 11}, {Even, 10}}, Lattice: true, Missing: 0.1, Frequencies: 16, Features: 3},
		{Name: "image, parametric", Inputs: []Input{{Even, 8}, {Even, 7}}, Lattice: true, Features: 1},
		{Name: "uneven grid", Inputs: []Input{{Scattered, 4}, {Even, 5}, {Scattered, 6}}, Lattice: true, Frequencies: 12, Features: 2, Zeros: true},
		{Name: "table", Rows: 97, Inputs: []Input{scattered, {Even, 2}, {Scattered, 7}, scattered, {Even, 30}}, Frequencies: 40, Features: 6},
		{Name: "table, known noise and zeros", Rows: 33, Inputs: []Input{{Even, 3}, scattered, {Even, 1}}, Frequencies: 25, Features: 3, KnownNoise: true, Zeros: true},
		{Name: "table, parametric", Rows: 60, Inputs: []Input{scattered, {Even, 4}, scattered}, Features: 4},
		{Name: "labels", Rows: 70, Inputs: []Input{scattered, {Even, 5}, scattered}, Frequencies: 20, Features: 4, Bernoulli: true},
		{Name: "labels, parametric", Rows: 45, Inputs: []Input{scattered, scattered}, Bernoulli: true},
	}
	cases := make([]Case, len(designs))
	for i, design := range designs {
		cases[i] = design.Case()
	}
	return cases
}

// For returns those of Cases that the named solver accepts and solves exactly. build is choose.New.
func For(build func(p *solver.Problem, name string) (solver.Solver, error), name string) []Case {
	var accepted []Case
	for _, c := range Cases() {
		if s, err := build(c.Problem, name); err == nil && s.Info().Approximation == "" {
			accepted = append(accepted, c)
		}
	}
	return accepted
}

// NewGradient returns a gradient of the right shape, full of values that a solver must overwrite.
func (c Case) NewGradient() *solver.Gradient {
	const stale = 12345.0
	filled := func(n int) []float64 {
		values := make([]float64, n)
		for i := range values {
			values[i] = stale
		}
		return values
	}
	grad := &solver.Gradient{Noise: stale, Offset: stale, FeatureVariance: filled(len(c.Params.FeatureVariance))}
	for _, mass := range c.Params.Mass {
		grad.Mass = append(grad.Mass, filled(len(mass)))
	}
	if kernel, ok := c.Params.Kernel.(testKernel); ok {
		grad.Kernel = filled(len(kernel))
	}
	return grad
}
