package choose

import (
	"fkl/internal/linalg"
	"fkl/internal/parallel"
	"fkl/internal/solver"
)

// cpuBatch evaluates its tasks on the caller's thread, width at a time.
type cpuBatch struct {
	solvers []solver.Solver
	width   int
}

// NewBatch builds the named solver, as New does, for each problem.
func NewBatch(problems []*solver.Problem, name string) (solver.Batch, error) {
	return BuildBatch(problems, name, 1)
}

// BuildBatch is NewBatch on some threads. No solver is built unless every problem has one.
func BuildBatch(problems []*solver.Problem, name string, threads int) (solver.Batch, error) {
	plans, batch := make([]solver.Plan, len(problems)), make([]solver.Solver, len(problems))
	err := parallel.Try(threads, len(plans), func(_, i int) (err error) {
		plans[i], err = planFor(problems[i], name)
		return err
	})
	if err == nil {
		err = parallel.Try(threads, len(plans), func(_, i int) (err error) {
			batch[i], err = plans[i].Build()
			return err
		})
	}
	if err != nil {
		return nil, err
	}
	return BatchOf(batch...), nil
}

// BatchOf returns the batch of some solvers.
func BatchOf(solvers ...solver.Solver) solver.Batch { return &cpuBatch{solvers, 1} }

// Each thread needs callsPerThread calls, or it would wait long for the last.
const callsPerThread = 4

// InLanes returns a batch of the same tasks that takes a vector's worth at once, if some gain from
// that and there are enough for the threads. No result changes.
func InLanes(b solver.Batch, tasks, threads int) solver.Batch {
	wide, recursive := &cpuBatch{width: linalg.Lanes()}, 0
	for i := range tasks {
		if _, refines := b.Task(i).(solver.Refiner); refines { // it is asked one task at a time
			return b
		}
		wide.solvers = append(wide.solvers, b.Task(i))
		if solver.Recurses(b.Task(i)) {
			recursive++
		}
	}
	if recursive < 2*wide.width || tasks < callsPerThread*threads*wide.width {
		return b
	}
	return wide
}

func (b *cpuBatch) Task(i int) solver.Solver { return b.solvers[i] }

func (b *cpuBatch) Width() int { return b.width }

func (*cpuBatch) Close() error { return nil }

func (b *cpuBatch) LogLikelihoods(w *linalg.Workspace, first int, params []solver.Params, grads []solver.Gradient, dst []float64) error {
	return solver.SideBySide(b, w, first, params, grads, dst)
}
