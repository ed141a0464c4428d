package solver

import (
	"math"
	"slices"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
)

// factorPlan is one way to hold an input's factor, with the seconds and the scratch memory that a
// build and a contraction take.
type factorPlan struct {
	cost  float64
	bytes int64
	build func() kernelFactor
}

// planFactor picks the cheapest way. shared says that there are other inputs, so that the
// contraction needs this factor's values again.
func planFactor(x []float64, grid kernels.Grid, shared bool) factorPlan {
	// maxListedLags bounds the memory of a table with a lag for each pair of levels.
	const maxListedLags = 1 << 22
	levels := slices.Compact(slices.Sorted(slices.Values(x)))
	work := factorWork{rows: len(x), shared: shared, sorted: slices.IsSorted(x)}
	best := planInterpolant(x, levels, grid, work)
	consider := func(lags int, tableCost float64, build func() kernelFactor) {
		if cost := tableCost + work.cost(1, len(levels), levelSeconds); cost < best.cost {
			best = factorPlan{cost: cost, bytes: work.bytes(len(levels), lags), build: build}
		}
	}
	if lags := len(levels) * (len(levels) + 1) / 2; lags <= maxListedLags {
		consider(lags, lagTableCost(grid, lags), func() kernelFactor { return newListedLevels(x, levels, grid) })
	}
	if steps, spacing := evenSteps(levels); steps != nil {
		lags, delta := int(steps[len(steps)-1])+1, grid.Step*spacing
		consider(lags, 2*linalg.CosineTransformCost(grid.Count, lags, delta), func() kernelFactor {
			backwards := make([]int32, len(steps))
			for j, step := range steps {
				backwards[j] = -step
			}
			return newLevelFactor(x, levels, steps, backwards, lags, evenLags{linalg.NewCosineTransform(grid.Count, lags, delta)})
		})
	}
	return best
}

// The seconds of one pass, for each element of G or for each tap of each pair of rows.
const (
	levelSeconds = 0.9e-9
	nodeSeconds  = 0.9e-9
	tapSeconds   = 0.05e-9
)

type factorWork struct {
	rows           int
	shared, sorted bool
}

func (f factorWork) cost(taps, nodes int, elementSeconds float64) float64 {
	n, elements := float64(f.rows), float64(nodes)
	fills, gathers := 2.0, 3.0 // a scatter costs two gathers
	if f.shared {
		fills, gathers = 3, 5
	}
	if f.sorted {
		elements /= 2
	}
	return fills*n*elements*elementSeconds + gathers*n*(n+stripWidth)/2*float64(taps+1)*tapSeconds
}

func (f factorWork) bytes(nodes, table int) int64 {
	return 8 * (int64(3*nodes+f.rows)*stripWidth + 3*int64(table))
}

// evenSteps returns each level's distance from the first, in whole spacings, or nil unless that is
// right to rounding: predictions use the levels themselves.
func evenSteps(levels []float64) (steps []int32, spacing float64) {
	const rounding = 1e-14
	lattice, ok := findSeriesLattice(levels)
	if !ok {
		return nil, 0
	}
	for j, level := range levels {
		if math.Abs(level-lattice.at(lattice.site(j))) > rounding*max(-levels[0], levels[len(levels)-1]) {
			return nil, 0
		}
		steps = append(steps, int32(lattice.site(j)))
	}
	return steps, lattice.step
}

// lagList evaluates a spectral kernel at some fixed lags; contract is the transpose.
type lagList interface {
	covariances(w *linalg.Workspace, dst, mass []float64)
	contract(w *linalg.Workspace, dMass, weights []float64)
}

// evenLags are the multiples of one spacing.
type evenLags struct{ transform *linalg.CosineTransform }

func (e evenLags) covariances(w *linalg.Workspace, dst, mass []float64) {
	e.transform.Apply(w, dst, mass)
}

func (e evenLags) contract(w *linalg.Workspace, dMass, weights []float64) {
	e.transform.Transpose(w, dMass, weights)
}

// levelFactor's nodes are its input's distinct values, or levels, and its table lists the kernel
// at the lags between them.
type levelFactor struct {
	factorLayout
	lagList
	levels, columns []lagIndex // the last column is repeated to fill its strip
}

// A lagIndex places a level: the lag between levels j ≥ k is at j.upper + k.lower in the table,
// which is never less than k.upper + j.lower.
type lagIndex struct{ upper, lower int32 }

func (j lagIndex) with(k lagIndex) int32 { return max(j.upper+k.lower, k.upper+j.lower) }

// newListedLevels lists a lag for each pair of levels, as a packed lower triangle.
func newListedLevels(x, levels []float64, grid kernels.Grid) *levelFactor {
	upper, lower := make([]int32, len(levels)), make([]int32, len(levels))
	lags := make([]float64, 0, len(levels)*(len(levels)+1)/2)
	for j, level := range levels {
		upper[j], lower[j] = int32(len(lags)), int32(j)
		for _, earlier := range levels[:j+1] {
			lags = append(lags, level-earlier)
		}
	}
	return newLevelFactor(x, levels, upper, lower, len(lags), newLagTable(grid, lags))
}

func newLevelFactor(x, levels []float64, upper, lower []int32, lags int, list lagList) *levelFactor {
	f := &levelFactor{lagList: list}
	for j := range levels {
		f.levels = append(f.levels, lagIndex{upper[j], lower[j]})
	}
	starts := make([]int32, len(x))
	for i, value := range x {
		level, _ := slices.BinarySearch(levels, value)
		starts[i] = int32(level)
	}
	for i := range wholeStrips(len(x)) {
		f.columns = append(f.columns, f.levels[starts[min(i, len(x)-1)]])
	}
	f.factorLayout = factorLayout{
		stencil: linalg.NewStencil(1, starts, slices.Repeat([]float64{1}, len(x))),
		nodes:   len(levels), table: lags, lowest: lowestStarts(starts),
	}
	return f
}

func (f *factorLayout) layout() *factorLayout { return f }

func (f *levelFactor) tabulate(w *linalg.Workspace, table, mass []float64) {
	f.covariances(w, table, mass)
}

func (f *levelFactor) fill(g, table []float64, first, lowest int, _ []float64) {
	columns := (*[stripWidth]lagIndex)(f.columns[first:])
	for j := lowest; j < len(f.levels); j++ {
		level, row := f.levels[j], (*[stripWidth]float64)(g[j*stripWidth:])
		for a := range row {
			row[a] = table[level.with(columns[a])]
		}
	}
}

func (f *levelFactor) absorb(dTable, dG []float64, first, lowest int, _ []float64) {
	columns := (*[stripWidth]lagIndex)(f.columns[first:])
	for j := lowest; j < len(f.levels); j++ {
		level, row := f.levels[j], (*[stripWidth]float64)(dG[j*stripWidth:])
		for a := range row {
			dTable[level.with(columns[a])] += row[a]
		}
	}
}
