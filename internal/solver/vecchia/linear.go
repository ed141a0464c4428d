package vecchia

import (
	"math"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// linearPart is the posterior of β, whose covariance is S·(factor)⁻¹·S for S = diag(scales).
type linearPart struct {
	mean, scales []float64
	factor       linalg.Cholesky
}

// fitLinear finds β by generalised least squares over some blocks. It also returns their largest jitter.
func fitLinear(w *linalg.Workspace, c covariance, p *solver.Problem, blocks []Block) (linearPart, float64, error) {
	count := len(p.Features)
	l := linearPart{mean: make([]float64, count)}
	for _, variance := range c.params.FeatureVariance {
		l.scales = append(l.scales, math.Sqrt(variance))
	}
	columns := append(slices.Clip(p.Features), p.Y)
	grams, jitters := make([]linalg.Matrix, laneCount(len(blocks))), make([]float64, len(blocks))
	err := each(w, len(grams), func(w *linalg.Workspace, lane int) (err error) {
		grams[lane] = linalg.NewMatrix(count+1, count+1)
		for i := lane; i < len(blocks) && err == nil; i += len(grams) {
			jitters[i], err = l.addGram(w, grams[lane], c, p, columns, blocks[i])
		}
		return err
	})
	if err != nil || count == 0 {
		return l, slices.Max(jitters), err
	}
	gram := grams[0]
	for _, other := range grams[1:] {
		linalg.Axpy(1, other.Data, gram.Data)
	}
	for j := range count {
		gram.Set(j, j, gram.At(j, j)+1)
	}
	var ok bool
	if l.factor, ok = linalg.Factor(w, gram.View(0, 0, count, count)); !ok {
		return l, 0, solver.ErrNotPositive
	}
	copy(l.mean, gram.Row(count))
	l.factor.SolveVec(l.mean)
	linalg.Mul(l.mean, l.mean, l.scales)
	return l, slices.Max(jitters), nil
}

// addGram adds the products of a block's whitened features and target.
func (l *linearPart) addGram(w *linalg.Workspace, gram linalg.Matrix, c covariance, p *solver.Problem, columns [][]float64, b Block) (float64, error) {
	defer w.Release(w.Mark())
	factor, jitter, err := c.factorise(w, c.matrix(w, among(gather(w, p.X, b.Rows))), p, b.Rows)
	if err != nil {
		return 0, err
	}
	values := gather(w, columns, b.Rows)
	for j, scale := range l.scales {
		linalg.Scale(scale, values.Row(j))
	}
	for i := range b.Rows {
		values.Row(len(l.scales))[i] -= c.params.Offset
	}
	factor.ForwardRows(w, values)
	linalg.Syrk(w, false, 1, values.View(0, b.Given, values.Rows, len(b.Rows)-b.Given), 1, gram)
	return jitter, nil
}

// at returns hᵀβ at point i of some features.
func (l *linearPart) at(features [][]float64, i int) float64 {
	total := 0.0
	for j, coefficient := range l.mean {
		total += coefficient * features[j][i]
	}
	return total
}

// whiten overwrites h with a vector whose products with others so made are the covariances of hᵀβ.
func (l *linearPart) whiten(h []float64) {
	linalg.Mul(h, h, l.scales)
	l.factor.ForwardVec(h)
}

func (l *linearPart) Coefficients() ([]float64, linalg.Matrix) {
	count := len(l.mean)
	roots, covariance := linalg.NewMatrix(count, count), linalg.NewMatrix(count, count)
	for j := range count {
		roots.Set(j, j, 1)
		l.whiten(roots.Row(j))
		for k := range j + 1 {
			covariance.Set(j, k, linalg.Dot(roots.Row(j), roots.Row(k)))
		}
	}
	linalg.MirrorLower(covariance)
	return slices.Clone(l.mean), covariance
}
