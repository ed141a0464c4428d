// Package posterior holds the two models that the sampler can draw from: the paper's, and the default.
// Each covers T tasks × D inputs, every pair with its own log-spectrum, in standardised units.
package posterior

import (
	"errors"
	"math"

	"fkl/internal/graph"
	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/parallel"
	"fkl/internal/sampler"
	"fkl/internal/solver"
)

// Tasks are the data of the tasks that one latent process joins, or this process's share of them.
type Tasks struct {
	Batch solver.Batch
	// Streams names each task's random stream.
	Streams []uint64
	// Total counts the tasks of all processes, which Cluster joins unless it is nil.
	Total   int
	Cluster sampler.Cluster

	Grids []kernels.Grid
	// SharedInputs gives all inputs one latent process, and not one each.
	SharedInputs bool
}

// Model is a posterior over the kernels of some Tasks, as one chain sees it.
type Model interface {
	sampler.Target
	// Start returns a chain's first state. logDensity, if not nil, is the log-spectrum to start from.
	Start(seed uint64, logDensity func(task int, frequency float64) float64) []float64
	// Params returns a task's kernel at the prepared state x. It is valid until the worker's next call.
	Params(worker, task int, x []float64) *solver.Params
	// Workspace returns a worker's scratch memory.
	Workspace(worker int) *linalg.Workspace
}

// workerPool is the scratch memory of one chain's threads.
type workerPool struct {
	Tasks
	workspaces []*linalg.Workspace
}

// newWorkerPool gives the threads to the tasks, and any that are left over to each task's algebra.
func newWorkerPool(tasks Tasks, threads int) workerPool {
	t := workerPool{Tasks: tasks}
	outer, inner := parallel.Share(threads, len(tasks.Streams))
	for range outer {
		t.workspaces = append(t.workspaces, &linalg.Workspace{Threads: inner})
	}
	return t
}

// Workspace returns a worker's scratch memory.
func (t *workerPool) Workspace(worker int) *linalg.Workspace { return t.workspaces[worker] }

// Lend has the first worker use w, which may already have grown.
func (t *workerPool) Lend(w *linalg.Workspace) { t.workspaces[0] = w }

// Join completes a sum over the tasks of all processes.
func (t Tasks) Join(sums parallel.Tally) error {
	if t.Cluster == nil {
		return nil
	}
	return t.Cluster.Sum(sums)
}

// newTallies returns n sums for each worker.
func (t *workerPool) newTallies(n int) []parallel.Tally {
	sums := make([]parallel.Tally, len(t.workspaces))
	for i := range sums {
		sums[i] = parallel.NewTally(n)
	}
	return sums
}

// gather moves the sums of all workers and processes into sums[0].
func (t *workerPool) gather(sums []parallel.Tally) error {
	for _, other := range sums[1:] {
		sums[0].Absorb(other)
	}
	return t.Join(sums[0])
}

func (t *workerPool) likelihood(features int) *graph.Likelihood {
	packing := graph.Packing{Tasks: len(t.Streams), Features: features}
	for _, grid := range t.Grids {
		packing.Counts = append(packing.Counts, grid.Count)
	}
	return &graph.Likelihood{Batch: t.Batch, Packing: packing, Workspaces: t.workspaces}
}

func (t *workerPool) newMasses() [][]float64 {
	masses := make([][]float64, len(t.Grids))
	for d, grid := range t.Grids {
		masses[d] = make([]float64, grid.Count)
	}
	return masses
}

func (t *workerPool) solve(worker, task int, p *solver.Params) (float64, error) {
	value, err := t.Batch.Task(task).LogLikelihood(t.workspaces[worker], p, nil)
	if errors.Is(err, solver.ErrNotPositive) {
		return math.Inf(-1), nil
	}
	return value, err
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// appendRun appends first, first+1, …, first+count−1.
func appendRun(places []int, first, count int) []int {
	for i := range count {
		places = append(places, first+i)
	}
	return places
}
