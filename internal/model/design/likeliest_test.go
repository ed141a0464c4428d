package design

import (
	"math"
	"testing"

	"fkl/internal/kernels"
	"fkl/internal/model"
	"fkl/internal/solver"
)

func TestTheRowsSharpenARoughPeriod(t *testing.T) {
	const rows, period = 120, 0.31
	grid := kernels.Grid{Step: 0.3, Count: 120}
	p := solver.Problem{X: make([][]float64, 1), Grids: []kernels.Grid{grid}}
	for i := range rows {
		x := float64(i) / (rows - 1)
		p.X[0], p.Y = append(p.X[0], x), append(p.Y, math.Sin(2*math.Pi*x/period)+math.Cos(4*math.Pi*x/period)+math.Sin(6*math.Pi*x/period+1))
	}
	for _, rough := range []float64{0.99 * period, 1.012 * period} {
		broad := make([]float64, grid.Count)
		for i := range broad {
			for h := 1.0; h <= 3; h++ {
				broad[i] += 0.1 * math.Exp(-math.Pow(grid.Frequency(i)-h/rough, 2))
			}
		}
		if got := LikeliestPeriod(p, []model.Draw{{Mass: [][]float64{broad}, Noise: 1e-3}}, rough); math.Abs(got/period-1) > 5e-4 {
			t.Errorf("from %v it finds %v, want %v", rough, got, period)
		}
	}
}
