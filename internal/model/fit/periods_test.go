package fit_test

import (
	"bytes"
	"fmt"
	"math"
	"testing"

	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/inspect"
	"fkl/internal/model/modeltest"
	"fkl/internal/model/predict"
	"fkl/internal/sampler"
)

const starPeriod = 0.5673

func pulsation(x float64) float64 {
	return math.Sin(2*math.Pi*x/starPeriod) + 0.4*math.Sin(4*math.Pi*x/starPeriod)
}

// nightly returns tasks that are seen every few nights, within jitter of midnight, the last six rows held out.
func nightly(tasks, rows int, jitter, noise float64, f func(task int, x float64) float64) *dataset.Dataset {
	const held = 6
	data := &dataset.Dataset{Inputs: []dataset.Input{{Name: "x"}}, Targets: []string{"y"}, TaskColumn: "task"}
	for task := range tasks {
		rng, night := sampler.Stream(17, uint64(task)), 0
		var x, y []float64
		for i := range rows + held {
			night += 1 + rng.IntN(7)
			x = append(x, float64(night)+jitter*(2*rng.Float64()-1))
			y = append(y, f(task, x[i])+noise*rng.NormFloat64())
		}
		data.Tasks = append(data.Tasks, dataset.Task{
			Name: fmt.Sprint("t", task), Index: task,
			Train:   dataset.Rows{X: [][]float64{x[:rows]}, Y: y[:rows]},
			HeldOut: dataset.Rows{X: [][]float64{x[rows:]}, Y: y[rows:]},
		})
	}
	return data
}

var shortSearch = modeltest.SettingsWith(func(s *model.Settings) { s.Rounds, s.OptimSteps, s.Draws = 14, 5, 40 })

func TestASharedLineForecastsTasksTooSparseToShowIt(t *testing.T) {
	data := nightly(5, 11, 0.15, 0.1, func(task int, x float64) float64 { return float64(task) + pulsation(x) })
	s := shortSearch
	s.Trend = "none" // a bend that eleven rows show by chance would outweigh the line's error
	m := modeltest.Fitted(t, data, s, fit.Run{Threads: 1})
	if top := inspect.Describe(m, 1).Periods[0]; math.Abs(top.Period-starPeriod) > 2*(top.Upper-top.Lower) || top.Probability < 0.9 {
		t.Errorf("the first period is %+v, want %v", top, starPeriod)
	}
	if scores := modeltest.HeldOutScores(t, m); scores.RMSE > 0.18 || scores.Coverage < 0.85 {
		t.Errorf("RMSE %v and coverage %v, where the wave's sd is 0.76", scores.RMSE, scores.Coverage)
	}
}

func TestPredictionsAverageOverAliases(t *testing.T) {
	data := nightly(1, 40, 0.06, 0.4, func(_ int, x float64) float64 { return math.Sin(2 * math.Pi * x / starPeriod) })
	m := modeltest.Fitted(t, data, shortSearch, fit.Run{Threads: 1})
	if top := inspect.Describe(m, 1).Periods[0]; top.Probability > 0.9 {
		t.Fatalf("%+v has no rival, so the test shows nothing", top)
	}
	// The aliases agree at midnight, and not at other hours.
	var x []float64
	for night := 50.0; night < 60; night++ {
		x = append(x, night, night+0.3)
	}
	p, err := predict.New(m, 1, nil).Predict(modeltest.PointsAt(x...), 0.95)
	if err != nil {
		t.Fatal(err)
	}
	var widths [2]float64
	for i := range x {
		widths[i%2] += p.Upper[i] - p.Lower[i]
	}
	if widths[1] < 1.3*widths[0] {
		t.Errorf("the bands are %v wide at midnight and %v by day", widths[0]/10, widths[1]/10)
	}
}

func TestLinesAreTheSameAcrossRanksThreadsAndStops(t *testing.T) {
	data := nightly(3, 16, 0.15, 0.1, func(task int, x float64) float64 { return float64(task/2-1) * pulsation(x) })
	j := job{data: data, settings: shortSearch, size: 2}
	j.settings.Rounds = 6
	got, _, err := j.fit()
	if err != nil {
		t.Fatal(err)
	}
	m, stops := fitWithStops(t, data, j.settings, 3)
	if !m.Fits[0].Cycles.HasLines() || m.Fits[2].Cycles.HasLines() || stops == 0 {
		t.Fatalf("after %d stops the first and the last task have the lines %+v and %+v", stops, inspect.Lines(m, 0), inspect.Lines(m, 2))
	}
	if !bytes.Equal(got, modeltest.FileOf(t, m)) {
		t.Error("two ranks give another model than one process that was stopped and resumed")
	}
}
