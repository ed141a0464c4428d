package coupling

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

// completion is a task whose gaps were filled from its donors.
type completion struct {
	// The typical kernel and the features' variances.
	kernel          solver.PriorKernel
	featureVariance []float64

	gapAt []int // each cell's place among the gaps, or −1
	// By gap: the mean, the covariance without noise, the fitted noise and the known noise.
	mean         []float64
	covariance   linalg.Matrix
	noise, known []float64
	// influence holds the gaps' rows of K⁻¹, with K the task's own covariance on all cells. Its
	// product with a point's covariances gives each filled value's weight in that point's mean.
	influence linalg.Matrix
	// solver is that of the completed series.
	solver solver.Solver
}

// complete fills the gaps of task t. It returns nil if there is none, or no help for any.
func complete(w *linalg.Workspace, all []*series, t int) (*completion, error) {
	s := all[t]
	if len(s.gaps) == 0 {
		return nil, nil
	}
	donors, err := donorsOf(w, all, t)
	if err != nil {
		return nil, err
	}
	groups := groupGaps(s.gaps, donors)
	regressions := make([]*regression, len(groups))
	for g, group := range groups {
		regressions[g] = regress(w, s, present(donors, group), group)
	}
	if cmp.Or(regressions...) == nil {
		return nil, nil
	}

	// Each gap takes its own group's row of the root, so that errors stay correlated across groups.
	gaps := len(s.gaps)
	gapAt, noises := s.cells.positions(s.gaps), make([]float64, gaps)
	joined := gaussian{mean: make([]float64, gaps), root: zeros(w, gaps)}
	for g, group := range groups {
		l, noise, err := cmp.Or(regressions[g], withoutDonors(w, s)).predict()
		if err != nil {
			return nil, err
		}
		for _, cell := range group {
			i := gapAt[cell]
			joined.mean[i], noises[i] = l.mean[i], noise
			copy(joined.root.Row(i), l.root.Row(i))
		}
	}
	return newCompletion(w, s, joined, noises)
}

// newCompletion takes the distribution of the gaps without their noise, and each one's noise variance.
func newCompletion(w *linalg.Workspace, s *series, gaps gaussian, noise []float64) (*completion, error) {
	c := &completion{
		kernel: s.kernel, featureVariance: s.Params.FeatureVariance, gapAt: s.cells.positions(s.gaps),
		mean: gaps.mean, covariance: gaps.covariance(w), noise: noise, known: linalg.Pick(s.known, s.gaps),
	}
	floats.AddConst(s.Params.Offset, c.mean)
	var err error
	c.influence, err = s.influenceOfGaps(w)
	if err != nil {
		return nil, err
	}
	c.solver, err = choose.New(s.completed(c.mean), "auto")
	return c, err
}

func (s *series) influenceOfGaps(w *linalg.Workspace) (linalg.Matrix, error) {
	defer w.Release(w.Mark())
	factor, err := factorise(w, s.ownCovariance(w, s.cells.complement(nil)))
	if err != nil {
		return linalg.Matrix{}, err
	}
	inverse, rows := factor.Invert(w), linalg.NewMatrix(len(s.gaps), s.cells.len())
	for i, gap := range s.gaps {
		for cell := range rows.Cols {
			rows.Set(i, cell, inverse.At(max(gap, cell), min(gap, cell)))
		}
	}
	return rows, nil
}

// completed returns the task's problem with a row of the given value in each gap.
func (s *series) completed(values []float64) *solver.Problem {
	p := s.Problem
	cellOf := slices.Concat(s.cells.of(p.X), s.gaps)
	order := make([]int, len(cellOf))
	for n := range order {
		order[n] = n
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(cellOf[a], cellOf[b]) })
	slices.Sort(cellOf)
	whole := &solver.Problem{
		X: pickRows(s.cells.X, cellOf), Features: pickRows(s.cells.Features, cellOf),
		Y: linalg.Pick(slices.Concat(p.Y, values), order), Grids: p.Grids,
	}
	if p.KnownNoise != nil {
		whole.KnownNoise = linalg.Pick(slices.Concat(p.KnownNoise, linalg.Pick(s.known, s.gaps)), order)
	}
	return whole
}
