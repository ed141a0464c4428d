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
}

func (c *Continuation) valid() bool {
	unusable := func(end ChainEnd) bool {
		t := end.Tuning
		return !end.Position.Valid() || !nonNegative(t.StepSize) || t.Updates < 0 || !nonNegative(t.Weight) || len(t.Squares) != len(t.Scales) ||
			slices.ContainsFunc(t.Scales, func(v float64) bool { return !positive(v) }) ||
			slices.ContainsFunc(t.Squares, func(v float64) bool { return !nonNegative(v) })
	}
	return c == nil || len(c.Chains) > 0 && !slices.ContainsFunc(c.Chains, unusable) && !slices.ContainsFunc(c.Shared, unusable)
}
