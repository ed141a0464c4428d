package screen

import (
	"math"

	"fkl/internal/model/design"
)

// maxSharedSteps bounds a sum over the tasks at each step, which every process holds.
const maxSharedSteps = 1 << 16

// lattice is the steps that a group's series have in common.
type lattice struct {
	low, step float64
	sites     int
}

// commonLattice reports false if they keep to no one lattice, or to one that is too long.
func commonLattice(profiles []design.Profile) (lattice, bool) {
	low, high, step := math.Inf(1), math.Inf(-1), math.Inf(1)
	for _, p := range profiles {
		if p.Spilled {
			return lattice{}, false
		}
		if own := p.Inputs[0]; own.Lattice {
			low, high, step = min(low, own.Low), max(high, own.High), min(step, own.Step)
		}
	}
	if !(high > low && (high-low)/step < maxSharedSteps) {
		return lattice{}, false
	}
	return lattice{low, step, int(math.Round((high-low)/step)) + 1}, true
}

// site returns the nearest to x, or the one just beyond an end.
func (l lattice) site(x float64) int {
	return int(min(max(math.Round((x-l.low)/l.step), -1), float64(l.sites)))
}
