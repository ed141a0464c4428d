package band

import (
	"math"

	"fkl/internal/linalg"
	"fkl/internal/solver/internal/spacing"
)

// latticeFeature is a column of H by site. One that is a straight line, level + slope·centred(site),
// goes on through the gaps and is solved for in O(n).
type latticeFeature struct {
	values       []float64
	straight     bool
	level, slope float64
}

func newLatticeFeature(l spacing.Lattice, column []float64) latticeFeature {
	const rounding = 4e-15
	last := len(column) - 1
	f := latticeFeature{values: column, straight: true, level: (column[0] + column[last]) / 2}
	if last > 0 {
		f.slope = (column[last] - column[0]) / float64(l.Size-1)
	}
	line := func(site int) float64 { return f.level + f.slope*l.Centred(site) }
	tolerance := rounding * max(math.Abs(column[0]), math.Abs(column[last]))
	for row, v := range column {
		f.straight = f.straight && math.Abs(v-line(l.Site(row))) <= tolerance
	}
	if l.Sites != nil {
		f.values = make([]float64, l.Size)
		for site := range f.values {
			if f.straight {
				f.values[site] = line(site)
			}
		}
		for row, site := range l.Sites {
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
