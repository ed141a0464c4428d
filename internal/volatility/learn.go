package volatility

import (
	"math"

	"fkl/internal/linalg"
)

const (
	// MaxRows are used, the latest.
	MaxRows = 4096
	// MaxLags of the covariances are used.
	MaxLags    = 1024
	fewestRows = 12
	// Leads grow by leadRatio, up to maxReach and one in reachDivisor of the rows.
	leadRatio, maxReach, reachDivisor = 3, 512, 4
	// A season needs fewestCycles, and gets up to so many harmonics.
	fewestCycles, harmonics = 4, 3
	// meanSize is the mean absolute value of a standard normal.
	meanSize = 0.7978845608028654
	// An error counts for at most largestSize sds: wild values have their own share of the band.
	largestSize = 5
	// These are the normal priors of the coefficients. A quarter of a recent change in size is expected to last.
	levelSD, waveSD                = 0.1, 0.15
	persistenceMean, persistenceSD = 0.25, 0.2
	// The noise of most series does not follow their seasons.
	wavePriorLogOdds = -3.0
	// The pattern of the errors' sizes changes, so their weights halve every halfLife steps back, down to leastWeight.
	halfLife, leastWeight = 600, 0.02
)

// memories are the time constants, in steps, of the averages of the innovations' sizes.
var memories = []float64{12, 100}

// Learn returns the model of a series, or nil if it is too short.
func Learn(w *linalg.Workspace, s *Series) *Model {
	n := len(s.innovations)
	if n < fewestRows {
		return nil
	}
	reach := max(1, min(s.Horizon, maxReach, n/reachDivisor))
	m := &Model{Reach: float64(reach)}
	for _, period := range s.Seasons {
		for k := 1.0; k <= harmonics && period >= 2*k && fewestCycles*period <= float64(n); k++ {
			m.Waves = append(m.Waves, Wave{Period: period / k})
		}
	}
	defer w.Release(w.Mark())
	recent := recentSizes(s.innovations)
	r := m.newRegression(w, s.innovations, responses(s.filter, reach), recent)
	beta, precision, ok := r.fit(w)
	if !ok {
		return nil
	}
	for k, sizes := range recent {
		m.Near, m.Far = m.Near+beta[2*k]*sizes[n-1], m.Far+beta[2*k+1]*sizes[n-1]
	}
	// The kernel was fitted to these very rows, so errors smaller than it expects are only half believed.
	m.Near, m.Far = m.Near-min(beta[0], 0)/2, m.Far-min(beta[1], 0)/2
	first, logOdds := 2*len(recent), wavePriorLogOdds
	for j := first; j < len(beta); j++ { // the harmonics are all but orthogonal
		logOdds += (beta[j]*beta[j]*precision[j] - math.Log(precision[j]*waveSD*waveSD)) / 2
	}
	probability := 1 / (1 + math.Exp(-logOdds))
	for i := range m.Waves {
		m.Waves[i].Cos, m.Waves[i].Sin = probability*beta[first+2*i], probability*beta[first+2*i+1]
	}
	return m
}

// recentSizes returns what is known at each origin: a constant, and for each memory the logarithm
// of the innovations' average size until then, over their size in all.
func recentSizes(errors []float64) [][]float64 {
	total, count := meanSize, 1.0
	for _, e := range errors {
		if !math.IsNaN(e) {
			total, count = total+min(math.Abs(e), largestSize), count+1
		}
	}
	recent := make([][]float64, 1+len(memories))
	for k := range recent {
		recent[k] = make([]float64, len(errors))
		size := 1.0
		for t, e := range errors {
			if k > 0 && !math.IsNaN(e) {
				size += (min(math.Abs(e), largestSize)*count/total - size) / memories[k-1]
			}
			recent[k][t] = max(size, math.Exp(-2*largestLog))
		}
		if k > 0 {
			linalg.Log(recent[k], recent[k])
		}
	}
	return recent
}

// regression is of the errors' log sd on the rows of x. sizes are their absolute values.
type regression struct {
	x              linalg.Matrix
	sizes, weights []float64
	mean, sd       []float64 // of the coefficients' priors
}

// newRegression has a case for each lead and origin. Errors that share innovations share a weight of 1.
func (m *Model) newRegression(w *linalg.Workspace, errors, psi []float64, recent [][]float64) regression {
	n, reach := len(errors), len(psi)
	var leads []int
	for lead := reach; lead > 0; lead = (lead + 1) / leadRatio {
		leads = append(leads, lead)
	}
	known := w.Floats(n)
	for t, e := range errors {
		known[t] = 0
		if !math.IsNaN(e) {
			known[t] = e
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
	waves := w.Matrix(n, 2*len(m.Waves))
	for i, wave := range m.Waves {
		r.mean, r.sd = append(r.mean, 0, 0), append(r.sd, waveSD, waveSD)
		for t := range n {
			waves.Row(t)[2*i+1], waves.Row(t)[2*i] = math.Sincos(2 * math.Pi * float64(t+1-n) / wave.Period)
		}
	}
	r.x = w.Matrix(n*len(leads), len(r.mean))
	for _, lead := range leads {
		own, far := psi[reach-lead:], along(float64(lead), m.Reach)
		norm, weight := math.Sqrt(linalg.Dot(own, own)), 1/(overlap(own)*math.Sqrt(float64(len(leads))))
		for t := lead; t < n; t++ {
			if math.IsNaN(errors[t]) {
				continue
			}
			row := r.x.Row(len(r.sizes))
			for k, sizes := range recent {
				row[2*k], row[2*k+1] = (1-far)*sizes[t-lead], far*sizes[t-lead]
			}
			copy(row[2*len(recent):], waves.Row(t))
			r.sizes = append(r.sizes, math.Abs(linalg.Dot(own, known[t+1-lead:]))/norm)
			r.weights = append(r.weights, weight*(leastWeight+(1-leastWeight)*math.Exp2(float64(t-n)/halfLife)))
		}
	}
	r.x.Rows = len(r.sizes)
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
	count := len(r.mean)
	scaled, information := w.Matrix(r.x.Rows, count), w.Matrix(count, count)
	for i, weight := range r.weights {
		for j, value := range r.x.Row(i) {
			scaled.Row(i)[j] = 2 * value * weight
		}
	}
	if r.x.Rows == 0 {
		return nil, nil, false
	}
	linalg.Gemm(w, true, false, 1, scaled, r.x, 0, information)
	for j, sd := range r.sd {
		information.Row(j)[j] += 1 / (sd * sd)
		precision = append(precision, information.At(j, j))
	}
	factor, ok := linalg.Factor(w, information)
	beta, step, inverse := append([]float64(nil), r.mean...), w.Floats(count), w.Floats(r.x.Rows)
	for i := 0; i < iterations && ok; i++ {
		for i := range inverse {
			inverse[i] = -linalg.Dot(beta, r.x.Row(i))
		}
		linalg.Exp(inverse, inverse)
		for j, sd := range r.sd {
			step[j] = (r.mean[j] - beta[j]) / (sd * sd)
		}
		for i, size := range r.sizes {
			z := min(size*inverse[i], largestSize)
			linalg.Axpy((z*z-1)/2, scaled.Row(i), step)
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
