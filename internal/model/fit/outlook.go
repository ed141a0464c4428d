package fit

import (
	"errors"
	"math"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/parallel"
	"fkl/internal/solver"
	"fkl/internal/volatility"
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
			fit.Outlooks[index] = model.Outlook{Volatility: volatility.Learn(r.w, r.Series), Damping: r.damping(r.lapses(g.data.Inputs[0]))}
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
