package dense

import (
	"slices"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// interpolant is a factor whose nodes lie on a mesh, so that a pair of rows costs meshTaps
// multiplications however many the frequencies. Its table holds c at each difference of two nodes.
//
// It keeps only the nodes near its rows, in chunks of stripWidth. Every run of chunks begins with
// meshMargin unused nodes, so that fillTranspose can read across the ends of runs.
type interpolant struct {
	factorLayout
	mesh      mesh
	gains     []float64
	transform *linalg.CosineTransform
	chunks    []int32 // the first node of each
	zero      int     // where the table holds c(0)

	// The rows as columns: their first nodes on the mesh, and their weights. The last is repeated to
	// fill its strip.
	starts  []int32
	weights []float64
	// across points each column of a strip at its own row of the transposed dG.
	across []int32
}

const meshMargin = meshTaps - 1

// meshChunks covers the nodes of the given cells, which it sorts, and returns each cell's place
// among the chunks' nodes.
func meshChunks(cells []int32) (chunks, places []int32) {
	slices.Sort(cells)
	var end int32 // of the present run, on the mesh
	for i, cell := range cells {
		if i == 0 || cell-meshMargin > end {
			end = cell - meshMargin
		}
		for ; end < cell+meshTaps; end += stripWidth {
			chunks = append(chunks, end)
		}
		places = append(places, int32(len(chunks)*stripWidth)-(end-cell))
	}
	return chunks, places
}

func planInterpolant(x, levels []float64, grid kernels.Grid, work factorWork) factorPlan {
	m := newMesh(grid, levels[0])
	cells := make([]int32, len(levels))
	for j, level := range levels {
		cells[j], _ = m.locate(level)
	}
	chunks, _ := meshChunks(cells)
	nodes, table := len(chunks)*stripWidth, 2*m.cells
	tableCost := 2*linalg.CosineTransformCost(grid.Count, m.cells/2+1, 1/float64(m.cells)) + 4*moveSeconds*float64(table)
	return factorPlan{
		cost: tableCost + work.cost(meshTaps, nodes), bytes: work.bytes(nodes, table),
		build: func() kernelFactor { return newInterpolant(x, grid) },
	}
}

func newInterpolant(x []float64, grid kernels.Grid) *interpolant {
	n := len(x)
	f := &interpolant{mesh: newMesh(grid, slices.Min(x))}
	f.gains = f.mesh.gains()
	f.transform = linalg.NewCosineTransform(grid.Count, f.mesh.cells/2+1, 1/float64(f.mesh.cells))
	f.starts, f.weights = make([]int32, wholeStrips(n)), make([]float64, wholeStrips(n)*meshTaps)
	f.mesh.place(f.starts, f.weights, append(x[:n:n], slices.Repeat(x[n-1:], wholeStrips(n)-n)...))

	cells, places := slices.Clone(f.starts[:n]), []int32(nil)
	f.chunks, places = meshChunks(cells)
	starts := make([]int32, n)
	for i := range starts {
		at, _ := slices.BinarySearch(cells, f.starts[i])
		starts[i] = places[at]
	}
	f.stencil, f.nodes = linalg.NewStencil(meshTaps, starts, f.weights), len(f.chunks)*stripWidth
	f.lowest = lowestStarts(starts)
	for strip, node := range f.lowest {
		f.lowest[strip] = (node - meshMargin) / stripWidth * stripWidth
	}
	f.zero = f.mesh.cells + meshTaps + meshMargin // a new point may lie anywhere on the mesh
	f.table = f.zero + int(f.chunks[len(f.chunks)-1]) + stripWidth
	for a := range stripWidth {
		f.across = append(f.across, int32(a*f.transposedStride()))
	}
	f.scratch = stripWidth * (stripWidth + f.transposedStride())
	return f
}

// transposedStride leaves room for zeros after the last node.
func (f *interpolant) transposedStride() int { return f.nodes + 24 }

// fold returns where half a period of c, which is even and periodic, holds entry i of the table.
func (f *interpolant) fold(i int) int {
	lag := max(i-f.zero, f.zero-i)
	for lag > f.mesh.cells/2 {
		lag = max(lag-f.mesh.cells, f.mesh.cells-lag)
	}
	return lag
}

func (f *interpolant) tabulate(w *linalg.Workspace, table, mass []float64) {
	defer w.Release(w.Mark())
	scaled, half := w.Floats(len(mass)), w.Floats(f.mesh.cells/2+1)
	linalg.Mul(scaled, mass, f.gains)
	f.transform.Apply(w, half, scaled)
	for i := range table {
		table[i] = half[f.fold(i)]
	}
}

func (f *interpolant) contract(w *linalg.Workspace, dMass, dTable []float64) {
	defer w.Release(w.Mark())
	half := w.Zeros(f.mesh.cells/2 + 1)
	for i, weight := range dTable {
		half[f.fold(i)] += weight
	}
	f.transform.Transpose(w, dMass, half)
	linalg.Mul(dMass, dMass, f.gains)
}

func (f *interpolant) fill(g, table []float64, first, lowest int, scratch []float64) {
	f.fillAt(g, table, linalg.NewStencil(meshTaps, f.starts[first:first+stripWidth], f.weights[first*meshTaps:]), lowest, scratch)
}

// fillAt writes G_ja = Σ_t weight_at·c(j − start_a − t) for any strip of columns.
func (f *interpolant) fillAt(g, table []float64, columns linalg.Stencil, lowest int, scratch []float64) {
	tile, _ := cutStrip(scratch, stripWidth)
	for node := lowest; node < f.nodes; node += stripWidth {
		columns.Gather(tile, linalg.Ones(), f.toeplitz(table, node, columns), -1)
		chunk, _ := cutStrip(g[node*stripWidth:], stripWidth)
		linalg.Transpose(chunk, tile)
	}
}

// toeplitz returns the strip, of step −1, whose row l holds c(j − l) for the chunk of nodes j at node.
func (f *interpolant) toeplitz(table []float64, node int, columns linalg.Stencil) []float64 {
	return table[f.zero+int(f.chunks[node/stripWidth])-(columns.Columns()-1):]
}

// fillTranspose first sums each column's taps, Σ_t weight_at·dG_{j+t,a}, and then adds that at j − start_a.
func (f *interpolant) fillTranspose(dTable, dG []float64, first, lowest int, scratch []float64) {
	tile, scratch := cutStrip(scratch, stripWidth)
	transposed := linalg.Matrix{Rows: stripWidth, Cols: f.transposedStride(), Stride: f.transposedStride(), Data: scratch}
	used, _ := cutStrip(dG[lowest*stripWidth:], f.nodes-lowest)
	linalg.Transpose(transposed.View(0, lowest, stripWidth, used.Rows), used)
	for a := range stripWidth {
		clear(transposed.Row(a)[f.nodes:])
	}
	taps := linalg.NewStencil(meshTaps, f.across, f.weights[first*meshTaps:])
	shifts := linalg.NewStencil(1, f.starts[first:first+stripWidth], linalg.Ones().Row(0))
	for node := lowest; node < f.nodes; node += stripWidth {
		taps.Gather(tile, linalg.Ones(), transposed.Data[node:], 1)
		shifts.Scatter(f.toeplitz(dTable, node, shifts), -1, tile, linalg.Ones())
	}
}

// productPredictor is the product kernel between some rows and new points, which take the place of
// a strip's columns.
type productPredictor struct {
	factorSet[*interpolant]
	grids []kernels.Grid
}

func newProductPredictor(x [][]float64, grids []kernels.Grid) *productPredictor {
	factors := make([]*interpolant, len(grids))
	for d, grid := range grids {
		factors[d] = newInterpolant(x[d], grid)
	}
	return &productPredictor{factorSet: newFactorSet(factors), grids: grids}
}

func (k *productPredictor) among(x [][]float64) crossKernel { return newProductPredictor(x, k.grids) }

func (k *productPredictor) cross(w *linalg.Workspace, dst linalg.Matrix, x [][]float64, first int, _ *solver.Params, tables []float64) {
	defer w.Release(w.Mark())
	var starts [stripWidth]int32
	weights, tile, strip := w.Floats(stripWidth*meshTaps), w.Zeros(stripWidth*stripWidth), w.Matrix(dst.Cols, stripWidth)
	for at := 0; at < dst.Rows; at += stripWidth {
		points, product := min(stripWidth, dst.Rows-at), linalg.Ones()
		for d, factor := range k.factors {
			mark := w.Mark()
			g := w.Floats(factor.nodes * stripWidth)
			factor.mesh.place(starts[:], weights, x[d][first+at:][:points])
			factor.fillAt(g, k.table(tables, d), linalg.NewStencil(meshTaps, starts[:points], weights), 0, tile)
			factor.stencil.Gather(strip, product, g, stripWidth)
			product = strip
			w.Release(mark)
		}
		linalg.Transpose(dst.View(at, 0, points, dst.Cols), strip.View(0, 0, dst.Cols, points))
	}
}
