package band_test

import (
	"math"
	"math/big"
	"slices"
	"testing"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/conformance"
	"fkl/internal/solver/internal/solvertest"
)

// smoothSeries is the hardest kind: a Gaussian spectrum with k(0) = 1, and data without noise.
func smoothSeries(rows, frequencies int, missing, noise float64) conformance.Case {
	c := conformance.Design{Rows: rows, Inputs: evenSeries, Missing: missing, Frequencies: frequencies, Features: 2, Noise: noise}.Case()
	mass := c.Params.Mass[0]
	for i := range mass {
		mass[i] = math.Exp(-float64(i*i) / 100)
	}
	linalg.Scale(1/linalg.Sum(mass), mass)
	for n, x := range c.Problem.X[0] {
		c.Problem.Y[n] = math.Sin(9*x) + x/2
	}
	return c
}

// preciseFit factorises the covariance of the rows and the query in 160-bit arithmetic. It returns the
// log-likelihood and the query's means and variances.
func preciseFit(c conformance.Case) (value float64, mean, variance []float64) {
	number := func(v float64) *big.Float { return new(big.Float).SetPrec(160).SetFloat64(v) }
	type point struct{ x, line float64 }
	var points []point
	for _, q := range []solver.Query{{X: c.Problem.X, Features: c.Problem.Features}, c.Query} {
		for n, x := range q.X[0] {
			points = append(points, point{x, q.Features[1][n]})
		}
	}
	// The basis is rounded, but its inner products are not, so the covariance stays positive.
	basis := make([][]*big.Float, len(points))
	for n, p := range points {
		basis[n] = append(basis[n], number(math.Sqrt(c.Params.FeatureVariance[0])), number(math.Sqrt(c.Params.FeatureVariance[1])*p.line))
		for i, mass := range c.Params.Mass[0] {
			if sin, cos := math.Sincos(2 * math.Pi * c.Problem.Grids[0].Frequency(i) * p.x); mass > 1e-30 {
				basis[n] = append(basis[n], number(math.Sqrt(mass)*cos), number(math.Sqrt(mass)*sin))
			}
		}
	}
	inner := func(a, b []*big.Float) *big.Float {
		total, term := number(0), number(0)
		for i := range a {
			total.Add(total, term.Mul(a[i], b[i]))
		}
		return total
	}
	rounded := func(v *big.Float) float64 { f, _ := v.Float64(); return f }
	rows := len(c.Problem.Y)
	var factor [][]*big.Float
	var whitened []*big.Float
	for n := range points {
		var row []*big.Float
		for j, earlier := range factor {
			v := inner(basis[n], basis[j])
			row = append(row, v.Quo(v.Sub(v, inner(row, earlier)), earlier[j]))
		}
		left, predicted := inner(basis[n], basis[n]), inner(row, whitened)
		left.Sub(left, inner(row, row))
		predicted.Add(predicted, number(c.Params.Offset))
		if n >= rows {
			mean, variance = append(mean, rounded(predicted)), append(variance, rounded(left))
			continue
		}
		deviation := number(0).Sqrt(left.Add(left, number(c.Params.Noise)))
		z := predicted.Quo(predicted.Sub(number(c.Problem.Y[n]), predicted), deviation)
		factor, whitened = append(factor, append(row, deviation)), append(whitened, z)
		value -= (rounded(z)*rounded(z)+math.Log(2*math.Pi))/2 + math.Log(rounded(deviation))
	}
	return value, mean, variance
}

// However small the noise, an answer is right for the jitter that it reports.
func TestSeriesSolversAtTinyNoise(t *testing.T) {
	w := new(linalg.Workspace)
	for _, name := range []string{"toeplitz", "features"} {
		for _, missing := range []float64{0, 0.2} {
			for _, noise := range []float64{1e-6, 2e-9, 1e-18} {
				c := smoothSeries(60, 91, missing, noise)
				s := solvertest.MustChoose(t, c, name)
				posterior, err := s.Condition(w, c.Params)
				if err != nil {
					t.Fatalf("%s at noise %g: %v", name, noise, err)
				}
				if jitter := posterior.Jitter(); jitter > 1e-8 || (jitter > 0) != (noise < 1e-9) {
					t.Errorf("%s at noise %g: jitter %g", name, noise, jitter)
				}
				c.Params.Noise += posterior.Jitter()
				wantValue, wantMean, wantVariance := preciseFit(c)
				if value, err := s.LogLikelihood(w, c.Params, nil); err != nil || !(math.Abs(value-wantValue) < 0.1) {
					t.Errorf("%s at noise %g: likelihood %v, want %v (%v)", name, noise, value, wantValue, err)
				}
				mean, variance := make([]float64, len(wantMean)), make([]float64, len(wantMean))
				if err := posterior.Predict(w, c.Query, mean, variance); err != nil {
					t.Fatal(err)
				}
				for n, want := range wantVariance {
					spread := want + c.Params.Noise
					if !(math.Abs(mean[n]-wantMean[n]) < 0.01*math.Sqrt(spread) && math.Abs(variance[n]-want) < 0.01*spread) {
						t.Errorf("%s at noise %g: mean %v and variance %v, want %v and %v", name, noise, mean[n], variance[n], wantMean[n], want)
					}
				}
			}
		}
	}
}

// A long series is factorised by halving. The features solver shares none of that algebra.
func TestLongToeplitzSeriesMatchesTheFeaturesSolver(t *testing.T) {
	w := new(linalg.Workspace)
	for noise, tolerance := range map[float64]float64{0.05: 1e-7, 1e-6: 1e-3} {
		c := smoothSeries(3000, 60, 0.003, noise)
		var results [2][]float64
		for i, name := range []string{"toeplitz", "features"} {
			s, grad := solvertest.MustChoose(t, c, name), c.NewGradient()
			value, err := s.LogLikelihood(w, c.Params, grad)
			posterior, conditionErr := s.Condition(w, c.Params)
			if err != nil || conditionErr != nil {
				t.Fatal(err, conditionErr)
			}
			mean, variance := make([]float64, len(c.Query.X[0])), make([]float64, len(c.Query.X[0]))
			if err := posterior.Predict(w, c.Query, mean, variance); err != nil {
				t.Fatal(err)
			}
			linalg.Mul(grad.Mass[0], grad.Mass[0], c.Params.Mass[0])
			linalg.Log(variance, variance)
			results[i] = slices.Concat([]float64{value, grad.Noise * noise, grad.Offset}, grad.FeatureVariance, grad.Mass[0], mean, variance)
		}
		for i, want := range results[1] {
			if got := results[0][i]; !(math.Abs(got-want) < tolerance*max(1, math.Abs(want))) {
				t.Errorf("noise %g: result %d is %v, want %v", noise, i, got, want)
			}
		}
	}
}
