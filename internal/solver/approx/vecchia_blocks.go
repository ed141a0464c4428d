package approx

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"fkl/internal/solver/internal/matrixfree"
)

// A block with its conditioning rows has 128, a size that stays in the cache. maxBlocks bounds the
// cost of a likelihood, whatever the number of rows.
const (
	blockRows = 80
	givenRows = 48
	maxBlocks = 48
)

// chooseBlocks quarters the rows by position, again and again, until a region fits in a block. At
// each scale a few of the regions give a block: a random sample of their rows not yet taken, given
// the nearest rows that are. The scales share maxBlocks.
func chooseBlocks(x [][]float64) []vecchiaBlock {
	rng := rand.New(matrixfree.FixedProbes())
	all := make([]int, len(x[0]))
	for row := range all {
		all[row] = row
	}
	scales := 1
	for size := len(all); size > blockRows; size /= 4 {
		scales++
	}
	var blocks []vecchiaBlock
	var earlier []int
	taken, regions := make([]bool, len(all)), [][]int{all}
	for left := scales; left > 0; left-- {
		quota := (maxBlocks - len(blocks)) / left
		rng.Shuffle(len(regions), func(i, j int) { regions[i], regions[j] = regions[j], regions[i] })
		var finer [][]int
		for _, region := range regions[:min(quota, len(regions))] {
			fresh := slices.DeleteFunc(slices.Clone(region), func(row int) bool { return taken[row] })
			rng.Shuffle(len(fresh), func(i, j int) { fresh[i], fresh[j] = fresh[j], fresh[i] })
			fresh = fresh[:min(blockRows, len(fresh))]
			if len(fresh) > 0 {
				given := nearestRows(x, earlier, fresh)
				blocks = append(blocks, vecchiaBlock{slices.Concat(given, fresh), len(given)})
				earlier = append(earlier, fresh...)
			}
			for _, row := range fresh {
				taken[row] = true
			}
			for _, half := range halveRegion(x[0], region) {
				finer = append(finer, halveRegion(x[len(x)-1], half)...)
			}
		}
		regions = finer
	}
	return blocks
}

func halveRegion(x []float64, region []int) [][]int {
	slices.SortFunc(region, func(a, b int) int { return cmp.Or(cmp.Compare(x[a], x[b]), a-b) })
	return [][]int{region[:len(region)/2], region[len(region)/2:]}
}

// nearestRows returns the givenRows candidates that are closest to the middle of a block, with each
// input measured by the block's own extent.
func nearestRows(x [][]float64, candidates, block []int) []int {
	distances := make(map[int]float64, len(candidates))
	for _, input := range x {
		byInput := func(a, b int) int { return cmp.Compare(input[a], input[b]) }
		low, high := input[slices.MinFunc(block, byInput)], input[slices.MaxFunc(block, byInput)]
		for _, row := range candidates {
			away := (input[row] - (low+high)/2) / max(high-low, 1e-100)
			distances[row] += away * away
		}
	}
	nearest := slices.Clone(candidates)
	slices.SortFunc(nearest, func(a, b int) int { return cmp.Or(cmp.Compare(distances[a], distances[b]), a-b) })
	return nearest[:min(givenRows, len(nearest))]
}
