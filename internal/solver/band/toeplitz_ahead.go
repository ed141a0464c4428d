package band

import (
	"math"
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// maxAhead is how many sites past the lattice are predicted by recursion, at O(n) each. Beyond that
// the band's O(n log n) setup costs less.
const maxAhead = 256

// reach returns how many sites past a lattice of the given size are predicted by recursion.
func reach(size int) int { return min(max(size, maxAhead/8), maxAhead) }

// sitesAhead returns how many sites x lies past the last, or 0 if the kernel's table does not reach it.
func (s *toeplitzSolver) sitesAhead(x float64) int {
	const rounding = 1e-9
	steps := (x - s.lattice.At(s.lattice.Size-1)) / s.lattice.Step
	whole := math.Round(steps)
	if s.cosines == nil || !(whole >= 1 && whole <= float64(reach(s.lattice.Size))) || math.Abs(steps-whole) > rounding {
		return 0
	}
	return int(whole)
}

// stepsAhead is sitesAhead, or 0 if the recursion would round badly.
func (t *toeplitzPosterior) stepsAhead(x float64) int {
	if !t.wellPosed {
		return 0
	}
	return t.sitesAhead(x)
}

// predictAhead predicts those of the points that continue the lattice, and returns the places of the others.
//
// With c the kernel at whole steps and c_h its n values from lag h on, the variance that the sites
// explain is q(h) = c_hᵀT⁻¹c_h. Bordering T⁻¹ on either side, with its filter a and that reversed, b, gives
//
//	q(h + 1) = q(h) − (a·c_h)² + (b·c_{h+1})²,  where c_0 is T's own first column and q(0) its diagonal.
func (t *toeplitzPosterior) predictAhead(w *linalg.Workspace, q solver.Query, mean, variance []float64) (others []int) {
	farthest := 0
	for _, x := range q.X[0][:len(mean)] {
		farthest = max(farthest, t.stepsAhead(x))
	}
	defer w.Release(w.Mark())
	n := t.lattice.Size
	c, explained := w.Floats(n+reach(n)), w.Floats(farthest+1)
	if farthest > 0 {
		t.ahead().Apply(w, c, t.mass)
		c[0], explained[0] = t.k0+t.noise, t.k0+t.noise
		reversed := w.Floats(n)
		copy(reversed, t.inverse.Filter)
		slices.Reverse(reversed)
		for h := range farthest {
			leaving, entering := linalg.Dot(t.inverse.Filter, c[h:]), linalg.Dot(reversed, c[h+1:])
			explained[h+1] = explained[h] - leaving*leaving + entering*entering
		}
		slices.Reverse(c) // by site, the last of which is nearest
	}
	misfit := w.Floats(t.rows.Rows)
	for i := range mean {
		h := t.stepsAhead(q.X[0][i])
		if h == 0 {
			others = append(others, i)
			continue
		}
		mean[i] = t.regress(misfit, c[len(c)-h-n:][:n], q, i)
		variance[i] = max(0, t.k0-explained[h]) + linalg.Dot(misfit, misfit)
	}
	return others
}

// predictWith leaves the points that predictAhead does not serve to another predictor.
func (t *toeplitzPosterior) predictWith(w *linalg.Workspace, q solver.Query, mean, variance []float64, predict predictFunc) {
	others := t.predictAhead(w, q, mean, variance)
	if len(others) == 0 {
		return
	}
	if len(others) == len(mean) {
		predict(w, q, mean, variance)
		return
	}
	defer w.Release(w.Mark())
	pick := func(columns [][]float64) (picked [][]float64) {
		for _, column := range columns {
			values := w.Floats(len(others))
			for k, i := range others {
				values[k] = column[i]
			}
			picked = append(picked, values)
		}
		return picked
	}
	means, variances := w.Floats(len(others)), w.Floats(len(others))
	predict(w, solver.Query{X: pick(q.X), Features: pick(q.Features)}, means, variances)
	for k, i := range others {
		mean[i], variance[i] = means[k], variances[k]
	}
}

type predictFunc func(w *linalg.Workspace, q solver.Query, mean, variance []float64)

// PredictFew takes a solve for each point that does not continue the lattice.
func (s *toeplitzSolver) PredictFew(w *linalg.Workspace, p *solver.Params, q solver.Query, mean, variance []float64) bool {
	if s.predictByGram(w, p, q, mean, variance) {
		return true
	}
	defer w.Release(w.Mark())
	t, err := s.condition(w, p)
	if err != nil || t.jitter > 0 {
		return false
	}
	t.predictWith(w, q, mean, variance, t.predictBySolves)
	return true
}
