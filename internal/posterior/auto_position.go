package posterior

import (
	"math"
	"slices"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
)

// Position is a task's part of a chain's state, or the shared part, in a form that can be moved to
// another grid. It is stored in model files.
type Position struct {
	// Scalars and Hypers are whitened. A task's include what it has in common with the others.
	Scalars []float64
	// Hypers and Deviations, the latent process at each bin, have an element for each input. In the shared
	// part they have one, and its Hypers end with the log sd and the log length of the common deviation.
	Hypers, Deviations [][]float64
	// Spreads are the shared part's, if it has them.
	Spreads []float64 `cbor:",omitempty"`
}

// Valid reports whether a position that was read from a file can be used.
func (p Position) Valid() bool {
	const largest = 1e6
	wild := func(values []float64) bool {
		return slices.ContainsFunc(values, func(v float64) bool { return !(math.Abs(v) < largest) })
	}
	return len(p.Hypers) > 0 && len(p.Hypers) == len(p.Deviations) && !wild(p.Scalars) && !wild(p.Spreads) && !slices.ContainsFunc(p.Hypers, wild) &&
		!slices.ContainsFunc(p.Deviations, func(e []float64) bool { return len(e) == 0 || wild(e) })
}

// Change says how the units of a new fit differ from those in which a Position was taken.
type Change struct {
	// Stretch is each input's new span over its old, and Bins the length of a new bin in old bins.
	Stretch, Bins []float64
	// Gain is the factor on the variances of standardised y.
	Gain float64
}

// TaskPosition returns that of a task at the state x.
func (m *Auto) TaskPosition(task int, x []float64) Position {
	p := Position{Scalars: make([]float64, m.layout.scalars)}
	combineParts(p.Scalars, x, m.layout.scalarMix, 0, m.layout.taskAt(task))
	for d, s := range m.Spectra {
		white, z := m.whiten(0, task, d, x)
		e := make([]float64, len(z))
		s.Latent(white).Colour(e, z)
		p.Hypers, p.Deviations = append(p.Hypers, slices.Clone(white)), append(p.Deviations, e)
	}
	return p
}

// SharedPosition returns that of the shared part, or nil if there is none.
func (m *Auto) SharedPosition(x []float64) *Position {
	l := &m.layout
	if l.shared == 0 {
		return nil
	}
	m.prepare(x)
	return &Position{
		Scalars:    slices.Clone(x[:l.scalars]),
		Hypers:     [][]float64{slices.Concat(x[l.scalars:l.spreadsAt()], x[l.commonAt():l.shared-l.bins])},
		Spreads:    slices.Clone(x[l.spreadsAt():l.commonAt()]),
		Deviations: [][]float64{slices.Clone(m.common)},
	}
}

// PlaceShared moves the shared part of x to a position, if that has its shape. It comes before PlaceTask.
func (m *Auto) PlaceShared(x []float64, p Position, c Change) {
	l := &m.layout
	if l.shared == 0 || len(p.Scalars) != l.scalars || len(p.Hypers[0]) != l.hypers+len(kernels.CommonPriors) {
		return
	}
	copy(x, p.Scalars)
	copy(x[l.scalars:], p.Hypers[0][:l.hypers])
	copy(x[l.spreadsAt():l.commonAt()], p.Spreads)
	copy(x[l.commonAt():], p.Hypers[0][l.hypers:])
	x[l.commonAt()+1] += math.Log(c.Stretch[0]) / kernels.CommonPriors[1].SD
	m.prepare(x)
	whitenDeviation(x[l.shared-l.bins:l.shared], m.commonLatent, p.Deviations[0], c.Bins[0])
}

// PlaceTask moves a task's part of x to a position. Whatever the position lacks, such as a season that
// is new, stays as it is.
func (m *Auto) PlaceTask(task int, x []float64, p Position, c Change) {
	l := &m.layout
	scalars := make([]float64, l.scalars)
	combineParts(scalars, x, l.scalarMix, 0, l.taskAt(task))
	copy(scalars, p.Scalars)
	for j, prior := range m.priors {
		if prior.SD > 0 && (j != scalarProduct || len(m.Spectra) > 1) {
			scalars[j] += math.Log(c.Gain) / prior.SD
		}
	}
	setOwnParts(x, scalars, l.scalarMix, 0, l.taskAt(task))
	gain := c.Gain
	if len(m.Spectra) > 1 { // the factors of a product are 1 at lag 0
		gain = 1
	}
	for d, s := range m.Spectra[:min(len(m.Spectra), len(p.Hypers))] {
		white, z := m.whiten(0, task, d, x)
		copy(white, p.Hypers[d])
		s.Rescale(white, c.Stretch[d], gain)
		setOwnParts(x, white, l.hyperMix[d], l.scalars, l.taskAt(task)+l.inputAt[d])
		whitenDeviation(z, s.Latent(white), p.Deviations[d], c.Bins[d])
	}
}

// setOwnParts undoes combineParts, given the common parts.
func setOwnParts(x, white []float64, mixes []mix, commonAt, ownAt int) {
	for j, m := range mixes {
		own := white[j]
		if m.common > 0 {
			own -= m.common * x[commonAt+j]
		}
		if m.own > 0 {
			x[ownAt+j] = own / m.ownAt(x)
		}
	}
}

// whitenDeviation sets z to the white noise of the process that takes, at bin i, the value of old at i·bins.
func whitenDeviation(z []float64, latent kernels.Latent, old []float64, bins float64) {
	const reach = 5 // a kink, where the old grid ends, must not start the chain far out in the prior
	e := make([]float64, len(z))
	for i := range e {
		at := min(float64(i)*bins, float64(len(old)-1))
		below := int(at)
		e[i] = old[below] + (at-float64(below))*(old[min(below+1, len(old)-1)]-old[below])
	}
	clear(z)
	addWhitened(z, latent, e, 1)
	if !finite(linalg.Sum(z)) {
		clear(z)
	}
	for i, value := range z {
		z[i] = min(max(value, -reach), reach)
	}
}
