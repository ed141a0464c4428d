package augment

import (
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// Batch is the solvers of one chain, each at its task's present State. To its caller a task has no
// features but the learned ones. Each task serves one goroutine at a time.
type Batch struct {
	solver.Batch
	views []*view // nil for a task that is plain
}

// NewBatch returns the batch at no state so far: Set must be called for every task that is not plain.
func NewBatch(base solver.Batch, tasks int) *Batch { return &Batch{base, make([]*view, tasks)} }

// Set puts task i into a state.
func (b *Batch) Set(i int, t *Task, state State) error {
	if !t.ChangesRows() && len(t.Switches) == 0 {
		return nil
	}
	s, err := t.Solver(b.Batch.Task(i), state)
	b.views[i] = &view{Solver: s, variances: t.AppendVariances(nil, state)}
	return err
}

// Task returns the solver of task i.
func (b *Batch) Task(i int) solver.Solver {
	if v := b.views[i]; v != nil {
		return v
	}
	return b.Batch.Task(i)
}

// LogLikelihoods leaves a run of plain tasks to the underlying batch.
func (b *Batch) LogLikelihoods(w *linalg.Workspace, first int, params []solver.Params, grads []solver.Gradient, dst []float64) error {
	if !slices.ContainsFunc(b.views[first:first+len(params)], func(v *view) bool { return v != nil }) {
		return b.Batch.LogLikelihoods(w, first, params, grads, dst)
	}
	return solver.SideBySide(b, w, first, params, grads, dst)
}

// view supplies the variances of a task's last features.
type view struct {
	solver.Solver
	variances []float64
	params    solver.Params
	grad      solver.Gradient
}

// WithVariances returns a solver that supplies the given variances for the last features of s.
// It serves one goroutine at a time.
func WithVariances(s solver.Solver, variances []float64) solver.Solver {
	return &view{Solver: s, variances: variances}
}

func (v *view) extend(p *solver.Params) *solver.Params {
	whole := append(append(v.params.FeatureVariance[:0], p.FeatureVariance...), v.variances...)
	v.params = *p
	v.params.FeatureVariance = whole
	return &v.params
}

type likelihoodFunc func(*linalg.Workspace, *solver.Params, *solver.Gradient) (float64, error)

func (v *view) evaluate(f likelihoodFunc, w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	whole := v.extend(p)
	if grad == nil {
		return f(w, whole, nil)
	}
	dVariances := slices.Grow(v.grad.FeatureVariance[:0], len(whole.FeatureVariance))[:len(whole.FeatureVariance)]
	v.grad = *grad
	v.grad.FeatureVariance = dVariances
	value, err := f(w, whole, &v.grad)
	grad.Noise, grad.Offset = v.grad.Noise, v.grad.Offset
	copy(grad.FeatureVariance, dVariances)
	return value, err
}

func (v *view) LogLikelihood(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	return v.evaluate(v.Solver.LogLikelihood, w, p, grad)
}

func (v *view) Refined(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	if refiner, ok := v.Solver.(solver.Refiner); ok {
		return v.evaluate(refiner.Refined, w, p, grad)
	}
	return v.LogLikelihood(w, p, grad)
}

func (v *view) Recurses() bool { return solver.Recurses(v.Solver) }

// Begin needs no variances: the features come after the recursion.
func (v *view) Begin(w *linalg.Workspace, p *solver.Params) linalg.Recursion {
	return v.Solver.(solver.Recursive).Begin(w, p)
}

func (v *view) Finish(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient, r linalg.Recursion) (float64, error) {
	return v.evaluate(func(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
		return v.Solver.(solver.Recursive).Finish(w, p, grad, r)
	}, w, p, grad)
}

func (v *view) PredictFew(w *linalg.Workspace, p *solver.Params, q solver.Query, mean, variance []float64) bool {
	few, ok := v.Solver.(solver.FewPredictor)
	return ok && few.PredictFew(w, v.extend(p), q, mean, variance)
}

func (v *view) Condition(w *linalg.Workspace, p *solver.Params) (solver.Posterior, error) {
	return v.Solver.Condition(w, v.extend(p))
}
