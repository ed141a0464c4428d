//go:build gpu

package cuda

import (
	"math"
	"slices"

	"fkl/internal/cuda/offload"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// blocks is the engine of one task's Vecchia likelihood, all of whose blocks are one batch.
type blocks struct {
	*session
	blockLayout
	// rows replaces the problem's Y and KnownNoise, where it has any.
	rows offload.Rows
	host linalg.Workspace

	data, splineList, pairList, segmentList, firstList, lists pointer // constant

	uploaded pointer // the parameters, the tables and the variables, of which the residuals become z
	square   pointer // C, then its factor L, then the weights
	kernel   pointer // K, then its product with the weights
	inverse  pointer // L⁻¹, then each row's part of the derivatives by the scalars
	vectors  pointer
	partial  pointer // by segment
	results  pointer

	libraryWorkspace workspace
}

func newBlocks(s *session, p *solver.Problem) *blocks {
	return &blocks{session: s, blockLayout: newBlockLayout(p)}
}

func (e *blocks) constants() []request {
	return []request{
		{&e.data, len(e.blocks) * e.constantWords()},
		{&e.splineList, len(e.splines)},
		{&e.pairList, intWords(len(e.pairs))},
		{&e.segmentList, intWords(len(e.segments))},
		{&e.firstList, intWords(len(e.firsts))},
		{&e.lists, 3 * len(e.blocks)},
	}
}

func (e *blocks) scratch() []request {
	rows := len(e.blocks) * e.size
	return []request{
		{&e.uploaded, e.variablesAt() + blockVariables*rows},
		{&e.square, rows * e.size},
		{&e.kernel, rows * e.size},
		{&e.inverse, rows * max(e.size, e.scalars())},
		{&e.vectors, 2 * rows},
		{&e.partial, cubicTerms * e.segmentCount()},
		{&e.results, e.resultParts().end},
	}
}

func (e *blocks) workspace() *workspace { return &e.libraryWorkspace }

// scalars counts the features, the noise and the offset.
func (e *blocks) scalars() int { return len(e.problem.Features) + 2 }

func (e *blocks) matrices() (c, residuals, inverse listed) {
	n, count := e.size, len(e.blocks)
	z := packed(e.uploaded.plus(e.variablesAt()), n, blockVariables, count).corner(n, 1)
	return listed{packed(e.square, n, n, count), e.lists}, listed{z, e.lists.plus(count)},
		listed{packed(e.inverse, n, n, count), e.lists.plus(2 * count)}
}

func (e *blocks) load() {
	upload(e.session, e.data, e.packConstants())
	upload(e.session, e.splineList, e.packSplines())
	upload(e.session, e.pairList, e.pairs)
	upload(e.session, e.segmentList, e.segments)
	upload(e.session, e.firstList, e.firsts)
	e.pairs = nil // the largest by far, and needed only on the device
	var lists []pointer
	c, residuals, inverse := e.matrices()
	for _, m := range []listed{c, residuals, inverse} {
		for t := range m.tasks {
			lists = append(lists, m.data.plus(t*m.stride))
		}
	}
	upload(e.session, e.lists, lists)
	e.libraryWorkspace.words = e.choleskyWords(c.matrix)
}

// blockResults locates each part of the results. The gradient's come last, from scalars on.
type blockResults struct{ statuses, terms, scalars, tables, end int }

func (e *blocks) resultParts() blockResults {
	var next sections
	r := blockResults{statuses: next.take(intWords(len(e.blocks))), terms: next.take(len(e.blocks))}
	r.scalars, r.tables = next.take(e.scalars()*lanes), next.take(e.tableWords())
	r.end = int(next)
	return r
}

func (e *blocks) evaluate(_ int, params []solver.Params, jitter float64, grads []solver.Gradient) ([]outcome, error) {
	at := e.resultParts()
	upload(e.session, e.uploaded, e.packCall(&e.host, &params[0], e.rows, jitter))
	e.factorise(at)
	end := at.scalars
	if grads != nil {
		e.differentiate(at)
		end = at.end
	}
	results, err := e.download(e.results, end)
	if err != nil {
		return nil, err
	}
	// An outcome counts log 2π for every row of the problem, and only the blocks' own rows are in this sum.
	o := outcome{gram: linalg.NewMatrix(1, 1)}
	o.logDet = linalg.Sum(results[at.terms:at.scalars]) + float64(e.own-len(e.problem.Y))*math.Log(2*math.Pi)
	failed := slices.ContainsFunc(statuses(results)[:len(e.blocks)], func(status int32) bool { return status != 0 })
	o.positive = !failed && finite(o.logDet)
	if o.positive && grads != nil {
		e.fillGradient(&grads[0], results[at.scalars:at.tables], results[at.tables:])
	}
	return []outcome{o}, nil
}

func (e *blocks) factorise(at blockResults) {
	n, count, p := e.size, len(e.blocks), e.problem
	c, residuals, _ := e.matrices()
	e.launch("assemble_blocks", threads{n, n, count}, e.square, e.kernel, e.data, residuals.data, e.uploaded,
		e.uploaded.plus(e.tablesAt()), indices(e.splineList), len(p.X), len(p.Features))
	e.cholesky(c, e.libraryWorkspace, indices(e.results.plus(at.statuses)))
	e.solve(c, false, residuals)
	e.launch("block_terms", threads{count, 1, 1}, e.results.plus(at.terms), e.square, e.data, e.constantWords(), residuals.data, n, count)
}

func (e *blocks) differentiate(at blockResults) {
	n, count := e.size, len(e.blocks)
	c, z, inverse := e.matrices()
	e.launch("set_identity", threads{n, n, count}, e.inverse)
	e.solve(c, false, inverse)
	e.launch("block_vectors", threads{n, 1, count}, e.vectors, e.inverse, e.data, e.constantWords(), z.data, n)
	e.gram(c.matrix, inverse.transpose(), 0)
	e.launch("block_weights", threads{n, n, count}, e.square, e.kernel, e.vectors, e.uploaded)
	e.launch("block_features", threads{n, e.scalars(), count}, e.inverse, e.square, e.vectors, e.data, len(e.splines), n, count)
	e.launch("partial_sums", threads{lanes, 1, e.scalars()}, e.results.plus(at.scalars), lanes, e.inverse, n*count, 1, n*count, plain)
	e.launch("spread_segments", threads{e.segmentCount(), 1, 1}, e.partial, e.kernel, indices(e.segmentList), e.segmentCount(),
		indices(e.pairList), e.data, e.constantWords(), e.uploaded.plus(e.tablesAt()), indices(e.splineList), n)
	e.launch("sum_segments", threads{e.tableWords(), 1, 1}, e.results.plus(at.tables), e.partial, indices(e.firstList), e.tableWords())
}

func (e *blocks) fillGradient(grad *solver.Gradient, scalars, dTables []float64) {
	scalar := func(j int) float64 { return linalg.Sum(scalars[j*lanes:][:lanes]) }
	for j := range e.problem.Features {
		grad.FeatureVariance[j] = scalar(j)
	}
	grad.Noise, grad.Offset = scalar(e.scalars()-2), scalar(e.scalars()-1)
	for d, spline := range e.splines {
		spline.Transpose(&e.host, grad.Mass[d], dTables[e.tableAt[d]:])
	}
}

func (*blocks) predict(*fitted, solver.Query, []float64, []float64) error {
	return offload.ErrVecchiaPredicts
}

func (*blocks) joint(*fitted, solver.Query, []float64, linalg.Matrix) error {
	return offload.ErrVecchiaPredicts
}
