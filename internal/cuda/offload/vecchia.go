package offload

import (
	"errors"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/vecchia"
)

// ErrVecchiaPredicts is why the CPU makes the predictions of the vecchia solver.
var ErrVecchiaPredicts = errors.New("the GPU makes no predictions from neighbouring rows")

// Rows replaces the targets and the known noise of a problem.
type Rows struct{ Y, KnownNoise []float64 }

// blockTask has the GPU evaluate a Vecchia likelihood. Searching for neighbours is the CPU's work, so its
// solver does everything else.
type blockTask struct {
	vecchia.Solver
	task task
}

func (t blockTask) Info() solver.Info {
	info := t.Solver.Info()
	info.Cost = t.task.Info().Cost
	return info
}

func (t blockTask) LogLikelihood(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	return t.task.LogLikelihood(w, p, grad)
}

func (t blockTask) Reuse(p *solver.Problem) (solver.Solver, bool) {
	reused, ok := t.Solver.Reuse(p)
	if !ok {
		return nil, false
	}
	t.Solver, t.task.rows = reused.(vecchia.Solver), Rows{p.Y, p.KnownNoise}
	return t, true
}

// hostSolvers returns the CPU's solver of each layout that is Vecchia's, and nil for any other.
func hostSolvers(layouts []Layout) ([]vecchia.Solver, error) {
	solvers := make([]vecchia.Solver, len(layouts))
	for i, l := range layouts {
		if !l.Vecchia {
			continue
		}
		plan, _ := vecchia.Plan(l.Problem)
		s, err := plan.Build()
		if err != nil {
			return nil, err
		}
		solvers[i] = s.(vecchia.Solver)
	}
	return solvers, nil
}
