package anomaly

import (
	"fkl/internal/augment"
	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

// neighbourSolver returns the solver that knows which rows of a large table are near one another, or nil
// for a task whose rows are judged in runs.
func neighbourSolver(latent *augment.Task) (solver.Solver, error) {
	if p := latent.Problem; p.Guide == nil || len(p.X) == 1 {
		return nil, nil
	}
	return choose.New(latent.Problem, "vecchia")
}

// judgeScattered fills all the rows of draw j, each given its window of neighbours.
func (l *leftOut) judgeScattered(w *linalg.Workspace, j int, base solver.Solver, p *solver.Problem, kernel *solver.Params) error {
	s, err := choose.Reuse(base, p)
	if err != nil {
		return err
	}
	return s.(solver.WindowInverter).EachWindow(w, kernel, func(win solver.Window) {
		defer w.Release(w.Mark())
		alpha, centred := w.Floats(len(win.Rows)), w.Floats(len(win.Rows))
		for i, row := range win.Rows {
			centred[i] = p.Y[row] - kernel.Offset
		}
		linalg.MulSymmetric(alpha, win.Precision, centred)
		l.judge(j, p.Y, win.Precision, alpha, func(i int) (int, bool) { return int(win.Rows[i]), i >= win.Margin })
	})
}
