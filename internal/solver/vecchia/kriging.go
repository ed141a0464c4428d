package vecchia

import (
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/dense"
)

// A prediction is made from fewestNear rows, doubled up to mostNear times while that leaves its variance
// more than nearExcess above what twice mostNear rows would. probedRows of the table decide.
const (
	fewestNear, mostNear = 64, 512
	nearExcess           = 0.01
	probedRows           = 24
)

// pointAt returns point i of some columns, in w's memory.
func pointAt(w *linalg.Workspace, x [][]float64, i int) linalg.Matrix {
	return gather(w, x, []int32{int32(i)})
}

// whitened returns the factor L of some rows' covariance, and L⁻¹ times their covariances with a point.
func (c covariance) whitened(w *linalg.Workspace, p *solver.Problem, rows []int32, point linalg.Matrix) (linalg.Cholesky, []float64, error) {
	x := gather(w, p.X, rows)
	factor, _, err := c.factorise(w, c.matrix(w, among(x)), p, rows)
	if err != nil {
		return factor, nil, err
	}
	cross := c.matrix(w, pairs{a: point, b: x}).Row(0)
	factor.ForwardVec(cross)
	return factor, cross, nil
}

// krige returns the weights, in w's memory, by which some rows best predict f at a point, and the variance left.
func (c covariance) krige(w *linalg.Workspace, p *solver.Problem, rows []int32, point linalg.Matrix) (weights []float64, variance float64, err error) {
	factor, weights, err := c.whitened(w, p, rows, point)
	if err != nil {
		return nil, 0, err
	}
	variance = max(0, c.k0-linalg.Dot(weights, weights))
	factor.BackwardVec(weights)
	return weights, variance, nil
}

// weightedSum returns Σ weights_j·values[rows_j].
func weightedSum(weights, values []float64, rows []int32) float64 {
	total := 0.0
	for j, row := range rows {
		total += weights[j] * values[row]
	}
	return total
}

// neighboursNeeded returns how many rows a prediction needs, which may be more than mostNear.
func neighboursNeeded(w *linalg.Workspace, c covariance, p *solver.Problem, t *tree) (int, error) {
	const most = 2 * mostNear
	// excess[i][j] is by how much the variance of probe i given j + 1 rows passes that given the most.
	excess := w.Matrix(probedRows, most)
	clear(excess.Data)
	err := each(w, probedRows, func(w *linalg.Workspace, i int) error {
		probe := t.rows[(2*i+1)*len(t.rows)/(2*probedRows)]
		rows := t.newSearch().nearest(p.X, int(probe), most, func(row int32) bool { return row != probe })
		_, cross, err := c.whitened(w, p, rows, pointAt(w, p.X, int(probe)))
		if err != nil {
			return err
		}
		least := max(0, c.k0-linalg.Dot(cross, cross)) + c.noise(p, probe)
		for j := len(cross) - 1; j > 0; j-- {
			excess.Set(i, j-1, excess.At(i, j)+cross[j]*cross[j]/least)
		}
		return nil
	})
	count := fewestNear
	for ; count < most; count *= 2 {
		total := 0.0
		for i := range probedRows {
			total += excess.At(i, count-1)
		}
		if total <= nearExcess*probedRows {
			break
		}
	}
	return count, err
}

// PredictFew conditions each point on one block of its nearest rows, and on no others.
func (v *vecchia) PredictFew(w *linalg.Workspace, p *solver.Params, q solver.Query, mean, variance []float64) bool {
	defer w.Release(w.Mark())
	c, err := newCovariance(w, v.kernel, p)
	if err != nil {
		return false
	}
	t := v.tree()
	return nil == each(w, len(mean), func(w *linalg.Workspace, i int) (err error) {
		rows := t.newSearch().nearest(q.X, i, v.shape.Size(), nil)
		mean[i], variance[i], err = c.predictFrom(w, v.Problem, rows, q, i)
		return err
	})
}

// predictFrom returns the posterior of point i of a query given only some rows.
func (c covariance) predictFrom(w *linalg.Workspace, p *solver.Problem, rows []int32, q solver.Query, i int) (mean, variance float64, err error) {
	n := len(rows)
	withPoint := func(columns, query [][]float64) linalg.Matrix {
		points := gather(w, columns, append(slices.Clip(rows), 0))
		for d := range columns {
			points.Set(d, n, query[d][i])
		}
		return points
	}
	joint := c.withFeatures(w, c.matrix(w, among(withPoint(p.X, q.X))), withPoint(p.Features, q.Features))
	prior, cross, y := joint.View(0, 0, n, n), joint.Row(n)[:n], gather(w, [][]float64{p.Y}, rows).Row(0)
	if p.Bernoulli {
		fit, err := dense.FitLabels(w, prior, y, c.params.Offset)
		if err != nil {
			return 0, 0, err
		}
		mean, explained := fit.Explain(cross)
		return c.params.Offset + mean, max(0, joint.At(n, n)-explained), nil
	}
	factor, _, err := c.factorise(w, prior, p, rows)
	if err != nil {
		return 0, 0, err
	}
	for j := range y {
		y[j] -= c.params.Offset
	}
	factor.ForwardVec(y)
	factor.ForwardVec(cross)
	return c.params.Offset + linalg.Dot(cross, y), max(0, joint.At(n, n)-linalg.Dot(cross, cross)), nil
}
