package vecchia

import (
	"slices"
	"sync"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// closeRows is how many rows tell a nearby kernel's prediction from the anchor's.
const closeRows = 48

// anchor shares the search, the large neighbourhoods and the solve of one kernel among many. Under a
// nearby kernel its mean moves, and its variance is scaled, as those of kriging from the close rows are.
type anchor struct {
	*posterior
	labels bool

	// The latest query is remembered, since each kernel asks for it in turn. No result depends on that.
	lock   sync.Mutex
	w      linalg.Workspace
	latest *answer
}

// answer is what the anchor says of a query. correlations is empty until some kernel asks for it.
type answer struct {
	query        solver.Query
	estimates    []estimate
	local        []moments
	correlations linalg.Matrix
}

type moments struct{ mean, variance float64 }

func (v *vecchia) Anchor(w *linalg.Workspace, p *solver.Params) (solver.Anchor, error) {
	f, err := v.condition(w, p)
	if err != nil {
		return nil, err
	}
	return &anchor{posterior: f, labels: v.Bernoulli, w: linalg.Workspace{Threads: w.Threads}}, nil
}

func (a *anchor) Nearby(problem *solver.Problem, p *solver.Params) solver.Posterior {
	if a.labels {
		noiseless := *p
		noiseless.Noise = 0
		return &nearby{a, a.gaussian, &noiseless}
	}
	return &nearby{a, problem, p}
}

// localMoments returns the prediction of each point's Offset + f from its close rows, under the anchor's β.
func (a *anchor) localMoments(w *linalg.Workspace, c covariance, p *solver.Problem, q solver.Query, estimates []estimate) ([]moments, error) {
	local := make([]moments, len(estimates))
	return local, each(w, len(local), func(w *linalg.Workspace, i int) error {
		rows := estimates[i].rows
		weights, variance, err := c.krige(w, p, rows, pointAt(w, q.X, i))
		local[i] = moments{c.params.Offset, variance}
		for j, weight := range weights {
			local[i].mean += weight * (p.Y[rows[j]] - c.params.Offset - a.at(p.Features, int(rows[j])))
		}
		return err
	})
}

func (a *anchor) answer(q solver.Query, count int) (*answer, error) {
	a.lock.Lock()
	defer a.lock.Unlock()
	same := func(a, b [][]float64) bool { return slices.EqualFunc(a, b, slices.Equal) }
	if l := a.latest; l != nil && len(l.estimates) == count && same(l.query.X, q.X) && same(l.query.Features, q.Features) {
		return l, nil
	}
	estimates, err := a.estimates(&a.w, q, count)
	if err != nil {
		return nil, err
	}
	local, err := a.localMoments(&a.w, a.covariance, a.gaussian, q, estimates)
	if err != nil {
		return nil, err
	}
	a.latest = &answer{query: solver.Query{X: cloneColumns(q.X), Features: cloneColumns(q.Features)}, estimates: estimates, local: local}
	return a.latest, nil
}

func cloneColumns(columns [][]float64) (clone [][]float64) {
	for _, column := range columns {
		clone = append(clone, slices.Clone(column))
	}
	return clone
}

func (a *anchor) correlationsOf(known *answer) (linalg.Matrix, error) {
	a.lock.Lock()
	defer a.lock.Unlock()
	if known.correlations.Rows == 0 {
		correlations, err := a.correlations(&a.w, known.query, known.estimates)
		if err != nil {
			return correlations, err
		}
		known.correlations = correlations
	}
	return known.correlations, nil
}

// nearby is the posterior of a kernel near an anchor's.
type nearby struct {
	anchor  *anchor
	problem *solver.Problem
	params  *solver.Params
}

func (n *nearby) Coefficients() ([]float64, linalg.Matrix) { return n.anchor.Coefficients() }

func (n *nearby) Jitter() float64 { return n.anchor.jitter }

func (n *nearby) estimates(w *linalg.Workspace, q solver.Query, count int) ([]estimate, *answer, error) {
	defer w.Release(w.Mark())
	known, err := n.anchor.answer(q, count)
	if err != nil {
		return nil, nil, err
	}
	c, err := newCovariance(w, n.anchor.kernel, n.params)
	if err != nil {
		return nil, nil, err
	}
	local, err := n.anchor.localMoments(w, c, n.problem, q, known.estimates)
	estimates := slices.Clone(known.estimates)
	for i, reference := range known.local {
		estimates[i].mean += local[i].mean - reference.mean
		if reference.variance > 0 {
			estimates[i].variance *= local[i].variance / reference.variance
		}
	}
	return estimates, known, err
}

func (n *nearby) Predict(w *linalg.Workspace, q solver.Query, mean, variance []float64) error {
	estimates, _, err := n.estimates(w, q, len(mean))
	for i, e := range estimates {
		mean[i], variance[i] = e.mean, e.totalVariance()
	}
	return err
}

func (n *nearby) Joint(w *linalg.Workspace, q solver.Query, mean []float64, covariance linalg.Matrix) error {
	estimates, known, err := n.estimates(w, q, len(mean))
	if err != nil {
		return err
	}
	correlations, err := n.anchor.correlationsOf(known)
	if err == nil {
		assemble(mean, covariance, estimates, correlations)
	}
	return err
}
