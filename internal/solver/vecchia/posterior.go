package vecchia

import (
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// posterior predicts, with r = y − Offset − Hβ and the kriging weights w of the rows nearest to x,
//
//	Offset + h(x)ᵀβ + k(x, X)·α + wᵀ(r − Cα).
//
// That is the exact mean if α = C⁻¹r, and plain local kriging if α = 0. Variances are those given the nearest rows.
type posterior struct {
	covariance
	linearPart
	// gaussian is the problem, with any labels linearised.
	gaussian *solver.Problem
	tree     *tree
	// near counts the rows that a prediction is made from, and close those of them that nearby kernels use.
	near, close int
	// alpha is in the order of the tree, or nil for 0. unexplained is r − Cα.
	alpha, unexplained []float64
	jitter             float64
}

// newtonSteps take the latent values of labels from their clusters' modes to the table's.
const newtonSteps = 3

func (v *vecchia) Condition(w *linalg.Workspace, p *solver.Params) (solver.Posterior, error) {
	return v.condition(w, p)
}

func (v *vecchia) condition(w *linalg.Workspace, p *solver.Params) (*posterior, error) {
	defer w.Release(w.Mark())
	own, rows := p.Clone(), len(v.Y)
	c, err := newCovariance(w, v.kernel, &own)
	if err != nil {
		return nil, err
	}
	c.tables = slices.Clone(c.tables)
	m := newMetric(v.Problem, p)
	f := &posterior{covariance: c, gaussian: v.Problem, tree: newTree(m, v.X, allRows(rows)), near: rows, close: rows}
	if v.Bernoulli {
		modes, err := localModes(w, c, v.Problem, f.tree.rows, max(v.shape.Size(), 2*leafRows))
		if err != nil {
			return nil, err
		}
		f.gaussian, own.Noise = linearised(v.Problem, modes), 0
	}
	blocks := v.shape.divide(m, v.X)
	if err := f.fitLinear(w, blocks); err != nil || rows <= v.shape.Size() {
		return f, err
	}
	needed, err := neighboursNeeded(w, c, f.gaussian, f.tree)
	if err != nil {
		return nil, err
	}
	f.near, f.close = min(needed, mostNear, rows), min(closeRows, rows)
	whole := v.newSystem(f, m, needed)
	if whole == nil {
		return f, nil
	}
	err = whole.solve(w)
	for step := 1; step < newtonSteps && v.Bernoulli && err == nil; step++ {
		f.gaussian = linearised(v.Problem, f.fitted())
		if err = f.fitLinear(w, blocks); err == nil {
			err = whole.solve(w)
		}
	}
	return f, err
}

// fitLinear finds β, and leaves all of r unexplained.
func (f *posterior) fitLinear(w *linalg.Workspace, blocks []Block) (err error) {
	f.linearPart, f.jitter, err = fitLinear(w, f.covariance, f.gaussian, blocks)
	f.alpha, f.unexplained = nil, slices.Clone(f.gaussian.Y)
	for i := range f.unexplained {
		f.unexplained[i] -= f.params.Offset + f.at(f.gaussian.Features, i)
	}
	return err
}

// fitted returns Offset + Hβ + Kα at the rows.
func (f *posterior) fitted() []float64 {
	fitted := make([]float64, len(f.alpha))
	for i, row := range f.tree.rows {
		fitted[row] = f.gaussian.Y[row] - f.unexplained[row] - f.noise(f.gaussian, row)*f.alpha[i]
	}
	return fitted
}

func (f *posterior) Jitter() float64 { return f.jitter }

// estimate is the prediction of one point.
type estimate struct {
	// variance leaves out the doubt about β, which is the squared length of linear.
	mean, variance float64
	linear         []float64
	// rows are the close ones, rising.
	rows []int32
}

func (e *estimate) totalVariance() float64 { return e.variance + linalg.Dot(e.linear, e.linear) }

func (f *posterior) estimate(w *linalg.Workspace, q solver.Query, i int) (estimate, error) {
	rows, point := f.tree.newSearch().nearest(q.X, i, f.near, nil), pointAt(w, q.X, i)
	weights, variance, err := f.krige(w, f.gaussian, rows, point)
	if err != nil {
		return estimate{}, err
	}
	e := estimate{variance: variance, linear: make([]float64, len(f.scales)), rows: slices.Sorted(slices.Values(rows[:f.close]))}
	e.mean = f.params.Offset + f.at(q.Features, i) + weightedSum(weights, f.unexplained, rows)
	if f.alpha != nil {
		e.mean += linalg.Dot(f.alpha, f.matrix(w, pairs{a: point, b: f.tree.x}).Row(0))
	}
	for j, column := range f.gaussian.Features {
		e.linear[j] = q.Features[j][i] - weightedSum(weights, column, rows)
	}
	f.whiten(e.linear)
	return e, nil
}

func (f *posterior) estimates(w *linalg.Workspace, q solver.Query, count int) ([]estimate, error) {
	all := make([]estimate, count)
	return all, each(w, count, func(w *linalg.Workspace, i int) (err error) {
		all[i], err = f.estimate(w, q, i)
		return err
	})
}

func (f *posterior) Predict(w *linalg.Workspace, q solver.Query, mean, variance []float64) error {
	return each(w, len(mean), func(w *linalg.Workspace, i int) error {
		e, err := f.estimate(w, q, i)
		mean[i], variance[i] = e.mean, e.totalVariance()
		return err
	})
}
