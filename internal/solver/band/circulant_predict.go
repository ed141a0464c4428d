package band

import (
	"math"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// PredictFew applies the whole cycle's Wiener filter, mass/λ. If g holds the filter's weights on the run,
// not knowing the run adds gᵀB⁻¹g to the variance. It reports false for what it leaves to Condition.
func (s *circulantSolver) PredictFew(w *linalg.Workspace, p *solver.Params, q solver.Query, mean, variance []float64) bool {
	defer w.Release(w.Mark())
	f, ok := s.fit(w, p)
	if !ok || f.noise < minPosteriorNoise*linalg.Sum(p.Mass[0]) {
		return false
	}
	bins, cycle := s.bins(), float64(s.cycle)
	filter, cos, sin, run := w.Floats(bins), w.Floats(bins), w.Floats(bins), w.Floats(s.missing)
	linalg.Mul(filter, f.mass, f.precisions)
	for n := range mean {
		for j, level := range s.levels {
			if q.Features[j][n] != level {
				return false
			}
		}
		steps := (q.X[0][n] - s.lattice.Origin) / s.lattice.Step
		linalg.Harmonics(cos, sin, (steps+float64(s.missing+1)/2)/cycle)
		linalg.Mul(cos, cos, filter)
		linalg.Mul(sin, sin, filter)
		mean[n] = p.Offset + linalg.Dot(cos, f.cos) + linalg.Dot(sin, f.sin)
		variance[n] = f.noise * linalg.Sum(filter)
		if s.cycle%2 == 0 { // the sine at Nyquist's frequency vanishes on every site
			unseen := math.Sin(math.Pi * steps)
			variance[n] += cycle * filter[bins-1] * f.mass[bins-1] * unseen * unseen
		}
		if s.missing > 0 {
			s.run.Transpose(run, cos, sin)
			variance[n] += max(0, f.inverse.Quadratic(w, run))
		}
		if !linalg.IsFinite(mean[n] + variance[n]) {
			return false
		}
	}
	return true
}
