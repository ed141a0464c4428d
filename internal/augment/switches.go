package augment

import (
	"math"
	"math/rand/v2"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// Switch is a run of features with a fixed prior variance: one event.
type Switch struct {
	Columns  int
	Variance float64
	// One that is Doubtful is on with the prior PriorLogOdds, and any other always.
	Doubtful, StartsOff bool
	PriorLogOdds        float64
}

// AppendVariances appends the prior variance of each of the Switches' features.
func (t *Task) AppendVariances(dst []float64, s State) []float64 {
	for k, event := range t.Switches {
		for range event.Columns {
			dst = append(dst, event.Variance)
			if s.Off[k] {
				dst[len(dst)-1] = 0
			}
		}
	}
	return dst
}

// switchMove redraws which doubtful events are on. One solve, with all of them on, gives their
// coefficients' posterior precision Λ and mean Λ⁻¹b. The likelihood with only the subset S on is then
//
//	(b_Sᵀ·Λ_SS⁻¹·b_S − log|Λ_SS| − log|V_S|)/2, up to a constant.
type switchMove struct{ *Task }

func (m switchMove) Update(w *linalg.Workspace, state *State, current solver.Solver, kernel *solver.Params, rng *rand.Rand) error {
	defer w.Release(w.Mark())
	subsets, err := m.condition(w, current, kernel)
	if err != nil {
		return err
	}
	off, now := state.Off, subsets.logPosterior(w, state.Off)
	// try flips some switches, and keeps them by Barker's rule, which for one switch is a Gibbs step.
	try := func(flipped ...int) {
		flip := func() {
			for _, k := range flipped {
				off[k] = !off[k]
			}
		}
		flip()
		if proposed := subsets.logPosterior(w, off); rng.Float64()*(1+math.Exp(now-proposed)) < 1 {
			now = proposed
		} else {
			flip()
		}
	}
	for i, k := range subsets.doubtful {
		try(k)
		// Two readings of the same rows seldom hold together, or fail together, so they must trade places.
		for _, other := range subsets.doubtful[:i] {
			if off[k] != off[other] {
				try(k, other)
			}
		}
	}
	return nil
}

// subsets holds Λ and b for the doubtful events' columns. owner gives each column's switch.
type subsets struct {
	switches        []Switch
	doubtful, owner []int
	precision       linalg.Matrix
	pull            []float64
}

func (m switchMove) condition(w *linalg.Workspace, current solver.Solver, kernel *solver.Params) (subsets, error) {
	variances := m.AppendVariances(nil, State{Off: make([]bool, len(m.Switches))})
	column := len(kernel.FeatureVariance) - len(variances)
	allOn := *kernel
	allOn.FeatureVariance = slices.Concat(kernel.FeatureVariance[:column], variances)
	mean, covariance, err := solver.Coefficients(w, current, &allOn)
	if err != nil {
		return subsets{}, err
	}
	s := subsets{switches: m.Switches}
	var columns []int
	for k, event := range m.Switches {
		for j := 0; j < event.Columns && event.Doubtful; j++ {
			columns, s.owner = append(columns, column+j), append(s.owner, k)
		}
		column += event.Columns
	}
	s.doubtful = slices.Compact(slices.Clone(s.owner))

	factor, ok := linalg.Factor(w, submatrix(w, covariance, columns))
	if !ok {
		return s, solver.ErrNotPositive
	}
	for _, j := range columns {
		s.pull = append(s.pull, mean[j])
	}
	factor.SolveVec(s.pull)
	s.precision = factor.Invert(w)
	return s, nil
}

func (s subsets) logPosterior(w *linalg.Workspace, off []bool) float64 {
	defer w.Release(w.Mark())
	var columns []int
	var pull []float64
	total := 0.0
	for j, k := range s.owner {
		if event := s.switches[k]; !off[k] {
			columns, pull = append(columns, j), append(pull, s.pull[j])
			total += event.PriorLogOdds/float64(event.Columns) - math.Log(event.Variance)/2
		}
	}
	if columns == nil {
		return 0
	}
	factor, ok := linalg.Factor(w, submatrix(w, s.precision, columns))
	if !ok {
		return math.Inf(-1)
	}
	factor.ForwardVec(pull)
	return total + (linalg.Dot(pull, pull)-factor.LogDet())/2
}

// submatrix returns the lower triangle of m at the rising indices, in w's memory.
func submatrix(w *linalg.Workspace, m linalg.Matrix, indices []int) linalg.Matrix {
	sub := w.Matrix(len(indices), len(indices))
	for a, i := range indices {
		for b, j := range indices[:a+1] {
			sub.Set(a, b, m.At(i, j))
		}
	}
	return sub
}
