package band

import (
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// Precision is T⁻¹ − RᵀR at the sites that have rows, in O(n²) for each gap and feature.
func (s *toeplitzSolver) Precision(w *linalg.Workspace, p *solver.Params, dst linalg.Matrix) error {
	defer w.Release(w.Mark())
	fit, err := s.fit(w, p, forPosterior)
	if err != nil {
		return err
	}
	sites := make([]int, len(s.y))
	for row := range sites {
		sites[row] = s.lattice.Site(row)
	}
	correction := fit.whiten(w)
	if len(s.gaps) == 0 {
		fit.inverse.Columns(w, dst, sites)
	} else {
		columns := w.Matrix(len(sites), s.lattice.Size)
		fit.inverse.Columns(w, columns, sites)
		pickSites(dst, columns, sites)
		picked := w.Matrix(correction.Rows, len(sites))
		pickSites(picked, correction, sites)
		correction = picked
	}
	if correction.Rows > 0 {
		linalg.Gemm(w, true, false, -1, correction, correction, 1, dst)
	}
	return nil
}

// pickSites sets dst to the given columns of src.
func pickSites(dst, src linalg.Matrix, sites []int) {
	for r := range dst.Rows {
		to, from := dst.Row(r), src.Row(r)
		for i, site := range sites {
			to[i] = from[site]
		}
	}
}

func (s *toeplitzSolver) Reuse(p *solver.Problem) (solver.Solver, bool) {
	if slices.ContainsFunc(p.KnownNoise, func(v float64) bool { return v != s.knownNoise }) {
		return nil, false
	}
	other := *s
	other.y = p.Y
	return &other, true
}
