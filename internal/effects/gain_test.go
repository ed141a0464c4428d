package effects

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"fkl/internal/linalg"
)

func TestTheLatestCoefficientsFollowARecentGain(t *testing.T) {
	const rows, lately = eraRows, 100
	beta := []float64{6, -3, 4, 5} // two groups that may change, and one that may not
	for _, gains := range [][]float64{{0, 0, 0, 0}, {0.4, 0.4, -0.2, 0}} {
		rng := rand.New(rand.NewPCG(1, 2))
		h, block := linalg.NewMatrix(len(beta), rows), Block{Precision: linalg.NewMatrix(rows, rows)}
		for i := range rows {
			y := rng.NormFloat64()
			for j, b := range beta {
				h.Set(j, i, rng.NormFloat64())
				y += h.At(j, i) * b * (1 + gains[j]*indicator(i >= rows-lately))
			}
			block.X, block.Y = append(block.X, float64(i)), append(block.Y, y)
			block.Precision.Set(i, i, 1)
		}
		var w linalg.Workspace
		d := drift{eras: newEras(block.X, len(beta)), now: slices.Clone(beta)}
		addToEras(&w, d.eras, h, block)
		d.local = regression{sums: d.eras[0].sums, groups: []group{
			{first: 0, end: 2, variance: 9, changes: true}, {first: 2, end: 3, variance: 9, changes: true}, {first: 3, end: 4, variance: 9},
		}}
		before := d.local.coefficients(&w)
		d.followGain(&w)
		for j, after := range d.local.coefficients(&w) {
			change := d.now[j] - beta[j]
			if want := lastingGain * gains[j]; math.Abs(change/beta[j]-want) > 0.04 {
				t.Errorf("gains %v: coefficient %d gains %.3f, want %g", gains, j, change/beta[j], want)
			}
			if math.Abs(after-before[j]-change) > 1e-9 {
				t.Errorf("gains %v: the posterior mean of coefficient %d moves by %g, want %g", gains, j, after-before[j], change)
			}
		}
	}
}
