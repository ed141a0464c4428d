package effects

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"fkl/internal/linalg"
)

// The variances that the regression finds from its sums must maximise the likelihood as it is written out.
func TestVariancesMaximiseTheDenseLikelihood(t *testing.T) {
	const rows, terms, noise = 60, 7, 0.25
	rng := rand.New(rand.NewPCG(1, 2))
	h, block := linalg.NewMatrix(terms, rows), Block{Y: make([]float64, rows), Precision: linalg.NewMatrix(rows, rows)}
	for i := range h.Data {
		h.Data[i] = rng.NormFloat64()
	}
	for i := range rows {
		block.Precision.Set(i, i, 1/noise)
		block.Y[i] = 2*h.At(0, i) + 0.4*h.At(1, i) - 0.3*h.At(3, i) + math.Sqrt(noise)*rng.NormFloat64()
	}
	r := regression{
		groups: []group{{first: 0, end: 1}, {first: 1, end: 4}, {first: 4, end: 7, penalty: shapePenalty}},
		sums:   newSums(terms),
	}
	var w linalg.Workspace
	r.add(&w, h, block)
	r.fit(&w)
	if r.groups[2].variance != 0 {
		t.Errorf("a group of noise has the variance %g", r.groups[2].variance)
	}
	logLikelihood := func(changed int, factor float64) float64 {
		covariance := mat.NewSymDense(rows, nil)
		for i := range rows {
			covariance.SetSym(i, i, noise)
		}
		for k, g := range r.groups {
			if k == changed {
				g.variance *= factor
			}
			for term := g.first; term < g.end; term++ {
				covariance.SymRankOne(covariance, g.variance, mat.NewVecDense(rows, h.Row(term)))
			}
		}
		var cholesky mat.Cholesky
		var alpha mat.VecDense
		y := mat.NewVecDense(rows, block.Y)
		if !cholesky.Factorize(covariance) || cholesky.SolveVecTo(&alpha, y) != nil {
			t.Fatal("the covariance is not positive")
		}
		return -(mat.Dot(y, &alpha) + cholesky.LogDet()) / 2
	}
	for k := range 2 {
		for _, factor := range []float64{math.Exp(-logVarianceStep), math.Exp(logVarianceStep)} {
			if !(logLikelihood(k, factor) < logLikelihood(k, 1)) {
				t.Errorf("group %d does better with %.2f times its variance", k, factor)
			}
		}
	}
}
