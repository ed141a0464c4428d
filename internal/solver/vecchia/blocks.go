package vecchia

import (
	"math/rand/v2"
	"slices"

	"fkl/internal/solver"
	"fkl/internal/solver/internal/matrixfree"
)

// Block is one factor of the likelihood: the density of Rows[Given:], given Rows[:Given].
type Block struct {
	Rows  []int32
	Given int
}

// scaleGrowth is how many times more rows each scale has than those before it.
const scaleGrowth = 4

// Blocks returns those of the solver that Plan builds.
func Blocks(p *solver.Problem) []Block { return DefaultShape.divide(newMetric(p, p.Guide), p.X) }

// divide orders the rows from coarse to fine, and cuts them into blocks. Each scale is a random sample,
// larger than the last, in compact clusters. So early blocks show the kernel at long lags, and late
// ones at the lags that predictions depend on.
func (s Shape) divide(m *metric, x [][]float64) []Block {
	order, rng := allRows(len(x[0])), rand.New(matrixfree.FixedProbes())
	rng.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
	done := min(len(order), s.Size())
	blocks := []Block{{Rows: slices.Clone(order[:done])}}
	// turn counts the blocks before a row's own, kept or not.
	turn, turns, total := make([]int32, len(order)), 1, 1+(len(order)-done+s.Own-1)/s.Own
	for done < len(order) {
		end := min(len(order), done+(scaleGrowth-1)*done/s.Own*s.Own)
		m.cluster(x, order[done:end], s.Own)
		clusters := slices.Collect(slices.Chunk(order[done:end], s.Own))
		rng.Shuffle(len(clusters), func(i, j int) { clusters[i], clusters[j] = clusters[j], clusters[i] })
		for i, rows := range clusters {
			for _, row := range rows {
				turn[row] = int32(turns + i)
			}
		}
		near := newTree(m, x, slices.Clone(order[:end])).newSearch()
		for _, rows := range clusters {
			if s.Blocks == 0 || len(blocks)*total <= turns*s.Blocks {
				given := near.surround(x, rows, s.Given, func(row int32) bool { return int(turn[row]) < turns })
				blocks = append(blocks, Block{append(given, rows...), len(given)})
			}
			turns++
		}
		done = end
	}
	return blocks
}
