package likelihood

import (
	"errors"
	"math"
	"slices"
)

const (
	// smallCount is the highest median, zeros aside, at which --likelihood auto takes whole numbers for counts.
	// Above it Poisson noise has an sd of more than four, and rounding no longer matters.
	smallCount = 20
	// maxSummedCounts bounds the values that moments and scores are summed over. A distribution that
	// is wider is as good as continuous.
	maxSummedCounts = 200
	// summedTail is the probability that those sums leave out at each end.
	summedTail = 1e-5
)

// count is a whole number from 0: the Gaussian likelihood's y, rounded (Kowal and Canale 2020). All
// latent values below a half are observed as 0, so any share of zeros and any dispersion can be had.
type count struct{ gaussian }

func (count) Traits() Traits {
	return Traits{Name: "count", NonNegative: true, InterceptVariance: standardisedMeanVariance}
}

func (c count) Suits(y []float64) bool {
	positive, small := 0, 0
	for _, value := range y {
		if c.Check(value) != nil {
			return false
		}
		if value > 0 {
			positive++
		}
		if value > 0 && value <= smallCount {
			small++
		}
	}
	// One value, repeated, is a count only if it is 0.
	return 2*small >= positive && (slices.Min(y) < slices.Max(y) || y[0] == 0)
}

func (count) Check(y float64) error {
	if y < 0 || y != math.Floor(y) {
		return errors.New("a count is a whole number from 0")
	}
	return nil
}

func (count) Interval(y float64) (low, high float64) { return y - 0.5, y + 0.5 }

func (count) Summarise(dst *Summary, i int, f Forecast, r Request) {
	summarise(dst, i, rounded{f.Observed}, f.Latent, r)
}

func (count) PathValue(latent float64, s Scaling, b Bounds) float64 {
	return roundDown(b.Clip(s.Restore(latent)))
}

func (count) Score(f Forecast, y float64) Scores {
	return score(rounded{f.Observed}, f.Observed.Parts[0].Scaling, y)
}

// roundDown rounds to the nearest whole number, and a half downwards, as the CDF counts it.
func roundDown(y float64) float64 { return math.Abs(math.Ceil(y - 0.5)) }

// rounded is the distribution of the nearest whole number.
type rounded struct{ Distribution }

func (r rounded) Quantile(p float64) float64 { return roundDown(r.Distribution.Quantile(p)) }

// support returns the counts that hold nearly all the probability, and whether they are few enough to sum.
func (r rounded) support() (low, high float64, few bool) {
	low, high = r.Quantile(summedTail), r.Quantile(1-summedTail)
	return low, high, high-low <= maxSummedCounts
}

// Moments sums over the counts, with the same tangent in place of the far tail as Distribution's.
func (r rounded) Moments() (mean, sd float64) {
	low, high, few := r.support()
	if !few {
		return r.Distribution.Moments()
	}
	tails, top := make([]tail, len(r.Parts)), r.latestTail()
	for i, part := range r.Parts {
		tails[i] = part.upperTail(Bounds{max(r.Bounds.Low, 1), r.Bounds.High}, top)
	}
	s, before := sums{centre: low}, 0.0
	for range int(high - low) {
		if before > 1-summedTail {
			break
		}
		below := 0.0
		for i, part := range r.Parts {
			below += part.below(tails[i].standardise(part.Scaling, low+0.5))
		}
		below = r.Zero + (1-r.Zero)*below
		s.add(below-before, low, 0)
		before, low = below, low+1
	}
	s.add(1-before, low, 0)
	return s.meanAndSD()
}

func (r rounded) logDensity(y float64) float64 {
	mass := r.CDF(y+0.5) - r.CDF(y-0.5)
	if r.CDF(y) > 0.5 { // the upper tail has the digits
		mass = r.survival(y-0.5) - r.survival(y+0.5)
	}
	return math.Log(max(mass, leastMass))
}

func (r rounded) crps(y float64) float64 {
	low, high, few := r.support()
	if !few {
		return r.Distribution.crps(y)
	}
	total := max(0, low-y) + max(0, y-high)
	for i := range int(high - low) {
		k := low + float64(i)
		below, before := r.CDF(k+0.5), min(max(y-k, 0), 1) // the part of [k, k+1) that lies before y
		total += before*below*below + (1-before)*(1-below)*(1-below)
	}
	return total
}
