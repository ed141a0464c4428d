package dataset

import (
	"math"
	"slices"
)

// Step returns the spacing of the training rows along input 0: that of their lattice if they have one,
// and else the median gap. Replicates and near-replicates do not count. Without two distinct values it is 1.
func (t Task) Step() float64 {
	if len(t.Train.X) == 0 {
		return 1
	}
	gaps := t.sortedGaps()
	if len(gaps) == 0 {
		return 1
	}
	median := gaps[(len(gaps)-1)/2]
	// Values that were rounded when written put the gaps slightly to each side of the step.
	const slack = 0.02
	from, _ := slices.BinarySearch(gaps, median*(1-slack))
	to, _ := slices.BinarySearch(gaps, median*(1+slack))
	if 2*(to-from) > len(gaps) {
		if tenth := (to - from) / 10; gaps[from+tenth] == gaps[to-1-tenth] {
			from, to = from+tenth, to-tenth
		}
		step, _ := latticeStep(gaps[from:to], median)
		return step
	}
	// Most points of a lattice may be absent, but then its step is still a common gap.
	shortest, _ := slices.BinarySearch(gaps, gaps[0]*(1+slack))
	if step, ok := latticeStep(gaps, gaps[0]); ok && median <= 20*step && 25*shortest >= len(gaps) {
		return step
	}
	return median
}

// latticeStep refines a guess at the step, and reports whether every gap is a multiple of it.
func latticeStep(gaps []float64, guess float64) (float64, bool) {
	excess, steps, fits := 0.0, 0.0, true
	for _, gap := range gaps {
		multiple := math.Round(gap / guess)
		excess, steps = excess+(gap-multiple*guess), steps+multiple
		fits = fits && math.Abs(gap/guess-multiple) < 1e-3
	}
	step := guess + excess/steps
	if short := significant(step, 6); math.Abs(short-step) <= 1e-11*step {
		step = short
	}
	return step, fits
}

// sortedGaps returns the gaps between rising values, but for those a million times shorter than the
// long ones. A very long series gives only evenly spread runs of them.
func (t Task) sortedGaps() []float64 {
	const runLength, mostRuns = 1024, 256
	var gaps []float64
	stride, seen, last := 1+max(t.Rows(), len(t.Train.X[0]))/(runLength*mostRuns), 0, math.Inf(1)
	for chunk := range t.Chunks() {
		for _, x := range chunk.X[0] {
			if x > last {
				if seen/runLength%stride == 0 {
					gaps = append(gaps, x-last)
				}
				seen++
			}
			last = x
		}
	}
	if len(gaps) == 0 {
		return nil
	}
	slices.Sort(gaps)
	long := gaps[len(gaps)*9/10]
	if len(gaps) > 2 {
		long = min(long, gaps[len(gaps)-2]) // not the gap to one outlier
	}
	first, _ := slices.BinarySearch(gaps, 1e-6*long)
	return gaps[first:]
}
