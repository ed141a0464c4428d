package anomaly

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fkl/internal/likelihood"
	"fkl/internal/linalg"
	"fkl/internal/model"
)

// count describes the model's distribution of a row that is a count, structural zeros aside.
type count struct {
	mean, variance, zero float64
	// latentVariance is that on the fitted scale, where it is the same for rows that are equally well foreseen.
	latentVariance float64
	// logMass is that of the observed value.
	logMass float64
}

// isCounted reports whether a task's values could be counts. Large ones are fitted without their rounding.
func isCounted(m *model.Model, task int) bool {
	train := m.Data.Tasks[task].Train
	return train.Censored == nil && train.Error == nil && m.Fits[task].Limits() == likelihood.Bounds{High: math.Inf(1)} && !slices.ContainsFunc(train.Y, isNoCount)
}

func isNoCount(y float64) bool { return y < 0 || y != math.Floor(y) }

// describeCount returns nil if y is no count, or the distribution is too wide for Poisson noise to matter.
func describeCount(d likelihood.Distribution, y float64) *count {
	const smallCount, widest, leastMass = 20, 50, 1e-300
	c := count{zero: d.Zero}
	d.Zero = 0
	c.logMass = math.Log(max(d.CDF(y+0.5)-d.CDF(y-0.5), leastMass))
	if d.CDF(smallCount) > 0.5 {
		c.mean, c.variance = roundedMoments(d)
	} else {
		mean, sd := d.Moments()
		c.mean, c.variance = mean, sd*sd
	}
	for _, part := range d.Parts {
		_, between := stat.PopMeanVariance(part.Mean, nil)
		c.latentVariance += linalg.Sum(part.Weight) * (between + linalg.Dot(part.SD, part.SD)/float64(len(part.SD)))
	}
	if isNoCount(y) || !(c.variance > 0 && c.variance < widest*c.mean) {
		return nil
	}
	return &c
}

// roundedMoments sums those of the nearest count. They are 0 if its tail is too long.
func roundedMoments(d likelihood.Distribution) (mean, variance float64) {
	const mostCounts, neglected = 2000, 1e-5
	squares := 0.0
	for k := range mostCounts {
		above := 1 - d.CDF(float64(k)+0.5)
		mean, squares = mean+above, squares+float64(2*k+1)*above
		if above < neglected {
			return mean, squares - mean*mean
		}
	}
	return 0, 0
}
