package fit

import (
	"errors"
	"math"
	"slices"

	"fkl/internal/features"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/parallel"
	"fkl/internal/solver"
	"fkl/internal/volatility"
)

const (
	// A slope changes more often than its past shows. So a forecast drops slowDamping of the kernel's slow
	// movement, that below slowCycles cycles per span, and most of the bend's: the line is what lasts.
	slowDamping, slowCycles = 0.55, 5.0
	// A bend of bendDoubt posterior sds keeps half of its slope.
	bendDoubt = 6
	// Many rows show for themselves how long a slope lasts: with evidentRows, half of the damping is left.
	evidentRows = 200.0
	// dampingKnots hold the damping over the safe range.
	dampingKnots = 12
)

// learnOutlooks gives each evenly spaced series its outlooks, once it has its draws.
func (g *group) learnOutlooks(threads int) error {
	u := g.live
	if !g.method.Traits().Augments || g.settings.Correlate || len(g.data.Inputs) > 1 {
		return nil
	}
	workspaces := make([]linalg.Workspace, threads)
	return parallel.Try(threads, len(u.fits), func(worker, task int) error {
		fit, first := &u.fits[task], u.variants[0].Latent[task]
		if p := first.Problem; fit.Axes[0].Design.Spacing == 0 || math.IsInf(fit.Axes[0].Safe, 1) || first.ChangesRows() || p.Summary != nil || p.KnownNoise != nil || p.Bernoulli {
			return nil
		}
		fit.Outlooks = make([]model.Outlook, len(u.variants))
		for index, v := range u.variants {
			r, err := newReplay(&workspaces[worker], fit, index, v.CPU.Task(task), v.Problems[task])
			if err != nil {
				return err
			}
			if r == nil {
				continue
			}
			fit.Outlooks[index].Volatility = volatility.Learn(r.w, r.Series)
			fit.Outlooks[index].Damping = r.damping()
		}
		return nil
	})
}

// replay is a series less its features, on its lattice, under the mean of one transform's kernels.
type replay struct {
	*volatility.Series
	w    *linalg.Workspace
	fit  *model.TaskFit
	mass []float64
	// step is in spans, and noise and beta are the kernel's and the features' coefficients.
	step, noise        float64
	beta, betaVariance []float64
}

// newReplay returns nil for rows that do not have a site each, or a kernel that cannot be factorised.
func newReplay(w *linalg.Workspace, fit *model.TaskFit, variant int, s solver.Solver, p *solver.Problem) (*replay, error) {
	axis := fit.Axes[0]
	kernel := fit.MeanKernel(variant)
	if kernel == nil {
		return nil, nil
	}
	posterior, err := s.Condition(w, kernel)
	if errors.Is(err, solver.ErrNotPositive) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	r := &replay{w: w, fit: fit, mass: kernel.Mass[0], step: fit.Step / axis.Scale, noise: kernel.Noise}
	var covariance linalg.Matrix
	r.beta, covariance = posterior.Coefficients()
	for j := range r.beta {
		r.betaVariance = append(r.betaVariance, covariance.At(j, j))
	}
	residuals := slices.Repeat([]float64{math.NaN()}, min(int(math.Round(axis.Extent/r.step))+1, volatility.MaxRows))
	for row, u := range p.X[0] {
		site := len(residuals) - 1 - int(math.Round((axis.Extent-u)/r.step))
		if site < 0 || site >= len(residuals) {
			continue
		}
		if !math.IsNaN(residuals[site]) {
			return nil, nil
		}
		residuals[site] = p.Y[row] - kernel.Offset
		for j, column := range p.Features {
			residuals[site] -= r.beta[j] * column[row]
		}
	}
	covariances := r.covariances(r.mass, min(len(residuals), volatility.MaxLags))
	covariances[0] += r.noise
	if r.Series = volatility.NewSeries(residuals, covariances); r.Series == nil {
		return nil, nil
	}
	r.Horizon = fit.Horizon
	for _, season := range axis.Design.Seasons {
		r.Seasons = append(r.Seasons, season/r.step)
	}
	return r, nil
}

// covariances returns those of some masses at so many whole steps.
func (r *replay) covariances(mass []float64, lags int) []float64 {
	grid, c := r.fit.Axes[0].Design.Grid, make([]float64, lags)
	linalg.NewCosineTransform(grid.Count, lags, grid.Step*r.step).Apply(r.w, c, mass)
	return c
}

// damping returns what is taken off the forecast.
func (r *replay) damping() *model.Curve {
	defer r.w.Release(r.w.Mark())
	axis, n := r.fit.Axes[0], len(r.Filled)
	bend, found := r.fit.Features().Find(features.Bend)
	if !found || n > 5*evidentRows { // next to none would be left
		return nil
	}
	column, alpha := r.covariances(r.mass, n), make([]float64, n)
	column[0] += r.noise
	inverse, ok := linalg.NewToeplitzPlan(n).Factor(r.w, column)
	if !ok {
		return nil
	}
	inverse.Solve(r.w, alpha, r.Filled)
	slices.Reverse(alpha)

	cutoff, slow := slowCycles/axis.Span(), slices.Clone(r.mass)
	for _, season := range axis.Design.Seasons {
		cutoff = min(cutoff, 1/(3*season))
	}
	for i := range slow {
		// The window is a half at the cutoff and 0 from twice that, so no season's power leaks in.
		slow[i] *= (1 + math.Cos(math.Pi*min(1, axis.Design.Grid.Frequency(i)/(2*cutoff)))) / 2
	}
	reach := max(1, min(int(axis.Safe/r.step+1e-6), 2*max(n, r.Horizon), volatility.MaxRows))
	c := r.covariances(slow, n+reach)
	ends := r.fit.Frame.ScaledQuery([][]float64{{axis.Extent, axis.Extent + r.step}}).Features[bend]
	// The bend goes on as a straight line. One that stands far clear of the wandering about it is believed.
	size, doubt := r.beta[bend]*r.beta[bend], bendDoubt*bendDoubt*r.betaVariance[bend]
	slope := r.beta[bend] * (ends[1] - ends[0]) * doubt / max(size+doubt, math.SmallestNonzeroFloat64)
	curve, share := new(model.Curve), 1/(1+math.Pow(float64(n)/evidentRows, 4))
	for k := range dampingKnots + 1 {
		h := (k*k*reach + dampingKnots*dampingKnots - 1) / (dampingKnots * dampingKnots)
		if k > 0 && float64(h) == curve.X[len(curve.X)-1] {
			continue
		}
		movement := linalg.Dot(alpha, c[h:]) - linalg.Dot(alpha, c)
		curve.X, curve.Y = append(curve.X, float64(h)), append(curve.Y, share*(slowDamping*movement+slope*float64(h)))
	}
	if !finite(linalg.Sum(curve.Y)) {
		return nil
	}
	return curve
}
