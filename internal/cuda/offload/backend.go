// Package offload decides which problems go to the GPU, and presents a GPU back end as a
// solver.Device. It needs no CUDA, so the plain binary has it too.
package offload

import (
	"errors"
	"fmt"
	"math"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/vecchia"
)

// ErrMemory means that the problems do not fit in the GPU's free memory. The GPU remains usable.
var ErrMemory = errors.New("the GPU has too little free memory")

// Backend is a GPU, in this process or another. It is safe for concurrent use.
type Backend interface {
	Name() string
	// Load moves problems that Arrange accepts under the named solver to the GPU.
	Load(problems []*solver.Problem, solverName string) (Tasks, error)
	// Close frees the GPU, with any tasks that are still loaded.
	Close() error
}

// Tasks are problems on a GPU. A posterior is named by its task and parameters, and the GPU keeps
// only the last one, so that memory does not grow with the draws.
type Tasks interface {
	// Width and LogLikelihoods are those of solver.Batch.
	Width() int
	LogLikelihoods(first int, params []solver.Params, grads []solver.Gradient, dst []float64) error
	// LogLikelihoodOf is LogLikelihoods for one Vecchia task with other rows. grads is nil, or has one element.
	LogLikelihoodOf(task int, rows Rows, p *solver.Params, grads []solver.Gradient) (float64, error)
	Condition(task int, p *solver.Params) (Conditioned, error)
	// Predict and Joint are those of solver.Posterior.
	Predict(task int, p *solver.Params, q solver.Query, mean, variance []float64) error
	Joint(task int, p *solver.Params, q solver.Query, mean []float64, covariance linalg.Matrix) error
	Close() error
}

// Conditioned is the part of a posterior that needs no query: the jitter, and the moments of β.
type Conditioned struct {
	Jitter     float64
	Mean       []float64
	Covariance linalg.Matrix
}

// CloneParams returns a copy of p that shares no slice with it.
func CloneParams(p *solver.Params) *solver.Params {
	clone := p.Clone()
	return &clone
}

type batch struct {
	Tasks
	infos []solver.Info
	hosts []vecchia.Solver // nil but for Vecchia tasks
}

func (b *batch) Task(i int) solver.Solver {
	if host := b.hosts[i]; host != nil {
		return blockTask{host, task{batch: b, index: i}}
	}
	return task{batch: b, index: i}
}

func (b *batch) LogLikelihoods(_ *linalg.Workspace, first int, params []solver.Params, grads []solver.Gradient, dst []float64) error {
	return withRemedy(b.Tasks.LogLikelihoods(first, params, grads, dst))
}

func withRemedy(err error) error {
	if err == nil || errors.Is(err, solver.ErrNotPositive) {
		return err
	}
	return fmt.Errorf("%w; use --device cpu", err)
}

type task struct {
	batch *batch
	index int
	// rows is empty for the problem as it was loaded.
	rows Rows
}

func (t task) Info() solver.Info { return t.batch.infos[t.index] }

func (t task) LogLikelihood(_ *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	var grads []solver.Gradient
	if grad != nil {
		grads = []solver.Gradient{*grad}
	}
	value, err := t.evaluate(p, grads)
	if err != nil {
		return 0, withRemedy(err)
	}
	if math.IsInf(value, -1) {
		return 0, solver.ErrNotPositive
	}
	if grad != nil {
		*grad = grads[0]
	}
	return value, nil
}

func (t task) evaluate(p *solver.Params, grads []solver.Gradient) (float64, error) {
	if t.rows.Y != nil {
		return t.batch.LogLikelihoodOf(t.index, t.rows, p, grads)
	}
	var value [1]float64
	err := t.batch.Tasks.LogLikelihoods(t.index, []solver.Params{*p}, grads, value[:])
	return value[0], err
}

func (t task) Condition(_ *linalg.Workspace, p *solver.Params) (solver.Posterior, error) {
	conditioned, err := t.batch.Condition(t.index, p)
	if err != nil {
		return nil, withRemedy(err)
	}
	return &posterior{t.batch.Tasks, t.index, CloneParams(p), conditioned}, nil
}

type posterior struct {
	tasks       Tasks
	index       int
	params      *solver.Params
	conditioned Conditioned
}

func (p *posterior) Predict(_ *linalg.Workspace, q solver.Query, mean, variance []float64) error {
	if len(mean) == 0 {
		return nil
	}
	return withRemedy(p.tasks.Predict(p.index, p.params, q, mean, variance))
}

func (p *posterior) Joint(_ *linalg.Workspace, q solver.Query, mean []float64, covariance linalg.Matrix) error {
	if len(mean) == 0 {
		return nil
	}
	return withRemedy(p.tasks.Joint(p.index, p.params, q, mean, covariance))
}

func (p *posterior) Coefficients() ([]float64, linalg.Matrix) {
	return p.conditioned.Mean, p.conditioned.Covariance
}

func (p *posterior) Jitter() float64 { return p.conditioned.Jitter }
