package solver

import (
	"fkl/internal/kernels"
	"fkl/internal/linalg"
)

// lagTable gives a spectral kernel at fixed lags by a non-uniform FFT, to about 1e-13 of k(0).
type lagTable struct {
	plan *linalg.Fourier
	lags linalg.Points
}

func newLagTable(grid kernels.Grid, lags []float64) *lagTable {
	plan := linalg.NewFourier(grid.Count)
	return &lagTable{plan: plan, lags: plan.Points(lags, grid.Step)}
}

// lagTableCost estimates the seconds that covariances and contract take together.
func lagTableCost(grid kernels.Grid, lags int) float64 {
	return 2 * linalg.FourierCost(grid.Count, lags)
}

// covariances sets dst_n = Σ_i mass_i·cos 2πω_i·lag_n.
func (t *lagTable) covariances(w *linalg.Workspace, dst, mass []float64) {
	defer w.Release(w.Mark())
	samples := w.Floats(t.plan.Samples())
	t.plan.Synthesise(w, samples, mass, nil)
	t.lags.Evaluate(w, dst, samples)
}

// contract sets dMass_i = Σ_n weights_n·cos 2πω_i·lag_n.
func (t *lagTable) contract(w *linalg.Workspace, dMass, weights []float64) {
	defer w.Release(w.Mark())
	samples := w.Zeros(t.plan.Samples())
	t.lags.Spread(w, samples, weights)
	t.plan.Analyse(w, dMass, nil, samples)
}

// sampledKernel gives one spectral kernel at any lags, each independently of the others.
type sampledKernel struct {
	plan    *linalg.Fourier
	step    float64
	samples []float64
}

// newSampledKernel returns a kernel that owns its memory.
func newSampledKernel(w *linalg.Workspace, grid kernels.Grid, mass []float64) sampledKernel {
	plan := linalg.NewFourier(grid.Count)
	k := sampledKernel{plan: plan, step: grid.Step, samples: make([]float64, plan.Samples())}
	plan.Synthesise(w, k.samples, mass, nil)
	return k
}

// covariances sets dst_n = k(lags_n). dst may be lags.
func (k sampledKernel) covariances(w *linalg.Workspace, dst, lags []float64) {
	defer w.Release(w.Mark())
	k.plan.ScratchPoints(w, lags, k.step).Evaluate(w, dst, k.samples)
}
