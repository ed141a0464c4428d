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
