// Package lagtable evaluates a spectral kernel at arbitrary lags, by non-uniform FFT.
package lagtable

import (
	"fkl/internal/kernels"
	"fkl/internal/linalg"
)

// Table gives a spectral kernel at fixed lags by a non-uniform FFT, to about 1e-13 of k(0).
type Table struct {
	plan *linalg.Fourier
	lags linalg.Points
}

// New returns the table of the given lags.
func New(grid kernels.Grid, lags []float64) *Table {
	plan := linalg.NewFourier(grid.Count)
	return &Table{plan: plan, lags: plan.Points(lags, grid.Step)}
}

// Cost estimates the seconds that Covariances and Contract take together.
func Cost(grid kernels.Grid, lags int) float64 {
	return 2 * linalg.FourierCost(grid.Count, lags)
}

// Covariances sets dst_n = Σ_i mass_i·cos 2πω_i·lag_n.
func (t *Table) Covariances(w *linalg.Workspace, dst, mass []float64) {
	defer w.Release(w.Mark())
	samples := w.Floats(t.plan.Samples())
	t.plan.Synthesise(w, samples, mass, nil)
	t.lags.Evaluate(w, dst, samples)
}

// Contract sets dMass_i = Σ_n weights_n·cos 2πω_i·lag_n.
func (t *Table) Contract(w *linalg.Workspace, dMass, weights []float64) {
	defer w.Release(w.Mark())
	samples := w.Zeros(t.plan.Samples())
	t.lags.Spread(w, samples, weights)
	t.plan.Analyse(w, dMass, nil, samples)
}

// SampledKernel gives one spectral kernel at any lags, each independently of the others.
type SampledKernel struct {
	plan    *linalg.Fourier
	step    float64
	samples []float64
}

// NewSampledKernel returns a kernel that owns its memory.
func NewSampledKernel(w *linalg.Workspace, grid kernels.Grid, mass []float64) SampledKernel {
	plan := linalg.NewFourier(grid.Count)
	k := SampledKernel{plan: plan, step: grid.Step, samples: make([]float64, plan.Samples())}
	plan.Synthesise(w, k.samples, mass, nil)
	return k
}

// Covariances sets dst_n = k(lags_n). dst may be lags.
func (k SampledKernel) Covariances(w *linalg.Workspace, dst, lags []float64) {
	defer w.Release(w.Mark())
	k.plan.ScratchPoints(w, lags, k.step).Evaluate(w, dst, k.samples)
}
