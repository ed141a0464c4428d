package effects

import (
	"math"
	"slices"

	"fkl/internal/linalg"
)

// An effect's shape needs weeks of rows, but its strength shows in days: a market is tight, or slack.
// So each changing group's coefficients are multiplied by 1 + a + ownGain·b, where a is common and b its own.
const (
	// a and each b have the prior sd gainSD, and are fitted with weights that halve every gainHalfLife rows back.
	gainSD, ownGain, gainHalfLife = 0.25, 0.7, 24
	// lastingGain of what is found is expected to last over a forecast.
	lastingGain = 0.5
)

// followGain scales the latest coefficients by the gains that the last rows show.
func (d *drift) followGain(w *linalg.Workspace) {
	groups := slices.DeleteFunc(slices.Clone(d.local.groups), func(g group) bool { return !g.changes || g.variance == 0 })
	if len(groups) == 0 || d.eras[0].rows.Data == nil {
		return
	}
	change := make([]float64, len(d.now))
	for i, gain := range fitGains(w, d.eras[0].rows, d.now, groups) {
		g := groups[i]
		for t := g.first; t < g.end; t++ {
			change[t] = lastingGain * gain * d.now[t]
			d.local.pull[t] += change[t] / g.variance
		}
	}
	for t := range change { // the posterior mean moves by the change, and its covariance stays
		d.local.pull[t] += linalg.Dot(d.local.gram.Row(t), change)
	}
	linalg.Axpy(1, change, d.now)
}

// fitGains returns each group's a + ownGain·b, by a weighted ridge regression of the errors under beta on the groups' effects.
func fitGains(w *linalg.Workspace, rows linalg.Matrix, beta []float64, groups []group) []float64 {
	defer w.Release(w.Mark())
	errors, effects := slices.Clone(rows.Row(len(beta))), linalg.NewMatrix(1+len(groups), rows.Cols)
	for t, b := range beta {
		linalg.Axpy(-b, rows.Row(t), errors)
	}
	for i, g := range groups {
		for t := g.first; t < g.end; t++ {
			linalg.Axpy(beta[t], rows.Row(t), effects.Row(0))
			linalg.Axpy(ownGain*beta[t], rows.Row(t), effects.Row(1+i))
		}
	}
	roots := rootWeights(errors)
	linalg.Mul(errors, errors, roots)
	for j := range effects.Rows {
		linalg.Mul(effects.Row(j), effects.Row(j), roots)
	}
	precision, gains := w.Matrix(effects.Rows, effects.Rows), make([]float64, effects.Rows)
	linalg.Gemm(w, false, true, 1, effects, effects, 0, precision)
	for j := range gains {
		precision.Row(j)[j] += 1 / (gainSD * gainSD)
		gains[j] = linalg.Dot(effects.Row(j), errors)
	}
	factor, ok := linalg.Factor(w, precision)
	if !ok {
		return nil
	}
	factor.SolveVec(gains)
	for j := range groups {
		gains[1+j] = gains[0] + ownGain*gains[1+j]
	}
	return gains[1:]
}

// rootWeights returns the square roots of the weights of some whitened errors, the latest first.
// Their variance is taken to lie midway between 1 and what it has lately been.
func rootWeights(errors []float64) []float64 {
	roots, squares := make([]float64, len(errors)), 0.0
	for i, e := range errors {
		roots[i] = math.Exp2(-float64(i) / (2 * gainHalfLife))
		squares += roots[i] * roots[i] * e * e
	}
	linalg.Scale(math.Sqrt(2/(1+squares/linalg.Dot(roots, roots))), roots)
	return roots
}
