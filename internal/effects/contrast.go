package effects

import (
	"reflect"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"fkl/internal/holidays"
	"fkl/internal/linalg"
)

// Contrast is a difference that an effect makes to the latent value: that of a day, or of a regressor
// that moves from one value to another and stays there. It is averaged over the seasons.
type Contrast struct {
	Component, Label string
	// Regressor is −1 for the calendar. OnCurve marks a point of the regressor's curve.
	Regressor int
	From, To  float64 `cbor:",omitempty"`
	OnCurve   bool    `cbor:",omitempty"`
	// Base is the estimate of what the effects add at From.
	Base float64 `cbor:",omitempty"`
	// The difference is Loadings times the columns' coefficients, and a part of variance Unexplained
	// that the columns do not span.
	Loadings    []float64
	Unexplained float64 `cbor:",omitempty"`
}

// curvePoints are drawn of a curve, between the quantiles curveTail and 1 − curveTail.
const curvePoints, curveTail = 21, 0.01

// setting gives each factor a steady value.
type setting func(Factor) float64

func (m *Model) termsAt(s setting) []float64 {
	values := make([]float64, len(m.Terms))
	for t, term := range m.Terms {
		values[t] = 1
		for _, f := range term {
			values[t] *= s(f)
		}
	}
	return values
}

// holding returns the setting in which one regressor stays at a value, and all else is at its mean.
// It has not stayed there so long that it has become normal.
func holding(r int, value, normal float64) setting {
	return func(f Factor) float64 {
		switch {
		case !f.ofRegressor() || f.Index != r:
			return 0
		case f.Kind == category:
			return f.shape(indicator(value == f.Parameter))
		case f.Kind == departure:
			return f.shape(value - normal)
		}
		return f.shape(value)
	}
}

// on returns the setting of a working day that a rule marks.
func (m *Model) on(rule holidays.Rule) setting {
	return func(f Factor) (weight float64) {
		if f.Kind != days {
			return 0
		}
		for _, part := range m.Patterns[f.Index] {
			if reflect.DeepEqual(part.Rule, rule) {
				weight += part.Weight
			}
		}
		return weight
	}
}

func ordinary(Factor) float64 { return 0 }

// contrast completes c, and keeps it unless no term bears on it.
func (m *Model) contrast(w *linalg.Workspace, p whitened, c Contrast, from, to setting) {
	base, change := m.termsAt(from), m.termsAt(to)
	linalg.Axpy(-1, base, change)
	if !c.OnCurve && linalg.Dot(change, change) == 0 {
		return
	}
	defer w.Release(w.Mark())
	rest := w.Floats(len(change))
	for t := range rest {
		rest[t] = change[t] * p.sd[t]
	}
	for _, column := range m.Columns {
		loading := 0.0
		for i, t := range column.Terms {
			loading += column.Weights[i] * change[t]
			c.Base += column.Estimate * column.Weights[i] * base[t]
		}
		for i, t := range column.Terms {
			rest[t] -= loading * column.Weights[i] / p.sd[t]
		}
		c.Loadings = append(c.Loadings, loading)
	}
	p.factor.ForwardVec(rest)
	c.Unexplained = linalg.Dot(rest, rest)
	m.Contrasts = append(m.Contrasts, c)
}

func (o *offer) addContrasts(w *linalg.Workspace, m *Model, p whitened) {
	for r, in := range o.Source.regressors {
		normal := stat.Mean(o.sample.factor(Factor{Index: r}), nil)
		move := func(from, to float64, onCurve bool) {
			c := Contrast{Component: RegressorPrefix + in.Name, Label: in.Name, Regressor: r, From: from, To: to, OnCurve: onCurve}
			m.contrast(w, p, c, holding(r, from, normal), holding(r, to, normal))
		}
		sorted := o.sample.sorted(Factor{Index: r})
		quantile := func(share float64) float64 { return stat.Quantile(share, stat.Empirical, sorted, nil) }
		if in.Categories != nil {
			counts := make([]float64, len(in.Categories))
			for _, c := range sorted {
				counts[int(c)]++
			}
			for c := range in.Categories {
				move(float64(floats.MaxIdx(counts)), float64(c), false)
			}
			continue
		}
		low, high := quantile(0.25), quantile(0.75)
		if low == high {
			low, high = sorted[0], sorted[len(sorted)-1]
		}
		move(low, high, false)
		curved := slices.ContainsFunc(m.Terms, func(t Term) bool { return len(t) == 1 && t[0].Index == r && t[0].Width > 0 })
		for i := 0; i < curvePoints && curved; i++ {
			low, high = quantile(curveTail), quantile(1-curveTail)
			move(quantile(0.5), low+(high-low)*float64(i)/(curvePoints-1), true)
		}
	}
	day := func(component, label string, to setting) {
		m.contrast(w, p, Contrast{Component: HolidayPrefix + component, Label: label, Regressor: -1}, ordinary, to)
	}
	for _, rule := range o.reported {
		day(rule.Name(), rule.String(), m.on(rule))
	}
	if o.Source.monthsPerRow() == 0 {
		return
	}
	day(easterName, "the week up to Easter", func(f Factor) float64 { return easterDays * m.on(holidays.Rule{Kind: holidays.Easter, Shift: -1})(f) })
	day(lengthName, "each further day of the period", func(f Factor) float64 {
		if f.Kind != length {
			return 0
		}
		return 1 / f.Scale
	})
	day(tradingName, "a working day in place of a Saturday or Sunday", func(f Factor) float64 {
		if f.Kind != weekdays {
			return 0
		}
		return []float64{-0.5, 0.2, 0.2, 0.2, 0.2, 0.2, -0.5}[f.Index]
	})
}
