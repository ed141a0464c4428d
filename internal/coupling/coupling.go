// Package coupling lets related tasks inform each other's values.
//
// The tasks' inputs together form the cells, and a cell that a task lacks is one of its gaps. A
// task's gaps are filled by a Gaussian-process regression on the tasks that were observed there:
//
//	y(x) = Σ_s β_s(x)·z_s(x) + r(x) + ε.
//
// The z_s are those tasks, called its donors: as observed, as smoothed by their own kernels, and as local
// averages. Where they have gaps themselves, their uncertainty enters the covariance. Each β_s is a
// constant plus a slow drift, and r has the task's own kernel plus a few standard ones. The β and r
// are integrated out, and the variance of each part maximises the marginal likelihood. A task to
// which the others add nothing is left as it was.
//
// Away from its gaps, a task's prediction is its own process on the completed series, with the
// variance that the completion adds. The cost is O(N³ + T·N²) for each of T tasks on N cells.
package coupling

import (
	"context"

	"fkl/internal/fault"
	"fkl/internal/linalg"
	"fkl/internal/parallel"
	"fkl/internal/solver"
)

// The limits of dense algebra on the cells.
const (
	maxTasks = 2000
	maxCells = 4000
	// maxGapPairs bounds the sum over the tasks of their gaps, squared.
	maxGapPairs = 30_000_000
)

// Task is one task with a typical kernel, such as the mean of its draws. All tasks share one
// scaling of x, a feature is the same function of x in each, and y is standardised by task.
type Task struct {
	Problem *solver.Problem
	Params  *solver.Params
}

// Joint holds what the tasks say about each other. It is safe for concurrent use.
type Joint struct {
	cells *cells
	// completions is nil for a task that the others do not help.
	completions []*completion
	correlation innovationCorrelation
}

// Check refuses at once what Condition would refuse, so that no fit is wasted.
func Check(problems []*solver.Problem) error {
	_, err := checkedCells(problems)
	return err
}

// Condition relates the tasks, once for all draws of their kernels. The threads do not change the result.
func Condition(ctx context.Context, threads int, tasks []Task) (*Joint, error) {
	problems := make([]*solver.Problem, len(tasks))
	for t, task := range tasks {
		problems[t] = task.Problem
	}
	c, err := checkedCells(problems)
	if err != nil {
		return nil, err
	}
	outer, inner := parallel.Share(threads, len(tasks))
	spaces := make([]linalg.Workspace, outer)
	forEachTask := func(job func(w *linalg.Workspace, t int) error) error {
		return parallel.Try(outer, len(tasks), func(worker, t int) error {
			if err := ctx.Err(); err != nil {
				return err
			}
			w := &spaces[worker]
			w.Threads = inner
			defer w.Release(w.Mark())
			return job(w, t)
		})
	}

	all := make([]*series, len(tasks))
	if err := forEachTask(func(w *linalg.Workspace, t int) (err error) {
		all[t], err = newSeries(w, c, tasks[t])
		return err
	}); err != nil {
		return nil, err
	}
	j := &Joint{cells: c, completions: make([]*completion, len(tasks)), correlation: newInnovationCorrelation(all)}
	if err := forEachTask(func(w *linalg.Workspace, t int) (err error) {
		j.completions[t], err = complete(w, all, t)
		return err
	}); err != nil {
		return nil, err
	}
	return j, nil
}

// Helps reports whether the other tasks add to what task t knows of itself.
func (j *Joint) Helps(t int) bool { return j.completions[t] != nil }

func checkedCells(problems []*solver.Problem) (*cells, error) {
	if len(problems) < 2 || len(problems) > maxTasks {
		return nil, fault.Inputf("--correlate takes 2 to %d tasks, and the data have %d: drop the flag, or choose tasks with --task or --y", maxTasks, len(problems))
	}
	for _, p := range problems {
		if p.Bernoulli {
			return nil, fault.Inputf("--correlate does not work with --likelihood bernoulli: drop one of them")
		}
	}
	c, ok := newCells(problems)
	if !ok {
		return nil, fault.Inputf("--correlate takes at most %d distinct inputs over all tasks: round the inputs to common values, use a shorter stretch, or drop the flag", maxCells)
	}
	gaps, pairs := 0, 0
	for _, p := range problems {
		missing := len(c.complement(c.of(p.X)))
		gaps, pairs = gaps+missing, pairs+missing*missing
	}
	if pairs > maxGapPairs {
		return nil, fault.Inputf("the tasks share too few inputs for --correlate: on average each lacks %d of the %d; round the inputs to common values, use fewer tasks, or drop the flag",
			gaps/len(problems), c.len())
	}
	return c, nil
}
