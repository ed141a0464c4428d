package volatility

import (
	"math"
	"slices"

	"fkl/internal/linalg"
)

// regression is of the errors' log sd on the rows of x, which has a column for each case. sizes are the errors over their expected sds.
type regression struct {
	x              linalg.Matrix
	sizes, weights []float64
	mean, sd       []float64 // of the coefficients' priors
}

// newRegression has a case for each lead and origin. Errors that share innovations share a weight of 1.
func (m *Model) newRegression(w *linalg.Workspace, errors, psi []float64, recent [][]float64) regression {
	n, reach := len(errors), len(psi)
	var leads []int
	cases := 0
	for lead := reach; lead > 0; lead = (lead + 1) / leadRatio {
		leads, cases = append(leads, lead), cases+n-lead
	}
	known, weights := w.Zeros(n), w.Floats(n)
	for t := range weights {
		weights[t] = float64(t-n) * math.Ln2 / halfLife
	}
	linalg.Exp(weights, weights)
	for t, e := range errors {
		known[t], weights[t] = e, leastWeight+(1-leastWeight)*weights[t]
		if math.IsNaN(e) {
			known[t], weights[t] = 0, 0
		}
	}
	var r regression
	for k := range recent {
		mean, sd := persistenceMean, persistenceSD
		if k == 0 {
			mean, sd = 0, levelSD
		}
		r.mean, r.sd = append(r.mean, mean, mean), append(r.sd, sd, sd)
	}
	waves := w.Matrix(2*len(m.Waves), n)
	for i, wave := range m.Waves {
		r.mean, r.sd = append(r.mean, 0, 0), append(r.sd, waveSD, waveSD)
		cos, sin := waves.Row(2*i), waves.Row(2*i+1)
		linalg.Harmonics(cos, sin, -1/wave.Period) // their phase is 0 at the last step
		slices.Reverse(cos)
		slices.Reverse(sin)
	}
	r.x, r.sizes, r.weights = w.Matrix(len(r.mean), cases), w.Zeros(cases), w.Zeros(cases)
	clear(r.x.Data)
	first := 0
	for _, lead := range leads {
		own, far, count := psi[reach-lead:], along(float64(lead), m.Reach), n-lead
		for k, sizes := range recent {
			linalg.Axpy(1-far, sizes[:count], r.x.Row(2 * k)[first:])
			linalg.Axpy(far, sizes[:count], r.x.Row(2*k + 1)[first:])
		}
		for j := range waves.Rows {
			copy(r.x.Row(2*len(recent) + j)[first:], waves.Row(j)[lead:])
		}
		lagged := linalg.Matrix{Rows: lead, Cols: count, Stride: 1, Data: known[1:]}
		lagged.AddRows(r.sizes[first:], own)
		linalg.Scale(1/math.Sqrt(linalg.Dot(own, own)), r.sizes[first:][:count])
		linalg.Axpy(1/(overlap(own)*math.Sqrt(float64(len(leads)))), weights[lead:], r.weights[first:])
		first += count
	}
	return r
}

// overlap returns how many successive errors with these responses are worth one: the sum of their
// squared correlations, which is about that of their sizes'.
func overlap(psi []float64) float64 {
	total, variance := 1.0, linalg.Dot(psi, psi)
	for lag := 1; lag < len(psi); lag++ {
		correlation := linalg.Dot(psi[lag:], psi) / variance
		total += 2 * correlation * correlation
	}
	return total
}

// fit finds the posterior mode, and the diagonal of its precision, by Fisher scoring. The score of a log sd is z² − 1, and its information 2.
func (r regression) fit(w *linalg.Workspace) (beta, precision []float64, ok bool) {
	const iterations, settled = 20, 1e-4
	// A longer step could overshoot far, since the errors' squares are heavy-tailed.
	const longestStep = 0.3
	if linalg.Sum(r.weights) == 0 {
		return nil, nil, false
	}
	count := len(r.mean)
	information, byCase := w.Matrix(count, count), w.Floats(r.x.Cols)
	for j := range count {
		linalg.Mul(byCase, r.x.Row(j), r.weights)
		r.x.View(0, 0, j+1, r.x.Cols).MulVec(information.Row(j), byCase)
		linalg.Scale(2, information.Row(j)[:j+1])
	}
	for j, sd := range r.sd {
		information.Row(j)[j] += 1 / (sd * sd)
		precision = append(precision, information.At(j, j))
	}
	factor, ok := linalg.Factor(w, information)
	beta, step := slices.Clone(r.mean), w.Floats(count)
	for i := 0; i < iterations && ok; i++ {
		clear(byCase)
		r.x.AddRows(byCase, beta)
		linalg.Scale(-1, byCase)
		linalg.Exp(byCase, byCase)
		for i, size := range r.sizes {
			z := size * byCase[i]
			byCase[i] = r.weights[i] * (min(z*z, largestSize*largestSize) - 1)
		}
		r.x.MulVec(step, byCase)
		for j, sd := range r.sd {
			step[j] += (r.mean[j] - beta[j]) / (sd * sd)
		}
		factor.SolveVec(step)
		length := linalg.Dot(step, step)
		linalg.Axpy(min(1, longestStep/math.Sqrt(length)), step, beta)
		if length < settled {
			break
		}
	}
	return beta, precision, ok && linalg.IsFinite(linalg.Sum(beta))
}
