package baseline

import (
	"math"
	"math/cmplx"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// maxLocalRows bounds the dense algebra of a local spectrum. A longer series gives its middle.
const maxLocalRows = 2000

// window holds the terms of Tobar's Bayesian nonparametric spectral estimation (2018). With time
// counted from the window's centre, the local spectrum F(ξ) = ∫ f(t)·exp(−αt² − 2πiξt) dt is linear
// in f, so it is a Gaussian process too. For k(τ) = σ²·exp(−γτ²)·cos 2πθτ its covariances are Gaussian
// integrals.
type window struct{ alpha, variance, gamma, theta float64 }

// priorPower returns E|F(ξ)|² before any data.
func (v window) priorPower(frequency float64) float64 {
	rate, sum := v.alpha+2*v.gamma, 0.0
	for _, theta := range [...]float64{v.theta, -v.theta} {
		offset := math.Pi * (frequency - theta)
		sum += math.Exp(-2 * offset * offset / rate)
	}
	return v.variance * math.Pi / math.Sqrt(v.alpha*rate) * sum / 2
}

// crossCovariance returns E[F(ξ)·f(t)].
func (v window) crossCovariance(frequency, t float64) complex128 {
	rate, sum := v.alpha+v.gamma, 0i
	for _, theta := range [...]float64{v.theta, -v.theta} {
		offset := math.Pi * (frequency - theta)
		size := math.Exp(-(offset*offset + v.alpha*v.gamma*t*t) / rate)
		sum += cmplx.Rect(size, -2*math.Pi*t*(v.gamma*frequency+v.alpha*theta)/rate)
	}
	return complex(v.variance*math.Sqrt(math.Pi/rate)/2, 0) * sum
}

// localSpectrum returns E[|F(ξ)|² | y], scaled so that its prior integrates to k(0) over ξ > 0. The
// window's standard deviation is half the span. It reports false for classes, or when the rows
// cannot be conditioned on.
func (f *Fitted) localSpectrum(p *solver.Problem, frequencies []float64) ([]float64, bool) {
	rows := min(len(p.Y), maxLocalRows)
	first := (len(p.Y) - rows) / 2
	x := p.X[0][first : first+rows]
	if p.Bernoulli || rows == 0 || x[0] == x[rows-1] {
		return nil, false
	}
	var w linalg.Workspace
	kernel := kernels.NewMixture(1, f.Parameters)
	factor, ok := linalg.Factor(&w, f.covariance(kernel, p, first, rows))
	if !ok {
		return nil, false
	}
	whitened := append([]float64(nil), p.Y[first:first+rows]...)
	factor.ForwardVec(whitened)

	peak, centre, span := kernel.Components(0)[0], (x[0]+x[rows-1])/2, x[rows-1]-x[0]
	v := window{alpha: 2 / (span * span), variance: peak.Weight, gamma: 2 * math.Pi * math.Pi * peak.Width * peak.Width, theta: peak.Frequency}
	scale := 2 / math.Sqrt(math.Pi/(2*v.alpha))
	density, parts := make([]float64, len(frequencies)), linalg.NewMatrix(2, rows)
	for i, frequency := range frequencies {
		for n := range x {
			c := v.crossCovariance(frequency, x[n]-centre)
			parts.Set(0, n, real(c))
			parts.Set(1, n, imag(c))
		}
		meanSquare, variance := 0.0, v.priorPower(frequency)
		for part := range parts.Rows {
			row := parts.Row(part)
			factor.ForwardVec(row)
			mean := linalg.Dot(row, whitened)
			meanSquare += mean * mean
			variance -= linalg.Dot(row, row)
		}
		density[i] = scale * (meanSquare + max(variance, 0))
	}
	return density, true
}

// covariance returns the lower triangle of the covariance of so many rows of y, from the given one.
func (f *Fitted) covariance(kernel kernels.Parametric, p *solver.Problem, first, rows int) linalg.Matrix {
	k, lag := linalg.NewMatrix(rows, rows), make([]float64, 1)
	for a := first; a < first+rows; a++ {
		row := k.Row(a - first)
		for b := first; b <= a; b++ {
			lag[0] = p.X[0][a] - p.X[0][b]
			row[b-first] = kernel.Covariance(lag)
			for j, h := range p.Features {
				row[b-first] += f.FeatureVariance[j] * h[a] * h[b]
			}
		}
		row[a-first] += f.Noise
		if p.KnownNoise != nil {
			row[a-first] += p.KnownNoise[a]
		}
	}
	return k
}
