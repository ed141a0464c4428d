package dense

import (
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

func (s *dense) Precision(w *linalg.Workspace, p *solver.Params, dst linalg.Matrix) error {
	defer w.Release(w.Mark())
	fit, err := s.fit(w, p, stripMatrix(w, len(s.Y)))
	if err != nil {
		return err
	}
	inverse := fit.factor.Invert(w)
	linalg.Transpose(dst, inverse)
	for i := range dst.Rows {
		copy(dst.Row(i)[:i], inverse.Row(i))
	}
	return nil
}

func (s *dense) Reuse(p *solver.Problem) (solver.Solver, bool) {
	other := *s
	other.Problem = p
	return &other, true
}
