package anomaly

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"fkl/internal/likelihood"
	"fkl/internal/linalg"
)

// count describes the model's distribution of a row that is a count, structural zeros aside.
type count struct {
	mean, variance, zero float64
	// logMass is that of the observed value.
	logMass float64
}

// describeCount sums the moments of the rounded distribution. It returns nil if that is too wide, or y is no count.
func describeCount(d likelihood.Distribution, y float64) *count {
	const mostCounts, neglected, leastMass = 2000, 1e-5, 1e-300
	c, squares := count{zero: d.Zero}, 0.0
	d.Zero = 0
	c.logMass = math.Log(max(d.CDF(y+0.5)-d.CDF(y-0.5), leastMass))
	for k := range mostCounts {
		above := 1 - d.CDF(float64(k)+0.5)
		c.mean, squares = c.mean+above, squares+float64(2*k+1)*above
		if above < neglected {
			c.variance = squares - c.mean*c.mean
			break
		}
	}
	if !(c.variance > 0) || y < 0 || y != math.Floor(y) {
		return nil
	}
	return &c
}

// negativeBinomial is a second law for a task's counts, whose moments are multiples of the model's. A
// rounded power of a normal suits the bulk of some counts, but can have a far heavier tail than they do.
type negativeBinomial struct{ meanFactor, varianceFactor float64 }

// fitNegativeBinomial matches the moments of some rows. It returns nil unless that predicts them better
// than the model does. The few that each predicts worst may be the anomalies, and have no say.
func fitNegativeBinomial(rows []Anomaly) *negativeBinomial {
	const (
		// The second pass leaves out rows beyond wildZ sds, and each end of the gains loses one row in trimmedShare.
		passes, wildZ, trimmedShare = 2, 6, 200
		// fewestRows are needed to tell two laws apart.
		fewestRows = 30
	)
	rows = slices.DeleteFunc(slices.Clone(rows), func(a Anomaly) bool { return a.count == nil })
	if len(rows) < fewestRows {
		return nil
	}
	law := negativeBinomial{1, math.Inf(1)}
	for range passes {
		var observed, expected, squares, n float64
		for _, a := range rows {
			miss := a.Observed - law.meanFactor*a.count.mean
			if square := miss * miss / a.count.variance; square <= wildZ*wildZ*law.varianceFactor {
				observed, expected, squares, n = observed+a.Observed, expected+a.count.mean, squares+square, n+1
			}
		}
		law = negativeBinomial{observed / expected, squares / n}
	}
	var gains []float64
	for _, a := range rows {
		size, p := law.shape(a.count)
		logMass := size*math.Log(p) + a.Observed*math.Log1p(-p) - math.Log(size+a.Observed) - mathext.Lbeta(size, a.Observed+1)
		gains = append(gains, logMass-a.count.logMass)
	}
	slices.Sort(gains)
	trimmed := 1 + len(gains)/trimmedShare
	if !(law.meanFactor > 0 && linalg.Sum(gains[trimmed:len(gains)-trimmed]) > 0) {
		return nil
	}
	return &law
}

// shape returns the number of successes, and the probability of one, at a row.
func (law *negativeBinomial) shape(c *count) (size, p float64) {
	const nearlyPoisson = 1.001
	mean := law.meanFactor * c.mean
	p = mean / max(law.varianceFactor*c.variance, nearlyPoisson*mean)
	return mean * p / (1 - p), p
}

// judge replaces the probabilities of the rows that are counts. A nil law leaves them.
func (law *negativeBinomial) judge(rows []Anomaly) {
	for i, a := range rows {
		if law == nil || a.count == nil {
			continue
		}
		size, p := law.shape(a.count)
		atMost, atLeast := a.count.zero+(1-a.count.zero)*mathext.RegIncBeta(size, a.Observed+1, p), 1.0
		if a.Observed > 0 {
			atLeast = (1 - a.count.zero) * mathext.RegIncBeta(a.Observed, size, 1-p)
		}
		rows[i].Probability = min(1, 2*min(atMost, atLeast))
	}
}
