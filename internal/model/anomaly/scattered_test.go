package anomaly

import (
	"math"
	"slices"
	"testing"

	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/modeltest"
	"fkl/internal/sampler"
)

func TestRowsOfALargeTableAreJudgedByTheirNeighbours(t *testing.T) {
	const n, every, noise = 400, 80, 0.1
	rng, rows := sampler.Stream(3), dataset.Rows{X: make([][]float64, 2)}
	for i := range n {
		a, b := float64(i)/n, rng.Float64()
		y := math.Sin(4*a)*math.Cos(5*b) + noise*rng.NormFloat64()
		if i%every == every/2 {
			y += 9 * noise
		}
		rows.X[0], rows.X[1], rows.Y = append(rows.X[0], a), append(rows.X[1], b), append(rows.Y, y)
	}
	data := &dataset.Dataset{Inputs: []dataset.Input{{Name: "a"}, {Name: "b"}}, Targets: []string{"y"}, Tasks: []dataset.Task{{Train: rows}}}
	s := modeltest.SettingsWith(func(s *model.Settings) { s.Solver, s.Transform, s.Rounds, s.OptimSteps = "vecchia", "none", 10, 10 })
	found := past(t, modeltest.Fitted(t, data, s, fit.Run{Threads: 2}), 2, DefaultThreshold)
	others := slices.DeleteFunc(slices.Clone(found), func(a Anomaly) bool { return int(math.Round(a.X[0]*n))%every == every/2 })
	if len(found)-len(others) != n/every || len(others) > 1 {
		t.Errorf("found %d of %d planted rows, and %d others", len(found)-len(others), n/every, len(others))
	}
}
