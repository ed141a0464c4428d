// Package spacing finds the evenly spaced lattice on which the rows of a series lie.
package spacing

import (
	"math"
)

// Lattice is the evenly spaced sites origin + j·step, for j < size, on which a series' rows lie.
type Lattice struct {
	Origin, Step float64
	Size         int
	Sites        []int32 // by row; nil when every site has a row
}

const (
	// siteTolerance is how far a row may lie from its site, in steps. It allows for the rounding of x.
	siteTolerance = 1e-6
	// MaxSites bounds the memory of a lattice, on which one vector then takes 0.5 GB.
	MaxSites = 1 << 26
)

// FindLattice takes the smallest distance between the ascending x as the step. It reports false
// for replicates and for rows off the lattice.
func FindLattice(x []float64) (Lattice, bool) {
	n := len(x)
	if n == 1 {
		return Lattice{Origin: x[0], Step: 1, Size: 1}, true
	}
	step := math.Inf(1)
	for i := 1; i < n; i++ {
		step = min(step, x[i]-x[i-1])
	}
	span := x[n-1] - x[0]
	if !(step > 0 && span/step < MaxSites) {
		return Lattice{}, false
	}
	sites := make([]int32, n)
	for i := 1; i < n; i++ {
		sites[i] = sites[i-1] + int32(math.Round((x[i]-x[i-1])/step))
	}
	l := Lattice{Origin: x[0], Step: span / float64(sites[n-1]), Size: int(sites[n-1]) + 1}
	for i, site := range sites {
		if !(math.Abs(x[i]-l.At(int(site))) <= siteTolerance*l.Step) {
			return Lattice{}, false
		}
	}
	if l.Size > n {
		l.Sites = sites
	}
	return l, true
}

// At returns the position of a site.
func (l Lattice) At(site int) float64 { return l.Origin + float64(site)*l.Step }

// Centred returns a site's distance from the middle of the lattice, in steps.
func (l Lattice) Centred(site int) float64 { return float64(site) - float64(l.Size-1)/2 }

// Site returns a row's site.
func (l Lattice) Site(row int) int {
	if l.Sites == nil {
		return row
	}
	return int(l.Sites[row])
}

// Gaps lists the sites without a row.
func (l Lattice) Gaps() []int {
	var gaps []int
	for row := 1; row < len(l.Sites); row++ {
		for site := l.Sites[row-1] + 1; site < l.Sites[row]; site++ {
			gaps = append(gaps, int(site))
		}
	}
	return gaps
}

// Scatter sets dst, by site, to the rows' values plus shift, and to zero in the gaps.
func (l Lattice) Scatter(dst, values []float64, shift float64) {
	if l.Sites == nil && shift == 0 {
		copy(dst, values)
		return
	}
	if l.Sites == nil {
		for row, v := range values {
			dst[row] = v + shift
		}
		return
	}
	clear(dst)
	for row, site := range l.Sites {
		dst[site] = values[row] + shift
	}
}

// MaxCellsPerRow keeps scattered rows from being taken for a grid that is nearly all holes.
const MaxCellsPerRow = 4
