package vecchia

import (
	"math"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/dense"
)

// labels takes p(own | given) to be p(all)/p(given), each by Laplace's method.
func (p *pass) labels(w *linalg.Workspace, b Block, prior linalg.Matrix, y []float64, differentiate bool) (term, error) {
	all, err := dense.FitLabels(w, prior, y, p.params.Offset)
	if err != nil {
		return term{}, err
	}
	t := term{value: all.LogLikelihood()}
	if differentiate {
		t.weights, t.dOffset = all.Gradient(w)
	}
	if b.Given == 0 {
		return t, nil
	}
	given, err := dense.FitLabels(w, prior.View(0, 0, b.Given, b.Given), y[:b.Given], p.params.Offset)
	if err != nil {
		return term{}, err
	}
	t.value -= given.LogLikelihood()
	if differentiate {
		weights, dOffset := given.Gradient(w)
		t.dOffset -= dOffset
		for i := range b.Given {
			linalg.Axpy(-1, weights.Row(i)[:i+1], t.weights.Row(i))
		}
	}
	return t, nil
}

// localModes returns each row's latent mode given the labels of its cluster, a run of so many rows.
func localModes(w *linalg.Workspace, c covariance, p *solver.Problem, rows []int32, size int) ([]float64, error) {
	modes, clusters := make([]float64, len(p.Y)), slices.Collect(slices.Chunk(rows, size))
	return modes, each(w, len(clusters), func(w *linalg.Workspace, i int) error {
		rows := clusters[i]
		fit, err := dense.FitLabels(w, c.prior(w, p, rows), gather(w, [][]float64{p.Y}, rows).Row(0), c.params.Offset)
		if err != nil {
			return err
		}
		mode := w.Floats(len(rows))
		fit.Mode(mode)
		for j, row := range rows {
			modes[row] = c.params.Offset + mode[j]
		}
		return nil
	})
}

// linearised returns the Gaussian problem whose log-likelihood has the labels' slope and curvature at
// some latent values. At the mode its posterior is Laplace's, and elsewhere its mean is a Newton step.
func linearised(p *solver.Problem, latent []float64) *solver.Problem {
	const surest = 30 // a larger margin leaves no curvature to divide by
	g := *p
	g.Bernoulli, g.Y, g.KnownNoise = false, make([]float64, len(p.Y)), make([]float64, len(p.Y))
	for i, label := range p.Y {
		odds := math.Exp(-min(max(label*latent[i], -surest), surest)) // against the label
		g.Y[i], g.KnownNoise[i] = latent[i]+label*(1+odds), (1+odds)*(1+odds)/odds
	}
	return &g
}
