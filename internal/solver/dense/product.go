package dense

import (
	"sync"

	"fkl/internal/linalg"
	"fkl/internal/parallel"
	"fkl/internal/solver"
)

// The product kernel is built, and contracted, a strip of columns at a time. Each input's factor
// is S·G, where S is a fixed sparse stencil from the rows to some nodes, and G holds the
// covariances between the nodes and the strip's columns. No factor is ever stored in full.
const stripWidth = linalg.StripWidth

func wholeStrips(n int) int { return (n + stripWidth - 1) / stripWidth * stripWidth }

// kernelFactor makes one input's G from a table, which is linear in the masses.
type kernelFactor interface {
	layout() *factorLayout
	tabulate(w *linalg.Workspace, table, mass []float64)
	// fill writes G for the strip that starts at column first, from node lowest on.
	fill(g, table []float64, first, lowest int, scratch []float64)
	// fillTranspose, which adds to dTable, and contract are the transposes of fill and tabulate.
	fillTranspose(dTable, dG []float64, first, lowest int, scratch []float64)
	contract(w *linalg.Workspace, dMass, dTable []float64)
}

type factorLayout struct {
	stencil linalg.Stencil
	// The rows of G, and the lengths of the table and of scratch.
	nodes, table, scratch int
	// lowest holds, by strip, the first node that the rows of its lower triangle use.
	lowest []int
}

func (f *factorLayout) layout() *factorLayout { return f }

// lowestStarts returns, for each strip, the least of starts from its first column on.
func lowestStarts(starts []int32) []int {
	lowest := make([]int, wholeStrips(len(starts))/stripWidth)
	least := starts[len(starts)-1]
	for i := len(starts) - 1; i >= 0; i-- {
		least = min(least, starts[i])
		lowest[i/stripWidth] = int(least)
	}
	return lowest
}

// factorSet lays the tables of several factors end to end.
type factorSet[Factor kernelFactor] struct {
	factors []Factor
	tableAt []int // with the total last
}

func newFactorSet[Factor kernelFactor](factors []Factor) factorSet[Factor] {
	set := factorSet[Factor]{factors: factors, tableAt: make([]int, len(factors)+1)}
	for d, factor := range factors {
		set.tableAt[d+1] = set.tableAt[d] + wholeStrips(factor.layout().table)
	}
	return set
}

func (s *factorSet[Factor]) table(tables []float64, d int) []float64 {
	return tables[s.tableAt[d]:][:s.factors[d].layout().table]
}

func (s *factorSet[Factor]) tabulate(w *linalg.Workspace, p *solver.Params) (tables []float64, k0 float64) {
	tables, k0 = w.Floats(s.tableAt[len(s.factors)]), 1
	for d, factor := range s.factors {
		factor.tabulate(w, s.table(tables, d), p.Mass[d])
		k0 *= linalg.Sum(p.Mass[d])
	}
	return tables, k0
}

type productKernel struct {
	factorSet[kernelFactor]
	rows int
	// The most of any factor, and the nodes of all.
	maxNodes, maxScratch, allNodes int
	lanes                          int
	forNewPoints                   func() crossKernel
}

func newProductKernel(p *solver.Problem, plans []factorPlan) *productKernel {
	k := &productKernel{rows: len(p.Y)}
	factors := make([]kernelFactor, len(plans))
	for d, chosen := range plans {
		factors[d] = chosen.build()
		layout := factors[d].layout()
		k.maxNodes, k.maxScratch = max(k.maxNodes, layout.nodes), max(k.maxScratch, layout.scratch)
		k.allNodes += layout.nodes
	}
	k.factorSet = newFactorSet(factors)
	k.lanes = laneCount(k.rows, k.tableAt[len(factors)])
	k.forNewPoints = sync.OnceValue(func() crossKernel { return newProductPredictor(p.X, p.Grids) })
	return k
}

func (k *productKernel) predictor() crossKernel { return k.forNewPoints() }

// laneCount returns how many lanes share out the strips. Each adds up its own sums values, and the
// lanes are then added in order, so that the threads do not change the rounding.
func laneCount(rows, sums int) int {
	const threadedRows, maxLanes = 256, 16
	if rows < threadedRows {
		return 1
	}
	return max(1, min(maxLanes, rows/(2*stripWidth), rows*rows/max(1, sums)))
}

// laneJob is work on the strips lane, lane + lanes, and so on.
type laneJob interface {
	run(lane int, scratch []float64)
}

func runLanes[Job laneJob](w *linalg.Workspace, job Job, lanes, scratchLength int) {
	defer w.Release(w.Mark())
	threads := max(1, min(w.Threads, lanes))
	scratchLength = wholeStrips(scratchLength)
	scratch := w.Floats(threads * scratchLength)
	if threads == 1 {
		for lane := range lanes {
			job.run(lane, scratch)
		}
		return
	}
	shared := job // only this copy escapes to the heap
	parallel.For(threads, lanes, func(worker, lane int) { shared.run(lane, scratch[worker*scratchLength:][:scratchLength]) })
}

// laneSums takes one row of zeros for each lane.
func laneSums(w *linalg.Workspace, lanes, length int) linalg.Matrix {
	sums := w.PaddedMatrix(lanes, length)
	clear(sums.Data)
	return sums
}

// addLanes returns the sum of the rows, in the first one's memory.
func addLanes(sums linalg.Matrix) []float64 {
	for lane := 1; lane < sums.Rows; lane++ {
		linalg.Axpy(1, sums.Row(lane), sums.Row(0))
	}
	return sums.Row(0)
}

// cutStrip splits a strip of the given rows off the front of scratch.
func cutStrip(scratch []float64, rows int) (strip linalg.Matrix, rest []float64) {
	size := rows * stripWidth
	return linalg.Matrix{Rows: rows, Cols: stripWidth, Stride: stripWidth, Data: scratch[:size]}, scratch[size:]
}

type productBuild struct {
	*productKernel
	k      linalg.Matrix
	tables []float64
}

func (k *productKernel) build(w *linalg.Workspace, dst linalg.Matrix, _ *solver.Params, tables []float64) {
	runLanes(w, productBuild{k, dst, tables}, k.lanes, (k.maxNodes+k.rows)*stripWidth+k.maxScratch)
}

func (b productBuild) run(lane int, scratch []float64) {
	g, scratch := cutStrip(scratch, b.maxNodes)
	partial, scratch := cutStrip(scratch, b.rows)
	for first := lane * stripWidth; first < b.rows; first += b.lanes * stripWidth {
		product := linalg.Ones()
		for d, factor := range b.factors {
			layout, dst := factor.layout(), partial
			if d == len(b.factors)-1 {
				dst = b.k.View(first, first, b.rows-first, stripWidth)
			}
			factor.fill(g.Data, b.table(b.tables, d), first, layout.lowest[first/stripWidth], scratch)
			layout.stencil.Rows(first, b.rows).Gather(dst, product, g.Data, stripWidth)
			product = dst
		}
	}
}

type productContraction struct {
	*productKernel
	weights, dTables linalg.Matrix
	tables           []float64
}

func (k *productKernel) contract(w *linalg.Workspace, grad *solver.Gradient, weights linalg.Matrix, _ *solver.Params, tables []float64) {
	defer w.Release(w.Mark())
	job := productContraction{k, weights, laneSums(w, k.lanes, len(tables)), tables}
	runLanes(w, job, k.lanes, (k.allNodes+k.maxNodes+k.rows*len(k.factors))*stripWidth+k.maxScratch)
	dTables := addLanes(job.dTables)
	for d, factor := range k.factors {
		factor.contract(w, grad.Mass[d], k.table(dTables, d))
	}
}

func (c productContraction) run(lane int, scratch []float64) {
	for first := lane * stripWidth; first < c.rows; first += c.lanes * stripWidth {
		weights := c.weights.View(first, first, c.rows-first, stripWidth)
		for i := range min(stripWidth, weights.Rows) {
			clear(weights.Row(i)[i+1:])
		}
		dG, rest := cutStrip(scratch, c.maxNodes)
		s := stripContraction{productContraction: c, first: first, sums: c.dTables.Row(lane), dG: dG.Data}
		s.after, rest = cutStrip(rest, weights.Rows)
		s.scratch, rest = rest[len(rest)-c.maxScratch:], rest[:len(rest)-c.maxScratch]
		s.from(0, weights, rest)
	}
}

// stripContraction is the contraction of one strip.
type stripContraction struct {
	productContraction
	first             int
	sums, dG, scratch []float64
	after             linalg.Matrix
}

// from handles the factors from d on, given the weights times the factors before d. Factor d's
// share of the weights is that times the factors after it, so nothing is divided by a factor, which
// may be zero. It returns the product of the factors from d on, unless d is 0.
func (s *stripContraction) from(d int, before linalg.Matrix, memory []float64) linalg.Matrix {
	factor := s.factors[d]
	layout := factor.layout()
	stencil, lowest := layout.stencil.Rows(s.first, s.rows), layout.lowest[s.first/stripWidth]
	g, memory := cutStrip(memory, layout.nodes)
	if len(s.factors) > 1 {
		factor.fill(g.Data, s.table(s.tables, d), s.first, lowest, s.scratch)
	}
	after := linalg.Ones()
	if d+1 < len(s.factors) {
		next, memory := cutStrip(memory, before.Rows)
		stencil.Gather(next, before, g.Data, stripWidth)
		after = s.from(d+1, next, memory)
	}
	clear(s.dG[lowest*stripWidth : layout.nodes*stripWidth])
	stencil.Scatter(s.dG, stripWidth, before, after)
	factor.fillTranspose(s.table(s.sums, d), s.dG, s.first, lowest, s.scratch)
	if d > 0 {
		stencil.Gather(s.after, after, g.Data, stripWidth)
	}
	return s.after
}
