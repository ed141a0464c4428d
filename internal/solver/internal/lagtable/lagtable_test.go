package lagtable

import (
	"math"
	"math/rand/v2"
	"testing"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
)

func TestLagTableMatchesThePlainSum(t *testing.T) {
	rng, w := rand.New(rand.NewPCG(1, 2)), new(linalg.Workspace)
	for _, size := range [][2]int{{1, 0}, {2, 1}, {330, 1001}, {100, 5003}, {150_000, 6}} {
		grid := kernels.Grid{Step: 0.37, Count: size[0]}
		mass, lags, weights := make([]float64, grid.Count), make([]float64, size[1]), make([]float64, size[1])
		for i := range mass {
			mass[i] = rng.Float64() / float64(grid.Count)
		}
		for n := range lags {
			lags[n], weights[n] = 2*rng.NormFloat64(), rng.NormFloat64()
		}
		table, fixed, fresh := New(grid, lags), make([]float64, len(lags)), make([]float64, len(lags))
		table.Covariances(w, fixed, mass)
		NewSampledKernel(w, grid, mass).Covariances(w, fresh, lags)
		for n, lag := range lags {
			if want := grid.Covariance(mass, lag); !(math.Abs(fixed[n]-want) < 1e-12) || fresh[n] != fixed[n] {
				t.Fatalf("%v: k(%v) is %v from the table and %v afresh, want %v", size, lag, fixed[n], fresh[n], want)
			}
		}
		dMass := make([]float64, grid.Count)
		table.Contract(w, dMass, weights)
		if got, want := linalg.Dot(dMass, mass), linalg.Dot(weights, fixed); !(math.Abs(got-want) < 1e-12) {
			t.Errorf("%v: contract is not the transpose: %v against %v", size, got, want)
		}
	}
}
