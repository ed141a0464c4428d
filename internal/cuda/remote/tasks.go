package remote

import (
	"fkl/internal/cuda/offload"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// tasks implements offload.Tasks by requests to the child.
type tasks struct {
	process      *process
	batch, width int
}

func (p *process) Load(problems []*solver.Problem, solverName string) (offload.Tasks, error) {
	a, err := p.call(request{Operation: load, Problems: problems, Solver: solverName})
	if err != nil {
		return nil, err
	}
	return tasks{p, a.Batch, a.Width}, nil
}

func (t tasks) Width() int { return t.width }

func (t tasks) Close() error {
	_, err := t.process.call(request{Operation: unload, Batch: t.batch})
	return err
}

func (t tasks) LogLikelihoods(first int, params []solver.Params, grads []solver.Gradient, dst []float64) error {
	return t.likelihoods(first, offload.Rows{}, params, grads, dst)
}

func (t tasks) LogLikelihoodOf(task int, rows offload.Rows, p *solver.Params, grads []solver.Gradient) (float64, error) {
	var value [1]float64
	err := t.likelihoods(task, rows, []solver.Params{*p}, grads, value[:])
	return value[0], err
}

func (t tasks) likelihoods(first int, rows offload.Rows, params []solver.Params, grads []solver.Gradient, dst []float64) error {
	a, err := t.process.call(request{Operation: logLikelihoods, Batch: t.batch, Task: first, Rows: rows, Params: params, Gradient: grads != nil})
	if err != nil {
		return err
	}
	copy(dst, a.Values)
	for i, got := range a.Gradients {
		grads[i].Noise, grads[i].Offset = got.Noise, got.Offset
		copy(grads[i].FeatureVariance, got.FeatureVariance)
		for d, mass := range grads[i].Mass {
			copy(mass, got.Mass[d])
		}
	}
	return nil
}

func (t tasks) posterior(op operation, task int, p *solver.Params, q solver.Query) (*reply, error) {
	return t.process.call(request{Operation: op, Batch: t.batch, Task: task, Params: []solver.Params{*p}, Query: q})
}

func (t tasks) Condition(task int, p *solver.Params) (offload.Conditioned, error) {
	a, err := t.posterior(condition, task, p, solver.Query{})
	if err != nil {
		return offload.Conditioned{}, err
	}
	return a.Conditioned, nil
}

func (t tasks) Predict(task int, p *solver.Params, q solver.Query, mean, variance []float64) error {
	a, err := t.posterior(predict, task, p, q)
	if err != nil {
		return err
	}
	copy(mean, a.Values)
	copy(variance, a.Variance)
	return nil
}

func (t tasks) Joint(task int, p *solver.Params, q solver.Query, mean []float64, covariance linalg.Matrix) error {
	a, err := t.posterior(joint, task, p, q)
	if err != nil {
		return err
	}
	copy(mean, a.Values)
	for i := range covariance.Rows {
		copy(covariance.Row(i), a.Covariance.Row(i))
	}
	return nil
}
