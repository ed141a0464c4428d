//go:build gpu

package cuda

import (
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// denseQuery is the memory for a block of points. Their features, times the variances, follow their turns.
type denseQuery struct {
	query
	factor, whitened, moments pointer
}

func (e *dense) queryRequests(q *denseQuery) []request {
	m := q.height
	return []request{{&q.turns, m * (e.inputs() + e.features)}, {&q.whitened, m * e.rows}, {&q.moments, 2 * m}}
}

func slice(columns [][]float64, from, to int) [][]float64 {
	sliced := make([][]float64, len(columns))
	for c, column := range columns {
		sliced[c] = column[from:to]
	}
	return sliced
}

// whiten returns V = K(points, rows)·L⁻ᵀ, and fetches V·L⁻¹(y − offset) followed by the squared norms
// of V's rows. The task's true rows come before its padding, so their factor is L's corner.
func (e *dense) whiten(task int, p *solver.Params, points solver.Query, q *denseQuery) (matrix, []float64, error) {
	m, n := q.height, len(e.layouts[task].Problem.Y)
	words := append(e.packQuery(task, points.X, m), make([]float64, e.features*m)...)
	for f, column := range points.Features {
		for j, h := range column {
			words[(e.inputs()+f)*m+j] = p.FeatureVariance[f] * h
		}
	}
	upload(e.session, q.turns, words)

	v := packed(q.whitened, m, n, 1)
	for d, size := range e.values {
		factor := packed(q.factor, m, size, 1)
		e.crossCovariance(factor, q.points(d), e.distinct(d, task, 1))
		e.multiplyFactor(v, factor, d, e.groupsOf(task, d))
	}
	if e.features > 0 {
		h := packed(e.data.plus(task*e.dataWords()+featureColumns*e.rows), e.rows, e.features, 1).corner(n, e.features)
		e.multiply(v, packed(q.turns.plus(e.inputs()*m), m, e.features, 1).plain(), h.transpose(), 1)
	}
	e.solveRows(packed(e.square, e.rows, e.rows, 1).corner(n, n), v)
	e.launch("moments", threads{m, 1, 1}, q.moments, v.data, e.solved, m, n)
	moments, err := e.download(q.moments, 2*m)
	return v, moments, err
}

func (e *dense) predict(f *fitted, q solver.Query, mean, variance []float64) error {
	prior := kernelVariance(f.params)
	for from := 0; from < len(mean); from += queryBlock {
		to := min(from+queryBlock, len(mean))
		points := solver.Query{X: slice(q.X, from, to), Features: slice(q.Features, from, to)}
		_, moments, err := e.whiten(f.task, f.params, points, &e.block)
		if err != nil {
			return err
		}
		for j := from; j < to; j++ {
			mean[j] = f.params.Offset + moments[j-from]
			variance[j] = max(0, prior+featureCovariance(f.params, q, j, j)-moments[queryBlock+j-from])
		}
	}
	return nil
}

func (e *dense) joint(f *fitted, q solver.Query, mean []float64, covariance linalg.Matrix) error {
	prior := jointPrior{query: query{height: len(mean)}}
	all := denseQuery{query: prior.query}
	var temporary allocation
	defer e.release(&temporary)
	if err := e.allocate(&temporary, append(e.jointRequests(&prior), e.queryRequests(&all)...)...); err != nil {
		return err
	}
	all.waves, all.factor, prior.turns = prior.waves, prior.factor, all.turns

	v, moments, err := e.whiten(f.task, f.params, q, &all)
	if err != nil {
		return err
	}
	for j := range mean {
		mean[j] = f.params.Offset + moments[j]
	}
	c := e.priorCovariance(&prior)
	e.syrk(c, -1, v.plain(), 1)
	return e.downloadSymmetric(covariance, c, func(i, j int) float64 { return featureCovariance(f.params, q, i, j) })
}
