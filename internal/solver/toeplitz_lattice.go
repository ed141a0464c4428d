package solver

import (
	"math"

	"fkl/internal/linalg"
)

// seriesLattice is the evenly spaced sites origin + j·step, for j < size, on which a series' rows lie.
type seriesLattice struct {
	origin, step float64
	size         int
	sites        []int32 // by row; nil when every site has a row
}

const (
	// siteTolerance is how far a row may lie from its site, in steps. It forgives the rounding of x.
	siteTolerance = 1e-6
	maxSites      = 1 << 26
)

// findSeriesLattice takes the smallest distance between the ascending x as the step. It reports false
// for replicates and for rows off the lattice.
func findSeriesLattice(x []float64) (seriesLattice, bool) {
	n := len(x)
	if n == 1 {
		return seriesLattice{origin: x[0], step: 1, size: 1}, true
	}
	step := math.Inf(1)
	for i := 1; i < n; i++ {
		step = min(step, x[i]-x[i-1])
	}
	span := x[n-1] - x[0]
	if !(step > 0 && span/step < maxSites) {
		return seriesLattice{}, false
	}
	sites := make([]int32, n)
	for i := 1; i < n; i++ {
		sites[i] = sites[i-1] + int32(math.Round((x[i]-x[i-1])/step))
	}
	l := seriesLattice{origin: x[0], step: span / float64(sites[n-1]), size: int(sites[n-1]) + 1}
	for i, site := range sites {
		if !(math.Abs(x[i]-l.at(int(site))) <= siteTolerance*l.step) {
			return seriesLattice{}, false
		}
	}
	if l.size > n {
		l.sites = sites
	}
	return l, true
}

func (l seriesLattice) at(site int) float64 { return l.origin + float64(site)*l.step }

// centred returns a site's distance from the middle of the lattice, in steps.
func (l seriesLattice) centred(site int) float64 { return float64(site) - float64(l.size-1)/2 }

func (l seriesLattice) site(row int) int {
	if l.sites == nil {
		return row
	}
	return int(l.sites[row])
}

// gaps lists the sites without a row.
func (l seriesLattice) gaps() []int {
	var gaps []int
	for row := 1; row < len(l.sites); row++ {
		for site := l.sites[row-1] + 1; site < l.sites[row]; site++ {
			gaps = append(gaps, int(site))
		}
	}
	return gaps
}

// scatter sets dst, by site, to the rows' values plus shift, and to zero in the gaps.
func (l seriesLattice) scatter(dst, values []float64, shift float64) {
	if l.sites == nil {
		for row, v := range values {
			dst[row] = v + shift
		}
		return
	}
	clear(dst)
	for row, site := range l.sites {
		dst[site] = values[row] + shift
	}
}

// latticeFeature is a column of H by site. One that is a straight line, level + slope·centred(site),
// goes on through the gaps and is solved for in O(n).
type latticeFeature struct {
	values       []float64
	straight     bool
	level, slope float64
}

func (l seriesLattice) feature(column []float64) latticeFeature {
	const rounding = 4e-15
	last := len(column) - 1
	f := latticeFeature{values: column, straight: true, level: (column[0] + column[last]) / 2}
	if last > 0 {
		f.slope = (column[last] - column[0]) / float64(l.size-1)
	}
	line := func(site int) float64 { return f.level + f.slope*l.centred(site) }
	tolerance := rounding * max(math.Abs(column[0]), math.Abs(column[last]))
	for row, v := range column {
		f.straight = f.straight && math.Abs(v-line(l.site(row))) <= tolerance
	}
	if l.sites != nil {
		f.values = make([]float64, l.size)
		for site := range f.values {
			if f.straight {
				f.values[site] = line(site)
			}
		}
		for row, site := range l.sites {
			f.values[site] = column[row]
		}
	}
	return f
}

// solveFeatures sets row j of dst to T⁻¹ times feature j.
func solveFeatures(w *linalg.Workspace, inverse linalg.LongToeplitz, dst linalg.Matrix, features []latticeFeature) {
	defer w.Release(w.Mark())
	var level, ramp []float64
	for j, f := range features {
		row := dst.Row(j)
		if !f.straight {
			inverse.Solve(w, row, f.values)
			continue
		}
		if level == nil {
			level, ramp = w.Floats(len(row)), w.Floats(len(row))
			inverse.SolveLine(level, ramp)
		}
		copy(row, level)
		linalg.Scale(f.level, row)
		linalg.Axpy(f.slope, ramp, row)
	}
}
