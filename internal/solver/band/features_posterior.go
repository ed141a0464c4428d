package band

import (
	"slices"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// featuresPosterior is the posterior of the linear model. With φ the basis at a point times the prior
// deviations, and A = LLᵀ, the mean is φ·weights and the variance |L⁻¹φ|².
type featuresPosterior struct {
	bandPredictor
	factor              linalg.Cholesky
	deviations, weights []float64
	jitter              float64
}

func (s *featuresSolver) Condition(w *linalg.Workspace, p *solver.Params) (solver.Posterior, error) {
	defer w.Release(w.Mark())
	fit, err := s.fit(w, p)
	if err != nil {
		return nil, err
	}
	sinusoids := 2 * s.count
	posterior := &featuresPosterior{
		bandPredictor: bandPredictor{
			bandPlans: s.band, offset: p.Offset, mean: fit.sample(w, 1, fit.weights),
			betaPosterior: newBetaPosterior(fit.factor, fit.weights, fit.deviations[sinusoids:]),
		},
		factor: fit.factor, deviations: slices.Clone(fit.deviations), weights: slices.Clone(fit.weights), jitter: fit.jitter,
	}
	posterior.factor.L.Data = slices.Clone(fit.factor.L.Data)
	for r := sinusoids; r < s.size(); r++ { // the last rows of L⁻¹ give root·h − ρ(x)
		row := w.Zeros(s.size())
		row[r] = 1
		fit.factor.BackwardVec(row)
		posterior.loadings = append(posterior.loadings, fit.sample(w, -1, row))
	}
	givenFeatures := linalg.Cholesky{L: fit.factor.L.View(0, 0, sinusoids, sinusoids)}
	posterior.variance = fit.sampleQuadraticForm(w, givenFeatures.Invert(w))
	return posterior, nil
}

// sample returns the samples of sign·φ(x)·v, without the features' part.
func (f *featuresFit) sample(w *linalg.Workspace, sign float64, v []float64) []float64 {
	defer w.Release(w.Mark())
	scaled := w.Floats(2 * f.count)
	linalg.Mul(scaled, v, f.deviations)
	re, im := scaled[:f.count], scaled[f.count:]
	linalg.Scale(sign, re)
	linalg.Scale(-sign, im)
	return sampleSeries(w, f.band.narrow, re, im)
}

// sampleQuadraticForm returns the samples of φ(x)ᵀ·m·φ(x), for the lower triangle of a matrix m on the
// sinusoids, which it overwrites. The product of sinusoids i and j has the frequencies i + j and i − j.
func (f *featuresFit) sampleQuadraticForm(w *linalg.Workspace, m linalg.Matrix) []float64 {
	defer w.Release(w.Mark())
	count := f.count
	re, im := w.Zeros(2*count-1), w.Zeros(2*count-1)
	for r := range m.Rows {
		row := m.Row(r)[:r+1]
		linalg.Mul(row, row, f.deviations)
		linalg.Scale(f.deviations[r], row)
		row[r] /= 2 // every other element also occurs above the diagonal
	}
	for i := range count {
		sineRow := m.Row(count + i)
		for j, cosines := range m.Row(i)[:i+1] {
			sines := sineRow[count+j]
			re[i-j] += cosines + sines
			re[i+j] += cosines - sines
		}
		for j, mixed := range sineRow[:count] {
			im[i+j] -= mixed
			if i >= j {
				im[i-j] -= mixed
			} else {
				im[j-i] += mixed
			}
		}
	}
	return sampleSeries(w, f.band.wide, re, im)
}

func (f *featuresPosterior) Jitter() float64 { return f.jitter }

func (f *featuresPosterior) Joint(w *linalg.Workspace, q solver.Query, mean []float64, covariance linalg.Matrix) error {
	if len(mean) == 0 {
		return nil
	}
	defer w.Release(w.Mark())
	count := (len(f.weights) - len(f.beta)) / 2
	basis := w.Matrix(len(mean), len(f.weights))
	for n := range mean {
		row := basis.Row(n)
		linalg.Harmonics(row[:count], row[count:2*count], f.step*q.X[0][n])
		for j := range f.beta {
			row[2*count+j] = q.Features[j][n]
		}
		linalg.Mul(row, row, f.deviations)
		mean[n] = f.offset + linalg.Dot(row, f.weights)
	}
	f.factor.ForwardRows(w, basis)
	linalg.Syrk(w, false, 1, basis, 0, covariance)
	linalg.MirrorLower(covariance)
	return nil
}
