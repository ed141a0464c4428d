//go:build gpu

package cuda

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// cellBlock is how many cells Joint whitens at once.
const cellBlock = 2048

// kroneckerQuery is the memory for one tile of points.
type kroneckerQuery struct {
	turns, slots    pointer
	factor, tables  pointer
	partial, inners pointer
}

func (e *kronecker) queryRequests() []request {
	q, c := &e.block, e.columns()
	return []request{
		{&q.turns, queryBlock * e.inputs()},
		{&q.slots, intWords(tilePoints * e.inputs())},
		{&q.factor, queryBlock * slices.Max(e.values)},
		{&q.tables, queryBlock * total(e.values)},
		{&q.partial, queryBlock * c * e.rows / e.values[0]},
		{&q.inners, tilePoints * (c + 1)},
	}
}

// project fills tables with k_d(query, values)·Q_d, input after input.
func (e *kronecker) project(tables pointer, q query, factor pointer) {
	for d, size := range e.values {
		cross := packed(factor, q.height, size, 1)
		e.crossCovariance(cross, q.points(d), e.distinct(d, 0, 1))
		e.multiply(packed(tables.plus(q.height*total(e.values[:d])), q.height, size, 1), cross.plain(), e.factor(d, 1).plain(), 0)
	}
}

// contractTile leaves at dst each point's inner products with the rows of a matrix that has one column
// for each cell. The first input is summed over once for each of its values, not for each point.
func (e *kronecker) contractTile(dst pointer, tensor matrix, points int) {
	q, size := &e.block, e.values[0]
	rest := e.rows / size
	e.multiply(packed(q.partial, queryBlock, tensor.rows*rest, 1), packed(q.tables, queryBlock, size, 1).plain(),
		packed(tensor.data, tensor.rows*rest, size, 1).transpose(), 0)
	e.launch("contract_axes", threads{points, tensor.rows, 1}, dst, q.partial, rest, q.tables, queryBlock, total(e.values),
		e.sizes, e.inputs(), q.slots, points)
}

// visit calls found for each point with its mean, its variance under K₀, and h − HᵀK₀⁻¹k, through
// which the features' uncertainty reaches it. Here k is its covariance with the cells.
func (e *kronecker) visit(f *fitted, q solver.Query, found func(point int, mean, variance float64, residual []float64)) error {
	c, b := e.columns(), &e.block
	prior := kernelVariance(f.params)
	residual := make([]float64, e.features)
	e.launch("square", threads{e.rows, 1, 1}, e.spare, e.roots, e.rows)
	for t := range tiles(q.X) {
		m, tableWords := len(t.points), queryBlock*total(e.values)
		upload(e.session, b.turns, e.packQuery(0, t.values, queryBlock))
		upload(e.session, b.slots, t.slots)
		e.project(b.tables, query{b.turns, e.queryWaves, queryBlock}, b.factor)
		e.contractTile(b.inners, packed(e.solved, c, e.rows, 1), m)
		e.launch("square", threads{tableWords, 1, 1}, b.tables, b.tables, tableWords)
		e.contractTile(b.inners.plus(c*m), packed(e.spare, 1, e.rows, 1), m)
		inners, err := e.download(b.inners, (c+1)*m)
		if err != nil {
			return err
		}
		for j, point := range t.points {
			for i := range residual {
				residual[i] = q.Features[i][point] - inners[(featureColumns+i)*m+j]
			}
			mean := f.params.Offset + inners[targetColumn*m+j] + floats.Dot(residual, f.coefficients)
			found(point, mean, prior-inners[c*m+j], residual)
		}
	}
	return nil
}

func bilinear(x []float64, m linalg.Matrix, y []float64) float64 {
	sum := 0.0
	for i := range x {
		sum += x[i] * floats.Dot(m.Row(i), y)
	}
	return sum
}

func (e *kronecker) predict(f *fitted, q solver.Query, mean, variance []float64) error {
	return e.visit(f, q, func(j int, m, v float64, residual []float64) {
		mean[j], variance[j] = m, max(0, v+bilinear(residual, f.covariance, residual))
	})
}

func (e *kronecker) joint(f *fitted, q solver.Query, mean []float64, covariance linalg.Matrix) error {
	m := len(mean)
	residuals := make([][]float64, m)
	err := e.visit(f, q, func(j int, value, _ float64, residual []float64) {
		mean[j], residuals[j] = value, slices.Clone(residual)
	})
	if err != nil {
		return err
	}
	prior := jointPrior{query: query{height: m}}
	var tables, whitened pointer
	var temporary allocation
	defer e.release(&temporary)
	err = e.allocate(&temporary, append(e.jointRequests(&prior),
		request{&prior.turns, m * e.inputs()}, request{&tables, m * total(e.values)}, request{&whitened, m * min(cellBlock, e.rows)})...)
	if err != nil {
		return err
	}
	upload(e.session, prior.turns, e.packQuery(0, q.X, m))
	e.project(tables, prior.query, prior.factor)
	c := e.priorCovariance(&prior)
	for first := 0; first < e.rows; first += cellBlock {
		v := packed(whitened, m, min(cellBlock, e.rows-first), 1)
		e.launch("whitened_cross", threads{m, v.cols, 1}, v.data, e.roots, first, tables, total(e.values), e.sizes, e.inputs(), m)
		e.syrk(c, -1, v.plain(), 1)
	}
	return e.downloadSymmetric(covariance, c, func(i, j int) float64 { return bilinear(residuals[i], f.covariance, residuals[j]) })
}
