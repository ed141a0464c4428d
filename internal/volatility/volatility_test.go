package volatility

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"fkl/internal/linalg"
)

const rho = 0.7

// autoregression returns an AR(1) whose innovations have the given sds, with the covariances of one whose are 1.
func autoregression(n int, sd func(t int) float64) *Series {
	rng, values, covariances := rand.New(rand.NewPCG(3, 4)), make([]float64, n), make([]float64, min(n, 50))
	for t := range values {
		values[t] = rho*values[max(t-1, 0)] + sd(t)*rng.NormFloat64()
	}
	for lag := range covariances {
		covariances[lag] = math.Pow(rho, float64(lag)) / (1 - rho*rho)
	}
	s := NewSeries(values, covariances)
	s.Seasons, s.Horizon = []float64{24}, 24
	return s
}

func TestInnovationsAreThoseOfTheCholeskyFactor(t *testing.T) {
	const n = 33
	values, covariances, matrix := make([]float64, n), make([]float64, n), mat.NewSymDense(n, nil)
	for i := range n {
		values[i], covariances[i] = math.Sin(float64(i*i)), math.Exp(-float64(i)/9)*math.Cos(float64(i))
	}
	covariances[0] += 0.1
	for i := range n {
		for j := range i + 1 {
			matrix.SetSym(i, j, covariances[i-j])
		}
	}
	var cholesky mat.Cholesky
	var lower mat.TriDense
	var want mat.VecDense
	if !cholesky.Factorize(matrix) {
		t.Fatal("the covariance is not positive")
	}
	cholesky.LTo(&lower)
	if err := want.SolveVec(&lower, mat.NewVecDense(n, values)); err != nil {
		t.Fatal(err)
	}
	for i, got := range NewSeries(values, covariances).innovations {
		if !(math.Abs(got-want.AtVec(i)) < 1e-12) {
			t.Errorf("innovation %d is %v, want %v", i, got, want.AtVec(i))
		}
	}
	values[7] = math.NaN()
	if s := NewSeries(values, covariances); !math.IsNaN(s.innovations[7]) || !linalg.IsFinite(linalg.Sum(s.Filled)+s.innovations[8]) {
		t.Errorf("a gap leaves %v", s.innovations)
	}
	if NewSeries(values, []float64{1, 2}) != nil {
		t.Error("impossible covariances are taken")
	}
}

func TestSteadyNoiseIsLeftAlone(t *testing.T) {
	for _, n := range []int{40, 200, 2000} {
		m := Learn(new(linalg.Workspace), autoregression(n, func(int) float64 { return 1 }))
		for ahead := 1.0; ahead <= 24; ahead++ {
			if factor := m.Factor(ahead); math.Abs(math.Log(factor)) > 0.2 {
				t.Errorf("%d rows: the factor %v steps ahead is %v", n, ahead, factor)
			}
		}
	}
}

func TestTheBandFollowsTheHourAndTheRecentPast(t *testing.T) {
	const n = 2400
	byHour := Learn(new(linalg.Workspace), autoregression(n, func(t int) float64 { return 0.8 * math.Exp(0.7*math.Cos(2*math.Pi*float64(t)/24)) }))
	if loud, quiet := byHour.Factor(24+1), byHour.Factor(12+1); loud < 2.5*quiet {
		t.Errorf("the loudest hour has the factor %v, and the quietest %v", loud, quiet)
	}
	regimes := func(last float64) *Model {
		return Learn(new(linalg.Workspace), autoregression(n, func(t int) float64 { return []float64{1.75 - last, last}[t/200%2] }))
	}
	for _, sd := range []float64{0.45, 1.3} {
		if factor := regimes(sd).Factor(2); math.Abs(math.Log(factor/sd)) > 0.3 {
			t.Errorf("after 200 rows of sd %v the factor is %v", sd, factor)
		}
	}
	if byHour.Factor(0) != 1 || (*Model)(nil).Factor(3) != 1 {
		t.Error("the past, or a series with no model, is scaled")
	}
}
