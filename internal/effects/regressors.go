package effects

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// What a group must gain. A line is why a regressor was given, so it needs little. Each of the
// further shapes is one of about twenty that are tried.
const linePenalty, shapePenalty = 1.0, 3.0

const (
	// Above maxShaped regressors each starts with a line alone, and at most maxRich get every shape.
	maxShaped, maxRich = 16, 4
	// A curve has curveKnots, and a curve that is multiplied by something else coarseKnots.
	curveKnots, coarseKnots = 7, 3
	// Single lags reach to maxLag steps. No delay is longer than one in delayDivisor of the rows.
	maxLag, delayDivisor = 7, 8
	// A slow average needs slowDivisor of its time constants in the rows, or it would pass for any trend.
	slowDivisor = 32
	// A coefficient drifts over driftStages, each half as long as the one before, and of at least driftRows.
	driftStages, driftRows = 6, 14
	// What is normal is an average over normalCycles of the shortest season. The curve of the departure from it has departureKnots.
	normalCycles, departureKnots = 7, 5
)

// memories are the time constants of the moving averages, in steps.
var memories = []float64{3, 12, 48}

// standardised returns the factors that vary over the training rows, with mean 0 and variance 1 there.
func (o *offer) standardised(factors ...Factor) []Factor {
	var varying []Factor
	for _, f := range factors {
		f.Centre, f.Scale = stat.PopMeanStdDev(o.sample.factor(f), nil)
		const rounding = 1e-12
		if f.Scale > rounding*math.Abs(f.Centre) {
			varying = append(varying, f)
		}
	}
	return varying
}

// kinks returns a factor bent at some of its quantiles. Their sum has the prior of a smoothing spline.
func (o *offer) kinks(f Factor, count int) []Factor {
	sorted := o.sample.sorted(f)
	if !hasThreeValues(sorted) { // a line passes through two values
		return nil
	}
	f.Width = stat.PopStdDev(sorted, nil) / float64(count)
	var bent []Factor
	for k := range count {
		f.Knot = stat.Quantile((float64(k)+0.5)/float64(count), stat.Empirical, sorted, nil)
		bent = append(bent, f)
	}
	return o.standardised(slices.Compact(bent)...)
}

func hasThreeValues(sorted []float64) bool {
	return slices.ContainsFunc(sorted, func(v float64) bool { return sorted[0] < v && v < sorted[len(sorted)-1] })
}

// waves returns a season's first harmonics, as far as the step can show them.
func (o *offer) waves(period float64, harmonics int) []Factor {
	var waves []Factor
	for k := 1; k <= harmonics && period/float64(k) >= 2*o.Source.step; k++ {
		waves = append(waves, Factor{Kind: cosine, Parameter: period / float64(k)}, Factor{Kind: sine, Parameter: period / float64(k)})
	}
	return waves
}

// ramps returns the steps by which a coefficient differed in the past from what it is now.
func (o *offer) ramps() []Factor {
	end := o.X[len(o.X)-1]
	var stages []Factor
	for age := end - o.X[0]; len(stages) < driftStages && age/2 >= driftRows*o.Source.step; age /= 2 {
		stages = append(stages, Factor{Kind: past, Knot: end - age, Parameter: age / 2})
	}
	return stages
}

// addRegressors offers each regressor's line before any other shape, so that the simplest explanation comes first.
func (o *offer) addRegressors(rich []int) {
	name := func(r int) string { return RegressorPrefix + o.Source.regressors[r].Name }
	for r := range o.Source.regressors {
		o.add(name(r), linePenalty, o.line(r))
	}
	for r, in := range o.Source.regressors {
		isRich := slices.Contains(rich, r)
		if in.Categories == nil && (isRich || len(o.Source.regressors) <= maxShaped) {
			o.add(name(r), shapePenalty, o.kinks(Factor{Index: r}, curveKnots))
			o.addDelays(name(r), r, isRich)
			if o.isLocal(r) {
				o.addDepartures(name(r), r, isRich)
			}
		}
	}
	for i, r := range rich {
		line := o.line(r)
		if len(line) > curveKnots { // so many categories leave too few rows to each
			continue
		}
		var curve []Factor
		if o.Source.regressors[r].Categories == nil {
			curve = o.kinks(Factor{Index: r}, coarseKnots)
		}
		for _, season := range o.Seasons {
			o.add(name(r), shapePenalty, line, o.waves(season, 3))
			o.add(name(r), shapePenalty, curve, o.waves(season, 2))
		}
		if !o.isLocal(r) {
			o.add(name(r), shapePenalty, line, o.ramps())
			o.add(name(r), shapePenalty, curve, o.ramps())
		}
		for _, other := range rich[:i] {
			if partner := o.line(other); len(partner) <= curveKnots {
				o.add(name(r), shapePenalty, line, partner)
			}
		}
	}
}

// isLocal reports whether a regressor's effect may differ from era to era. A flag or a category may not
// have come for many eras, so its effect is always learned from all.
func (o *offer) isLocal(r int) bool {
	return len(o.X) >= localRows && o.Source.regressors[r].Categories == nil && hasThreeValues(o.sample.sorted(Factor{Index: r}))
}

// markChanging marks the groups of such regressors, and reports whether there are any.
func (o *offer) markChanging() (some bool) {
	for r, in := range o.Source.regressors {
		if !o.isLocal(r) {
			continue
		}
		for i, g := range o.groups {
			if g.component == RegressorPrefix+in.Name {
				o.groups[i].changes, some = true, true
			}
		}
	}
	return some
}

// line returns a number's standardised value, or a category's indicators.
func (o *offer) line(r int) []Factor {
	categories := o.Source.regressors[r].Categories
	if categories == nil {
		return o.standardised(Factor{Index: r})
	}
	var levels []Factor
	for c := range categories {
		levels = append(levels, Factor{Kind: category, Index: r, Parameter: float64(c)})
	}
	levels = o.standardised(levels...)
	for i := range levels {
		levels[i].Scale = 1 // a rare category is not expected to matter more
	}
	return levels
}

func (o *offer) addDelays(name string, r int, rich bool) {
	step, longest := o.Source.step, float64(len(o.X))/delayDivisor
	for lag := 1.0; lag <= min(maxLag, longest); lag++ {
		o.add(name, shapePenalty+math.Log(lag), o.standardised(Factor{Kind: lagged, Index: r, Parameter: lag * step}))
	}
	if len(o.Seasons) > 0 && o.Seasons[0] > maxLag*step && o.Seasons[0] <= longest*step {
		o.add(name, shapePenalty, o.standardised(Factor{Kind: lagged, Index: r, Parameter: o.Seasons[0]}))
	}
	for _, memory := range memories {
		if memory > longest || memory > memories[0] && memory*slowDivisor > float64(len(o.X)) {
			break
		}
		average := Factor{Kind: averaged, Index: r, Parameter: memory * step}
		line := o.standardised(average)
		o.add(name, shapePenalty, line)
		if !rich {
			continue
		}
		curve := o.kinks(average, coarseKnots)
		o.add(name, shapePenalty, curve)
		if len(o.Seasons) > 0 {
			o.add(name, shapePenalty, slices.Concat(line, curve), o.waves(o.Seasons[0], 2))
		}
	}
}

// addDepartures offers the distance from what has lately been normal: a cold day is colder after a warm week.
func (o *offer) addDepartures(name string, r int, rich bool) {
	memory := memories[len(memories)-1] * o.Source.step
	if len(o.Seasons) > 0 {
		memory = normalCycles * o.Seasons[0]
	}
	f := Factor{Kind: departure, Index: r, Parameter: min(memory, float64(len(o.X))/delayDivisor*o.Source.step)}
	line := o.standardised(f)
	o.add(name, shapePenalty, line)
	if !rich {
		return
	}
	o.add(name, shapePenalty, o.kinks(f, departureKnots))
	if len(o.Seasons) > 0 {
		o.add(name, shapePenalty, slices.Concat(line, o.kinks(f, coarseKnots)), o.waves(o.Seasons[0], 2))
	}
}
