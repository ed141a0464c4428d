package inspect

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"fkl/internal/dataset"
	"fkl/internal/effects"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/parallel"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

const (
	// effectKernels are averaged over. A coefficient depends little on the kernel, and each costs a solve.
	effectKernels = 4
	// z95 is the half-width of a normal's central 95%.
	z95 = 1.959964
)

// Estimate is a value with its 95% interval.
type Estimate struct {
	Value float64 `json:"value"`
	Lower float64 `json:"lower"`
	Upper float64 `json:"upper"`
}

// Effect is what a regressor or a day adds to a typical value of the target.
type Effect struct {
	Task      string `json:"task"`
	Component string `json:"component"`
	// Name is the regressor's, or describes the day. From and To are the regressor's two values.
	Name string `json:"name"`
	From string `json:"from,omitempty"`
	To   string `json:"to,omitempty"`
	// Change is in the target's units. Percent is nil if the target can be negative.
	Change  Estimate  `json:"change"`
	Percent *Estimate `json:"percent,omitempty"`
	// PerUnit is Change for each unit of a numeric regressor whose effect is not curved.
	PerUnit *Estimate `json:"per_unit,omitempty"`
	// Curve, if the effect is curved, has the change from the regressor's median to each of its values.
	Curve []CurvePoint `json:"curve,omitempty"`
	// Closed says that the target is 0 then, and Absent that a regressor shows no effect.
	Closed bool `json:"closed,omitempty"`
	Absent bool `json:"absent,omitempty"`
}

// CurvePoint is the change at one value of a regressor.
type CurvePoint struct {
	At     float64  `json:"at"`
	Change Estimate `json:"change"`
}

// Effects returns those of every task: its regressors', then the calendar's, the largest first.
func Effects(m *model.Model, threads int) ([]Effect, error) {
	byTask := make([][]Effect, len(m.Fits))
	err := parallel.Try(threads, len(m.Fits), func(_, task int) (err error) {
		byTask[task], err = effectsOf(m, task)
		return err
	})
	return slices.Concat(byTask...), err
}

// coefficients is the posterior of the effects' coefficients under one kernel, on its scaling.
type coefficients struct {
	variant    int
	mean       []float64
	covariance linalg.Matrix
}

func coefficientsOf(m *model.Model, task int) ([]coefficients, error) {
	fit := &m.Fits[task]
	count, first := fit.Effects.Len(), fit.Columns()-fit.Effects.Len()
	var all []coefficients
	var w linalg.Workspace
	for _, draw := range fit.Draws[:min(len(fit.Draws), effectKernels*min(count, 1))] {
		s, err := choose.New(m.Latent(task, draw.Variant).At(draw.State), m.Settings.SolverFor(1))
		if err != nil {
			return nil, err
		}
		posterior, err := s.Condition(&w, &solver.Params{Mass: draw.Mass, Noise: draw.Noise, Offset: draw.Offset, FeatureVariance: draw.FeatureVariance})
		if err != nil {
			return nil, err
		}
		mean, covariance := posterior.Coefficients()
		all = append(all, coefficients{draw.Variant, mean[first:], covariance.View(first, first, count, count)})
	}
	return all, nil
}

// measure returns a contrast in the target's units, and the value that it starts from. The kernels'
// intervals are averaged, and widened by how far their centres lie apart.
func measure(fit *model.TaskFit, c effects.Contrast, kernels []coefficients) (change Estimate, base float64) {
	share, square := 1/float64(len(kernels)), 0.0
	for _, k := range kernels {
		mean, variance := linalg.Dot(c.Loadings, k.mean), c.Unexplained
		for j, loading := range c.Loadings {
			variance += loading * linalg.Dot(c.Loadings, k.covariance.Row(j))
		}
		at := func(z float64) float64 { return fit.Limits().Clip(fit.Scalings()[k.variant].Restore(c.Base + z)) }
		half, own := z95*math.Sqrt(max(variance, 0)), at(mean)-at(0)
		change.Value, square, base = change.Value+share*own, square+share*own*own, base+share*at(0)
		change.Lower += share * (at(mean-half) - at(mean))
		change.Upper += share * (at(mean+half) - at(mean))
	}
	apart := z95 * math.Sqrt(max(square-change.Value*change.Value, 0))
	change.Lower, change.Upper = change.Value-math.Hypot(change.Lower, apart), change.Value+math.Hypot(change.Upper, apart)
	return change, base
}

func (e Estimate) times(factor float64) *Estimate {
	return &Estimate{factor * e.Value, factor * e.Lower, factor * e.Upper}
}

func effectsOf(m *model.Model, task int) ([]Effect, error) {
	fit, name := &m.Fits[task], m.Data.Tasks[task].Name
	kernels, err := coefficientsOf(m, task)
	if err != nil {
		return nil, err
	}
	var list []Effect
	for i := 0; kernels != nil && i < len(fit.Effects.Contrasts); i++ {
		c := fit.Effects.Contrasts[i]
		change, base := measure(fit, c, kernels)
		if last := len(list) - 1; c.OnCurve {
			if last >= 0 && list[last].Component == c.Component {
				list[last].Curve, list[last].PerUnit = append(list[last].Curve, CurvePoint{c.To, change}), nil
			}
			continue
		}
		e := Effect{Task: name, Component: c.Component, Name: c.Label, Change: change}
		if fit.Limits().Low >= 0 && base > 0 {
			e.Percent = change.times(100 / base)
		}
		if c.Regressor >= 0 {
			e.setRange(m.Data.Regressors[c.Regressor], c)
		}
		list = append(list, e)
	}
	for _, c := range fit.Effects.Closures() {
		list = append(list, Effect{Task: name, Component: c.Component, Name: c.Label, Closed: true})
	}
	for _, in := range m.Data.Regressors {
		component := effects.RegressorPrefix + in.Name
		if !slices.ContainsFunc(list, func(e Effect) bool { return e.Component == component }) {
			list = append(list, Effect{Task: name, Component: component, Name: in.Name, Absent: !slices.Contains(fit.Effects.Components(), component)})
		}
	}
	rank := func(e Effect) float64 {
		switch {
		case e.IsRegressor():
			return math.Inf(-1)
		case e.Closed:
			return -math.MaxFloat64
		}
		return -math.Abs(e.Change.Value)
	}
	slices.SortStableFunc(list, func(a, b Effect) int { return cmp.Compare(rank(a), rank(b)) })
	return list, nil
}

func (e *Effect) setRange(in dataset.Input, c effects.Contrast) {
	e.From, e.To = in.Format(c.From), in.Format(c.To)
	if in.Categories == nil && in.Calendar == nil {
		e.From, e.To = brief(c.From), brief(c.To)
		e.PerUnit = e.Change.times(1 / (c.To - c.From))
	}
}

// IsRegressor reports whether the effect is a regressor's, and not the calendar's.
func (e Effect) IsRegressor() bool { return strings.HasPrefix(e.Component, effects.RegressorPrefix) }

func (e Effect) isFlag() bool {
	return e.From == "0" && e.To == "1" && e.Curve == nil || e.From == "false" && e.To == "true"
}

// Subject names what has the effect: a day, a flag, or a regressor's move.
func (e Effect) Subject() string {
	if e.From == "" || e.isFlag() {
		return e.Name
	}
	return fmt.Sprintf("%s from %s to %s", e.Name, e.From, e.To)
}

// Size words the effect, as in "+58%, 52 to 64 (+87.1, 78 to 96.2)".
func (e Effect) Size() string {
	switch {
	case e.Closed:
		return "closed, so the target is 0"
	case e.Absent:
		return "no clear effect"
	case e.Change == Estimate{}:
		return "none on average, but one that varies with the season or another regressor"
	}
	text := e.Change.words("")
	if e.Percent != nil {
		text = fmt.Sprintf("%s (%s)", e.Percent.words("%"), text)
	}
	if e.PerUnit != nil && !e.isFlag() {
		text += fmt.Sprintf("; %s for each unit", signed(e.PerUnit.Value, e.PerUnit.decimals()))
	}
	if e.Curve != nil {
		text += "; the effect is curved"
	}
	return text
}

// decimals shows the interval's width to one or two figures.
func (e Estimate) decimals() int {
	const most = 12
	return int(min(max(0, math.Ceil(-math.Log10((e.Upper-e.Lower)/5))), most))
}

func (e Estimate) words(unit string) string {
	d := e.decimals()
	return fmt.Sprintf("%s%s, %.*f to %.*f", signed(e.Value, d), unit, d, e.Lower, d, e.Upper)
}

func signed(v float64, decimals int) string { return fmt.Sprintf("%+.*f", decimals, v) }
