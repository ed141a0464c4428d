package band

import (
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// fitByGram reports false unless the Gram matrix serves, without jitter, and leaves variances accurate.
func (s *toeplitzSolver) fitByGram(w *linalg.Workspace, p *solver.Params) (toeplitzFit, bool) {
	if s.expansion == nil {
		return toeplitzFit{}, false
	}
	f, err := s.fit(w, p, forValue)
	return f, err == nil && f.gram.expansion != nil && f.jitter == 0 && f.noise >= minUncheckedNoise*f.k0
}

func (s *toeplitzSolver) Regress(w *linalg.Workspace, p *solver.Params) ([]float64, linalg.Matrix, bool) {
	defer w.Release(w.Mark())
	f, ok := s.fitByGram(w, p)
	if !ok {
		return nil, linalg.Matrix{}, false
	}
	mean, covariance := newBetaPosterior(f.factor, f.gram.coefficients(w), f.deviations).Coefficients()
	return mean, covariance, true
}

// predictByGram serves points that continue the lattice. The covariances k of each with the sites are one more dense source.
func (s *toeplitzSolver) predictByGram(w *linalg.Workspace, p *solver.Params, q solver.Query, mean, variance []float64) bool {
	defer w.Release(w.Mark())
	if slices.ContainsFunc(q.X[0][:len(mean)], func(x float64) bool { return s.sitesAhead(x) == 0 }) {
		return false
	}
	f, ok := s.fitByGram(w, p)
	if !ok {
		return false
	}
	g, n, fft := &f.gram, s.lattice.Size, f.inverse.FFT()
	c, re, im := w.Floats(n+reach(n)), w.Floats(fft.Bins()), w.Floats(fft.Bins())
	s.ahead().Apply(w, c, p.Mass[0])
	slices.Reverse(c) // by site, the last of which is nearest
	forward, backward, byAtom, misfit := w.Floats(n), w.Floats(n), w.Floats(len(g.atoms)), w.Floats(len(g.whitenedY))
	for i := range mean {
		fft.Forward(w, re, im, c[len(c)-s.sitesAhead(q.X[0][i])-n:][:n])
		f.inverse.Halves(w, forward, backward, re, im)
		for j, a := range g.atoms {
			byAtom[j] = linalg.Dot(a.tail(g.forward), forward) - linalg.Dot(a.tail(g.backward), backward)
		}
		g.project(misfit, byAtom)
		for j, deviation := range g.deviations {
			misfit[g.gaps+j] -= deviation * q.Features[j][i]
		}
		g.factor.ForwardVec(misfit)
		mean[i] = p.Offset + g.product(byAtom, g.y()) - linalg.Dot(misfit, g.whitenedY)
		variance[i] = max(0, f.k0-(linalg.Dot(forward, forward)-linalg.Dot(backward, backward))) + linalg.Dot(misfit, misfit)
	}
	return true
}
