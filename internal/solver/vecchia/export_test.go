package vecchia

import (
	"slices"

	"fkl/internal/solver"
)

// Chained returns an exact solver's twin, whose blocks own a few rows each and are given all the earlier ones.
func Chained(s solver.Solver, own int) solver.Solver {
	v := *s.(*vecchia)
	var blocks []Block
	for rows := range slices.Chunk(allRows(len(v.Y)), own) {
		blocks = append(blocks, Block{allRows(int(rows[0]) + len(rows)), int(rows[0])})
	}
	v.blocks = func() []Block { return blocks }
	return &v
}

// Local returns a solver's twin that predicts as it would for a table too large to be solved whole.
func Local(s solver.Solver) solver.Solver {
	v := *s.(*vecchia)
	v.productSeconds = systemSeconds
	return &v
}

// Nearest returns the k rows nearest to row i, and the size of every row's correlation with it.
func Nearest(p *solver.Problem, i, k int) (rows []int32, correlations []float64) {
	m := newMetric(p, p.Guide)
	for row := range p.Y {
		product := 1.0
		for d, f := range *m {
			product *= f.spline.At(f.table, p.X[d][row]-p.X[d][i])
		}
		correlations = append(correlations, max(product, -product))
	}
	return newTree(m, p.X, allRows(len(p.Y))).newSearch().nearest(p.X, i, k, nil), correlations
}
