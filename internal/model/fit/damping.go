package fit

import (
	"math"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/features"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/volatility"
)

const (
	// A slope changes more often than its past shows. So a forecast drops slowDamping of the kernel's slow
	// movement, that below slowCycles cycles per span, and most of the bend's: the line is what lasts.
	slowDamping, slowCycles = 0.55, 5.0
	// A feature of slopeDoubt posterior sds keeps half of its slope. One that stands far clear of the wandering about it is believed.
	slopeDoubt = 6
	// Many rows show for themselves how long a slope lasts: with evidentRows, half of the damping is left.
	evidentRows, maxDampedRows = 200.0, 1000
	// In fewer than yearDays a trend cannot be told from a part of the yearly cycle, which will turn.
	yearDays = 1.5 * 365
	// dampingKnots hold the damping over the safe range.
	dampingKnots = 12
)

// lapses are the shares that a forecast drops of the kernel's slow movement, and of a doubtful bend's and line's slope.
type lapses struct{ slow, bend, line float64 }

func (r *replay) lapses(time dataset.Input) lapses {
	axis := r.fit.Axes[0]
	if days := time.DaysPerUnit() * axis.Scale * axis.Extent; days > 0 && days < yearDays {
		return lapses{1, 1, 1}
	}
	share := 1 / (1 + math.Pow(float64(len(r.Filled))/evidentRows, 4))
	return lapses{slow: share * slowDamping, bend: share}
}

// damping returns what is taken off the forecast.
func (r *replay) damping(l lapses) *model.Curve {
	defer r.w.Release(r.w.Mark())
	axis, n := r.fit.Axes[0], len(r.Filled)
	if _, found := r.fit.Features().Find(features.Bend); !found || n > maxDampedRows {
		return nil
	}
	column, alpha := r.covariances(r.mass, n), make([]float64, n)
	column[0] += r.noise
	inverse, ok := linalg.NewToeplitzPlan(n).Factor(r.w, column)
	if !ok {
		return nil
	}
	inverse.Solve(r.w, alpha, r.Filled)
	slices.Reverse(alpha)

	cutoff, slow := slowCycles/axis.Span(), slices.Clone(r.mass)
	for _, season := range axis.Design.Seasons {
		cutoff = min(cutoff, 1/(3*season))
	}
	for i := range slow {
		// The window is a half at the cutoff and 0 from twice that, so no season's power leaks in.
		slow[i] *= (1 + math.Cos(math.Pi*min(1, axis.Design.Grid.Frequency(i)/(2*cutoff)))) / 2
	}
	reach := max(1, min(int(axis.Safe/r.step+1e-6), 2*max(n, r.Horizon), volatility.MaxRows))
	c := r.covariances(slow, n+reach)
	curve, slope := new(model.Curve), l.bend*r.doubtfulSlope(features.Bend)+l.line*r.doubtfulSlope(features.Trend)
	for k := range dampingKnots + 1 {
		h := (k*k*reach + dampingKnots*dampingKnots - 1) / (dampingKnots * dampingKnots)
		if k > 0 && float64(h) == curve.X[len(curve.X)-1] {
			continue
		}
		movement := linalg.Dot(alpha, c[h:]) - linalg.Dot(alpha, c)
		curve.X, curve.Y = append(curve.X, float64(h)), append(curve.Y, l.slow*movement+slope*float64(h))
	}
	if !finite(linalg.Sum(curve.Y)) {
		return nil
	}
	return curve
}

// doubtfulSlope returns the part of a feature's rise in each step past the last row that is not believed.
func (r *replay) doubtfulSlope(name string) float64 {
	j, found := r.fit.Features().Find(name)
	if !found {
		return 0
	}
	end := r.fit.Axes[0].Extent
	ends := r.fit.Frame.ScaledQuery([][]float64{{end, end + r.step}}).Features[j]
	size, doubt := r.beta[j]*r.beta[j], slopeDoubt*slopeDoubt*r.betaVariance[j]
	return r.beta[j] * (ends[1] - ends[0]) * doubt / max(size+doubt, math.SmallestNonzeroFloat64)
}
