package dataset

import "testing"

func TestFillIsAtForEveryPoint(t *testing.T) {
	line := &Timeline{X: []float64{0, 1, 2, 4, 5, 9}, Values: [][]float64{{3, 1, 4, 1, 5, 9}, {2, 7, 1, 8}}}
	x := []float64{-2, 0, 1, 2, 3, 4, 5, 5, 1.5, 2, 4, 9, 12, 13, 0.5}
	got := make([]float64, len(x))
	for r, stepwise := range []bool{false, true} {
		for _, delay := range []float64{0, 1, 2.5} {
			line.Fill(got, r, x, delay, stepwise)
			for i, at := range x {
				if want, _ := line.At(r, at-delay, stepwise); got[i] != want {
					t.Errorf("regressor %d is %g at %g − %g, want %g", r, got[i], at, delay, want)
				}
			}
		}
	}
}
