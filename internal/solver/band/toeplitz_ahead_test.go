package band_test

import (
	"fmt"
	"slices"
	"testing"

	"fkl/internal/solver/conformance"
	"fkl/internal/solver/internal/solvertest"
)

// The recursion serves whole steps past the lattice, within its reach. The query mixes those with points that it leaves.
func TestForecastsByRecursionAreThePlainOnes(t *testing.T) {
	for _, rows := range []int{2, 31, 65, 300} {
		for _, missing := range []float64{0, 0.1} {
			c := conformance.Design{
				Name: fmt.Sprint("ahead ", rows, missing), Rows: rows, Inputs: []conformance.Input{{Spacing: conformance.Even}},
				Missing: missing, Frequencies: 2 * rows, Features: 2,
			}.Case()
			x := c.Problem.X[0]
			step := 1.0
			for i := 1; i < len(x); i++ {
				step = min(step, x[i]-x[i-1])
			}
			for n := range c.Query.X[0] {
				ahead := []float64{3, 1, 2.5, 32, 33, 0, 256, 257, 17, -1}
				c.Query.X[0][n] = slices.Max(x) + step*ahead[n%len(ahead)]
			}
			if err := conformance.CheckPosterior(solvertest.MustChoose(t, c, "toeplitz"), c); err != nil {
				t.Errorf("%s: %v", c.Name, err)
			}
			checkPredictFew(t, c, "toeplitz")
		}
	}
}
