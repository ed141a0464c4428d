package dense

import (
	"slices"

	"fkl/internal/kernels"
	"fkl/internal/solver/internal/lagtable"
)

// factorPlan is one way to hold an input's factor, with the seconds and the scratch memory that a
// build and a contraction take.
type factorPlan struct {
	cost  float64
	bytes int64
	build func() kernelFactor
}

const (
	// The seconds of one pass: for each tap of each element of a strip, and for each element moved
	// between a list and a matrix.
	tapSeconds  = 0.055e-9
	moveSeconds = 0.5e-9
	// The moves of each lag in a build and a contraction: a level's is also mirrored and folded back.
	levelMoves, pairMoves = 6, 2
	// The passes of a build and a contraction, where a scatter counts for more than a gather. With
	// other inputs the contraction evaluates the factor again.
	fillPasses, gatherPasses             = 2.5, 2.7
	sharedFillPasses, sharedGatherPasses = 3.5, 4.7
	// The loads, stores and transposes of a pass, counted in taps.
	fillOverheadTaps, gatherOverheadTaps = 10, 2
	// Each value of a table beyond the first cachedValues costs spillSeconds more.
	cachedValues = 1 << 16
	spillSeconds = 7e-9
	// maxListedLags bounds the memory of a lag table.
	maxListedLags = 1 << 21
)

// planFactor picks the cheapest way. shared says that there are other inputs, so that the
// contraction needs this factor's values again.
func planFactor(x []float64, grid kernels.Grid, shared bool) factorPlan {
	levels := slices.Compact(slices.Sorted(slices.Values(x)))
	work := factorWork{rows: len(x), shared: shared, sorted: slices.IsSorted(x)}
	best := planInterpolant(x, levels, grid, work)
	if lags := len(levels) * (len(levels) + 1) / 2; lags <= maxListedLags {
		cost := lagtable.Cost(grid, lags) + levelMoves*moveSeconds*float64(lags) + work.cost(1, len(levels)) + spillCost(2*lags)
		if cost < best.cost {
			best = factorPlan{cost, work.bytes(len(levels), 3*lags+4*grid.Count), func() kernelFactor { return newLevelFactor(x, levels, grid) }}
		}
	}
	if lags := stripPairs(len(x), len(x)); lags <= maxListedLags {
		cost := lagtable.Cost(grid, lags) + pairMoves*moveSeconds*float64(lags) + work.cost(1, 0) + spillCost(lags)
		if cost < best.cost {
			best = factorPlan{cost, work.bytes(len(x), lags+4*grid.Count), func() kernelFactor { return newPairFactor(x, grid) }}
		}
	}
	return best
}

func spillCost(values int) float64 { return spillSeconds * float64(max(0, values-cachedValues)) }

type factorWork struct {
	rows           int
	shared, sorted bool
}

// cost estimates the passes over the strips, for a stencil of the given taps and nodes.
func (f factorWork) cost(taps, nodes int) float64 {
	fills, gathers := fillPasses, gatherPasses
	if f.shared {
		fills, gathers = sharedFillPasses, sharedGatherPasses
	}
	if f.sorted { // a strip then needs only the nodes from its own on
		fills /= 2
	}
	filled, gathered := float64(wholeStrips(f.rows)*wholeStrips(nodes)), float64(stripPairs(f.rows, f.rows))
	return tapSeconds * (fills*filled*float64(taps+fillOverheadTaps) + gathers*gathered*float64(taps+gatherOverheadTaps))
}

func (f factorWork) bytes(nodes, table int) int64 {
	return 8 * (int64(3*nodes+f.rows)*stripWidth + 3*int64(table))
}
