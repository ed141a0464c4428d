package solver

import (
	"slices"

	"fkl/internal/linalg"
)

// Clone returns a copy that shares no slice with p.
func (p *Params) Clone() Params {
	clone := *p
	clone.FeatureVariance, clone.Mass = slices.Clone(p.FeatureVariance), nil
	for _, mass := range p.Mass {
		clone.Mass = append(clone.Mass, slices.Clone(mass))
	}
	return clone
}

// Reset zeroes a gradient, for solvers that add up its parts. It does nothing to nil.
func (g *Gradient) Reset() {
	if g == nil {
		return
	}
	for _, mass := range g.Mass {
		clear(mass)
	}
	clear(g.Kernel)
	clear(g.FeatureVariance)
	g.Noise, g.Offset = 0, 0
}

// Negate turns a gradient into that of the negative log-likelihood. It does nothing to nil.
func (g *Gradient) Negate() {
	if g == nil {
		return
	}
	for _, mass := range g.Mass {
		linalg.Scale(-1, mass)
	}
	linalg.Scale(-1, g.Kernel)
	linalg.Scale(-1, g.FeatureVariance)
	g.Noise, g.Offset = -g.Noise, -g.Offset
}

// Slice returns the problem of the rows [first, end), sharing its memory.
func (p *Problem) Slice(first, end int) *Problem {
	part := &Problem{Y: p.Y[first:end], Grids: p.Grids, Bernoulli: p.Bernoulli}
	for _, x := range p.X {
		part.X = append(part.X, x[first:end])
	}
	for _, column := range p.Features {
		part.Features = append(part.Features, column[first:end])
	}
	if p.KnownNoise != nil {
		part.KnownNoise = p.KnownNoise[first:end]
	}
	return part
}
