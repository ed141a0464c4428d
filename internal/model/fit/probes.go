package fit

import (
	"fmt"
	"math"

	"fkl/internal/augment"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

// The diagnostics follow the predictive mean and log sd at predictionProbes points.
const predictionProbes = 3

// probeCount returns how many values probe gives for a task.
func probeCount(f *model.TaskFit) int {
	const lagsOfASeries = 3
	if len(f.Axes) == 1 {
		return 2*predictionProbes + lagsOfASeries
	}
	return 2*predictionProbes + len(f.Axes)
}

// followsFactors reports whether a task's kernel is diagnosed by its factors' correlations. The variance of
// their product is left out: its constant part is confounded with the intercept.
func followsFactors(f *model.TaskFit) bool { return len(f.Axes) > 1 && f.Revision >= 2 }

// probedRows are as many as a forecast's diagnostics see where conditioning is iterative: that costs
// more than all the gradients of a round.
const probedRows = 512

// probed returns the solver from which a task's predictions are diagnosed.
func (r *chainRun) probed(task int, state augment.State) (solver.Solver, error) {
	latent, rows := r.Latent[task], len(r.Problems[task].Y)
	if fit := &r.Fits[task]; fit.Solver != "iterative" || fit.Revision < 4 || rows <= probedRows {
		return r.batch.Task(task), nil
	}
	last, err := choose.NewInverter(latent.At(state).Slice(rows-probedRows, rows))
	if err != nil {
		return nil, err
	}
	return augment.WithVariances(last, latent.AppendVariances(nil, state)), nil
}

// probe returns what the diagnostics follow of one kernel: the predictive mean at each probe point, then
// the log sd at each, then k(τ) at a few lags, or each factor at one. It also returns the jitter that the solve needed.
func probe(f *model.TaskFit, w *linalg.Workspace, s solver.Solver, problem *solver.Problem, p *solver.Params) ([]float64, float64, error) {
	probes := make([]float64, 2*predictionProbes, probeCount(f))
	mean, variance := probes[:predictionProbes], probes[predictionProbes:]
	jitter, err := solver.PredictFew(w, s, p, probePoints(f, problem), mean, variance)
	if err != nil {
		return nil, 0, fmt.Errorf("conditioning on a sampled kernel: %w", err)
	}
	for i, v := range variance {
		if !problem.Bernoulli {
			v += p.Noise + f.KnownNoise
		}
		variance[i] = math.Log(max(v, math.SmallestNonzeroFloat64)) / 2
	}
	for d, axis := range f.Axes {
		at := func(lag float64) float64 { return cosineSum(p.Mass[d], 2*math.Pi*axis.Design.Grid.Step*lag) }
		far := at(axis.Extent / 4)
		if followsFactors(f) {
			far /= linalg.Sum(p.Mass[d])
		}
		probes = append(probes, far)
		if len(f.Axes) == 1 {
			// The data cannot tell noise from a flat spectrum, so lag 0 has both.
			probes = append(probes, at(axis.Extent/20), at(0)+p.Noise)
		}
	}
	return probes, jitter, nil
}

// probePoints returns, for a series, the start, middle and end of its horizon; and for several
// inputs, points half-way between pairs of rows.
func probePoints(f *model.TaskFit, problem *solver.Problem) solver.Query {
	u := make([][]float64, len(f.Axes))
	if axis := f.Axes[0]; len(f.Axes) == 1 {
		step := f.Step / axis.Scale
		far := min(step*float64(f.Horizon), axis.Safe)
		if gap := 1/axis.Design.Grid.Step - axis.Extent; gap > 2*step { // a cycle comes round to the data again
			far = min(far, gap-step)
		}
		u[0] = []float64{axis.Extent + step, axis.Extent + step*math.Round(far/step/2), axis.Extent + far}
		return f.ScaledQuery(u)
	}
	for d, x := range problem.X {
		for i := range predictionProbes {
			u[d] = append(u[d], (x[len(x)*2*i/7]+x[len(x)*(2*i+1)/7])/2)
		}
	}
	return f.ScaledQuery(u)
}

// cosineSum returns Σ mass_i·cos(i·angle), by Clenshaw's recurrence.
func cosineSum(mass []float64, angle float64) float64 {
	cos := math.Cos(angle)
	var next, later float64
	for i := len(mass) - 1; i > 0; i-- {
		next, later = 2*cos*next+(mass[i]-later), next
	}
	return mass[0] + cos*next - later
}
