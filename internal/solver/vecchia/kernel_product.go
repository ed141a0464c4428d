package vecchia

import (
	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

const (
	// A spline has at least fewestCells in a period, and cellsPerCycle in a cycle of the top frequency,
	// which is then wrong by 0.1% of its own small mass. exactCellsPerCycle leave only rounding.
	fewestCells, cellsPerCycle, exactCellsPerCycle = 4096, 8, 1024
	// exactFrequencies is the most for which so many cells are practical.
	exactFrequencies = 256
	// splinePairSeconds is the time of one factor's value and derivative.
	splinePairSeconds = 2.2e-9
)

// productKernel is the learned kernel, with a cubic spline for each input's factor.
type productKernel struct {
	splines         []*linalg.Spline
	tableAt, massAt []int // with the totals last
}

func splineCells(grid kernels.Grid, exact bool) int {
	if exact {
		return exactCellsPerCycle * grid.Count
	}
	return max(fewestCells, cellsPerCycle*grid.Count)
}

func planProduct(grids []kernels.Grid, precise bool) kernelPlan {
	plan := kernelPlan{pairSeconds: splinePairSeconds * float64(len(grids)), exact: precise}
	for _, grid := range grids {
		plan.exact = plan.exact && grid.Count <= exactFrequencies
	}
	for _, grid := range grids {
		cells := splineCells(grid, plan.exact)
		plan.tableSeconds += linalg.SplineCost(grid.Count, cells)
		plan.tableBytes += 16 * int64(cells)
		plan.massBytes += 8 * int64(grid.Count)
	}
	plan.build = func() kernel { return newProductKernel(grids, plan.exact) }
	return plan
}

func newProductKernel(grids []kernels.Grid, exact bool) *productKernel {
	k := &productKernel{tableAt: []int{0}, massAt: []int{0}}
	for d, grid := range grids {
		spline := linalg.NewSpline(grid.Count, grid.Step, splineCells(grid, exact))
		k.splines = append(k.splines, spline)
		k.tableAt, k.massAt = append(k.tableAt, k.tableAt[d]+spline.Len()), append(k.massAt, k.massAt[d]+grid.Count)
	}
	return k
}

func (k *productKernel) tableLen() int { return k.tableAt[len(k.splines)] }

func (k *productKernel) tabulate(w *linalg.Workspace, tables []float64, p *solver.Params) (k0 float64) {
	k0 = 1
	for d, spline := range k.splines {
		spline.Tabulate(w, tables[k.tableAt[d]:], p.Mass[d])
		k0 *= linalg.Sum(p.Mass[d])
	}
	return k0
}

func (k *productKernel) fill(_ *linalg.Workspace, dst linalg.Matrix, of pairs, _ *solver.Params, tables []float64) {
	for i := range of.a.Cols {
		setToOnes(head(dst, i, of.width(i)))
	}
	for d, spline := range k.splines {
		table, x := tables[k.tableAt[d]:], head(of.b, d, of.b.Cols)
		for i, centre := range of.a.Row(d) {
			spline.Multiply(head(dst, i, of.width(i)), table, x, centre)
		}
	}
}

func setToOnes(values []float64) {
	for ones := linalg.Ones().Data; len(values) > 0; {
		values = values[copy(values, ones):]
	}
}

// contract uses ∂k = k·∂log k_d.
func (k *productKernel) contract(_ *linalg.Workspace, sums []float64, weights, values linalg.Matrix, of pairs, _ *solver.Params, tables []float64) {
	for i := range of.a.Cols {
		row := head(weights, i, of.width(i))
		linalg.Mul(row, row, head(values, i, len(row)))
	}
	for d, spline := range k.splines {
		dTable, table, x := sums[k.tableAt[d]:], tables[k.tableAt[d]:], head(of.b, d, of.b.Cols)
		for i, centre := range of.a.Row(d) {
			spline.Spread(dTable, table, head(weights, i, of.width(i)), x, centre)
		}
	}
}

func (k *productKernel) finish(w *linalg.Workspace, dst, sums []float64) {
	for d, spline := range k.splines {
		spline.Transpose(w, dst[k.massAt[d]:k.massAt[d+1]], sums[k.tableAt[d]:])
	}
}

// Splines returns those by which the solver that Plan builds evaluates the learned kernel.
func Splines(p *solver.Problem) []*linalg.Spline {
	return newProductKernel(p.Grids, planProduct(p.Grids, len(p.Y) <= DefaultShape.Size()).exact).splines
}
