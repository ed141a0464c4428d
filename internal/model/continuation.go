package model

import (
	"slices"

	"fkl/internal/posterior"
	"fkl/internal/sampler"
)

// Continuation is what lets a later fit, to more rows, carry on from a task's.
type Continuation struct {
	Chains []ChainEnd
	// Shared has the part of each chain that a group's tasks share. Only the group's first task holds it.
	Shared []ChainEnd `cbor:",omitempty"`
	// WeighedRows is how many rows the task had when its transforms were last chosen.
	WeighedRows int
}

// ChainEnd is where one part of a chain ended, and how its moves were tuned.
type ChainEnd struct {
	Position posterior.Position
	Tuning   sampler.Tuning
	// Visits are some of its states in the last updates, the latest first.
	Visits []Visit `cbor:",omitempty"`
}

// Visit is a state of one part of a chain.
type Visit struct {
	Position posterior.Position
	// Since is how the units have changed since, or nil if they have not.
	Since *posterior.Change `cbor:",omitempty"`
	// Rows is how many its task had.
	Rows int
}

// After returns the visit after a further change of units.
func (v Visit) After(c posterior.Change) Visit {
	if v.Since != nil {
		c.Stretch, c.Bins, c.Gain = slices.Clone(c.Stretch), slices.Clone(c.Bins), c.Gain*v.Since.Gain
		for d := range min(len(c.Stretch), len(v.Since.Stretch)) {
			c.Stretch[d], c.Bins[d] = c.Stretch[d]*v.Since.Stretch[d], c.Bins[d]*v.Since.Bins[d]
		}
	}
	v.Since = &c
	return v
}

func (v Visit) unusable() bool {
	c := v.Since
	return !v.Position.Valid() || c != nil && (len(c.Bins) != len(c.Stretch) ||
		slices.ContainsFunc(slices.Concat(c.Stretch, c.Bins, []float64{c.Gain}), func(v float64) bool { return !positive(v) }))
}

func (c *Continuation) valid() bool {
	unusable := func(end ChainEnd) bool {
		t := end.Tuning
		return !end.Position.Valid() || !nonNegative(t.StepSize) || t.Updates < 0 || !nonNegative(t.Weight) || len(t.Squares) != len(t.Scales) ||
			slices.ContainsFunc(end.Visits, Visit.unusable) ||
			slices.ContainsFunc(t.Scales, func(v float64) bool { return !positive(v) }) ||
			slices.ContainsFunc(t.Squares, func(v float64) bool { return !nonNegative(v) })
	}
	return c == nil || len(c.Chains) > 0 && !slices.ContainsFunc(c.Chains, unusable) && !slices.ContainsFunc(c.Shared, unusable)
}
