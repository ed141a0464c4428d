package model

import (
	"errors"
	"fmt"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/kernels"
	"fkl/internal/likelihood"
)

// validate checks what was read from a file, so that nothing later can panic.
func (m *Model) validate() error {
	if err := errors.Join(m.Settings.Validate(), m.Data.Validate()); err != nil {
		return err
	}
	if len(m.Fits) == 0 || (m.Likelihood().Traits().Labels != nil) != (m.Data.Classes != nil) {
		return errors.New("its data do not suit its settings")
	}
	for i := range m.Fits {
		if !m.Fits[i].Effects.Valid(m.Data) {
			return fmt.Errorf("task %d: its effects are impossible", i+1)
		}
		if err := m.Fits[i].validate(m.Data.Tasks[i].Train, len(m.Data.Inputs), m.Settings); err != nil {
			return fmt.Errorf("task %d: %w", i+1, err)
		}
	}
	return nil
}

func (f *TaskFit) validate(rows dataset.Rows, inputs int, s Settings) error {
	labels := likelihood.Named(s.Likelihood).Traits().Labels
	switch {
	case len(f.Axes) != inputs || rows.Len() == 0:
		return errors.New("its axes or rows are missing")
	case !f.valid(rows) || !(f.Change >= 0 && f.Change < 1):
		return errors.New("its scaling, bounds or events are impossible")
	case !f.Cycles.Valid() || f.Cycles != nil && inputs != 1:
		return errors.New("its periods are impossible")
	case !f.validOutlooks() || !f.Borrowed.Valid():
		return errors.New("its outlook, or what it borrows, is impossible")
	case !f.Continuation.valid():
		return errors.New("the ends of its chains are impossible")
	case !positive(f.Step) || f.Horizon < 1 || f.Horizon > MaxHorizon || !nonNegative(f.KnownNoise):
		return errors.New("its step, horizon or noise is impossible")
	case labels != nil && (f.Constant() || f.Scaling != *labels || f.Observation != ""):
		return errors.New("it has no classifier")
	}
	for _, axis := range f.Axes {
		if err := axis.validate(len(f.Draws) > 0); err != nil {
			return err
		}
	}
	grids, features := f.Grids(), f.Columns()
	if f.Summary != nil {
		if len(grids) != 1 || s.Correlate {
			return errors.New("its summary has no place")
		}
		if err := f.Summary.Validate(grids[0], features); err != nil {
			return err
		}
	}
	if f.Baseline != nil && len(f.Draws) == 0 {
		return f.Baseline.Validate(inputs, features)
	}
	latent := f.Latent(f.Likelihood(s), rows, f.Kept(rows), f.Scaling)
	for _, draw := range f.Draws {
		if f.Baseline != nil || !draw.fits(grids, features) || !latent.Suits(draw.State) || draw.Variant < 0 || draw.Variant > len(f.Alternatives) {
			return errors.New("a kernel does not fit its grid")
		}
	}
	return nil
}

func (t *Treatment) valid(rows dataset.Rows) bool {
	b := t.Limits()
	valid := b.Low < b.High && nonNegative(t.TailUnit) && (t.Zeros == nil || t.Zeros.Valid() && b.Low == 0)
	for _, s := range t.Scalings() {
		valid = valid && positive(s.Scale) && positive(s.PlainSD) && finite(s.Mean+s.PlainMean) &&
			(!s.Log || slices.Min(rows.Y) > 0) && (s.Warp == nil || s.Warp.Valid())
	}
	for _, e := range t.Events {
		valid = valid && e.Valid(rows.Len())
	}
	if !valid {
		return false
	}
	kept := t.Kept(rows)
	return kept == nil || len(kept) > 0
}

func (a Axis) validate(gridded bool) error {
	const widest = 1e12
	d := a.Design
	placed := finite(a.Origin) && positive(a.Scale) && nonNegative(a.Extent) && a.Extent < widest && a.Safe >= 0 && a.Lost >= a.Safe
	formed := d.Role >= kernels.Series && d.Role <= kernels.Category && nonNegative(d.Spacing) && len(d.Seasons) <= maxSeasons &&
		d.Form >= kernels.Basic && d.Form <= kernels.Multiscale
	if gridded {
		formed = formed && d.Grid.Step > 1/widest && d.Grid.Step < widest && d.Grid.Count >= 2 &&
			!slices.ContainsFunc(d.Seasons, func(season float64) bool { return !(season > 1/widest && season < widest) })
	} else {
		formed = formed && d.Grid.Count == 0
	}
	if !placed || !formed {
		return errors.New("an axis is impossible")
	}
	return nil
}

func (d Draw) fits(grids []kernels.Grid, features int) bool {
	usable := func(values []float64) bool {
		return !slices.ContainsFunc(values, func(v float64) bool { return !nonNegative(v) })
	}
	return nonNegative(d.Noise) && finite(d.Offset) && len(d.FeatureVariance) == features && usable(d.FeatureVariance) &&
		slices.EqualFunc(d.Mass, grids, func(mass []float64, grid kernels.Grid) bool { return len(mass) == grid.Count && usable(mass) })
}

func nonNegative(v float64) bool { return v >= 0 && finite(v) }
