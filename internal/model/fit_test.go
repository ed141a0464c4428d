package model

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/sampler"
)

// seriesOf returns tasks with y = f(task, x) + noise·N(0, 1) at x = 0, 1, …, the last held of them held out.
func seriesOf(tasks, rows, held int, noise float64, f func(task int, x float64) float64) *dataset.Dataset {
	data := &dataset.Dataset{Inputs: []dataset.Input{{Name: "x"}}, Targets: []string{"y"}, TaskColumn: "task"}
	for task := range tasks {
		rng, x, y := sampler.Stream(77, uint64(task)), evenly(rows+held, 1), make([]float64, rows+held)
		for i := range y {
			y[i] = f(task, x[i]) + noise*rng.NormFloat64()
		}
		data.Tasks = append(data.Tasks, dataset.Task{
			Name: fmt.Sprint("t", task), Index: task,
			Train:   dataset.Rows{X: [][]float64{x[:rows]}, Y: y[:rows]},
			HeldOut: dataset.Rows{X: [][]float64{x[rows:]}, Y: y[rows:]},
		})
	}
	return data
}

func wave(task int, x float64) float64 { return 10 + 0.05*x + 2*math.Sin(2*math.Pi*x/8+float64(task)) }

func settingsWith(change func(s *Settings)) Settings {
	s := DefaultSettings()
	s.Rounds, s.Chains = 30, 2
	if change != nil {
		change(&s)
	}
	return s
}

func fitted(t testing.TB, data *dataset.Dataset, s Settings, run Run) *Model {
	t.Helper()
	m, err := Fit(context.Background(), data, s, run)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func fileOf(t testing.TB, m *Model) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := m.Write(&file); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func heldOutScores(t *testing.T, m *Model) Scores {
	t.Helper()
	e, err := m.Predictor(2, nil).Evaluate(m.Data.HeldOutPoints())
	if err != nil {
		t.Fatal(err)
	}
	return e.Scores
}

func pointsAt(x ...float64) dataset.Points {
	return dataset.Points{Task: make([]int, len(x)), X: [][]float64{x}}
}

func TestACycleIsFoundAndForecast(t *testing.T) {
	m := fitted(t, seriesOf(1, 80, 40, 0.2, wave), DefaultSettings(), Run{Threads: 2})
	if s := heldOutScores(t, m); s.RMSE > 0.35 || s.Coverage < 0.85 {
		t.Errorf("RMSE %.3f and coverage %.2f, for noise of 0.2", s.RMSE, s.Coverage)
	}
	r := m.Inspect()
	if len(r.Periods) == 0 || r.Periods[0].Lower > 8 || r.Periods[0].Upper < 8 || r.Periods[0].Upper > 8.5 || len(r.Warnings) > 0 {
		t.Errorf("periods %+v and warnings %q; want 8 first, and no warning", r.Periods, r.Warnings)
	}
}

func TestBandsHoldOnRandomWalks(t *testing.T) {
	rng, level := sampler.Stream(5), 0.0
	walks := seriesOf(40, 50, 10, 0, func(_ int, x float64) float64 {
		if x == 0 {
			level = 0
		}
		level += rng.NormFloat64()
		return level
	})
	m := fitted(t, walks, settingsWith(func(s *Settings) { s.Latent = "separate" }), Run{Threads: 2})
	if s, best := heldOutScores(t, m), math.Sqrt(5.5); s.Coverage < 0.85 || s.Coverage == 1 || s.RMSE > 1.3*best {
		t.Errorf("RMSE %.2f and coverage %.3f; the best possible is %.2f with 0.95", s.RMSE, s.Coverage, best)
	}
}

func TestTransformFollowsTheData(t *testing.T) {
	rng := sampler.Stream(6)
	for log, f := range map[bool]func(int, float64) float64{
		true:  func(_ int, x float64) float64 { return math.Exp(x/20 + 0.1*rng.NormFloat64()) },
		false: func(_ int, x float64) float64 { return 5 + x + math.Sin(x*x) },
	} {
		if m := fitted(t, seriesOf(1, 60, 0, 0, f), settingsWith(nil), Run{}); m.Fits[0].Scaling.Log != log {
			t.Errorf("the logarithm was chosen: %v, want %v", !log, log)
		}
	}
}

func TestSureExponentialGrowthIsNotTempered(t *testing.T) {
	growth := func(_ int, x float64) float64 { return math.Exp(x/20 + 0.003*math.Sin(x*x)) }
	m := fitted(t, seriesOf(1, 60, 20, 0, growth), settingsWith(nil), Run{})
	if s := heldOutScores(t, m); s.RMSE > 0.02*growth(0, 79) || s.Coverage < 0.85 {
		t.Errorf("RMSE %.2f and coverage %.2f at values up to %.0f", s.RMSE, s.Coverage, growth(0, 79))
	}
}

func TestTasksLearnFromEachOthersSpectra(t *testing.T) {
	// Two cycles that no comb of harmonics covers, in too few rows for one task to find them.
	twoCycles := func(task int, x float64) float64 {
		return math.Sin(x*0.9+float64(task*task)) + math.Sin(x*2.3+float64(3*task))
	}
	data := seriesOf(16, 14, 6, 0.3, twoCycles)
	shared := heldOutScores(t, fitted(t, data, settingsWith(nil), Run{Threads: 2}))
	separate := heldOutScores(t, fitted(t, data, settingsWith(func(s *Settings) { s.Latent = "separate" }), Run{Threads: 2}))
	if shared.CRPS > 0.8*separate.CRPS {
		t.Errorf("CRPS %.3f when shared, and %.3f when separate", shared.CRPS, separate.CRPS)
	}
}

func TestKnownErrorsDiscountRows(t *testing.T) {
	data := seriesOf(1, 48, 8, 0.05, wave)
	train := &data.Tasks[0].Train
	train.Error, data.Tasks[0].HeldOut.Error, data.ErrorColumn = slices.Repeat([]float64{0.05}, 48), slices.Repeat([]float64{0.05}, 8), "sd"
	for _, i := range []int{20, 41, 46} {
		train.Y[i], train.Error[i] = train.Y[i]+15, 15
	}
	if s := heldOutScores(t, fitted(t, data, settingsWith(func(s *Settings) { s.Transform = "none" }), Run{})); s.RMSE > 0.2 || s.CRPS > 0.1 {
		t.Errorf("RMSE %.3f and CRPS %.3f, for noise of 0.05", s.RMSE, s.CRPS)
	}
}

func TestManyRowsAreSummarised(t *testing.T) {
	slow := func(_ int, x float64) float64 { return math.Sin(x / 900) }
	s := settingsWith(func(s *Settings) { s.MaxFrequency, s.Rounds = 0.0006, 12 })
	m := fitted(t, seriesOf(1, 30_000, 200, 0.5, slow), s, Run{Threads: 2})
	if size, scores := len(fileOf(t, m)), heldOutScores(t, m); m.Fits[0].Summary == nil || size > 200_000 || scores.RMSE > 0.56 {
		t.Errorf("a file of %d bytes, and RMSE %.3f for noise of 0.5", size, scores.RMSE)
	}
}

func TestAFarPointFadesToTheTrend(t *testing.T) {
	m := fitted(t, seriesOf(1, 48, 0, 0.05, func(_ int, x float64) float64 { return math.Sin(math.Pi * x / 4) }), settingsWith(nil), Run{})
	period := m.Fits[0].Axes[0].Scale / m.Fits[0].Axes[0].Design.Grid.Step
	p, err := m.Predictor(1, nil).Predict(pointsAt(50, 2+period), 0.95)
	if err != nil {
		t.Fatal(err)
	}
	if math.Abs(p.Mean[0]-1) > 0.15 || p.SD[0] > 0.15 || math.Abs(p.Mean[1]) > 0.5 || p.SD[1] < 0.5 || p.Faded != 1 {
		t.Errorf("near and one period on: means %.2f, sds %.2f, %d faded", p.Mean, p.SD, p.Faded)
	}
}

func TestThreadsAndPausesDoNotChangeTheFile(t *testing.T) {
	data := seriesOf(3, 30, 0, 0.2, wave)
	for name, change := range map[string]func(s *Settings){
		"shared":   func(s *Settings) { s.Rounds = 14 },
		"separate": func(s *Settings) { s.Rounds, s.Latent = 14, "separate" },
		"paper":    func(s *Settings) { s.Rounds, s.Method, s.ESSSteps = 3, "paper", 4 },
		"baseline": func(s *Settings) { s.Kernel = "rbf" },
	} {
		t.Run(name, func(t *testing.T) {
			s := settingsWith(change)
			want := fileOf(t, fitted(t, data, s, Run{Threads: 1}))
			if !bytes.Equal(fileOf(t, fitted(t, data, s, Run{Threads: 5})), want) {
				t.Error("five threads changed the model")
			}
			m, stops := fitWithStops(t, data, s, 2)
			if !bytes.Equal(fileOf(t, m), want) || stops == 0 && name != "baseline" {
				t.Errorf("the model differs after %d stops", stops)
			}
		})
	}
}

// fitWithStops cancels the fit at every few reports of progress, and resumes it.
func fitWithStops(t *testing.T, data *dataset.Dataset, s Settings, every int) (m *Model, stops int) {
	t.Helper()
	run := Run{Threads: 1, Checkpoint: filepath.Join(t.TempDir(), "checkpoint"), CheckpointEvery: time.Hour, Resume: true}
	for ; stops < 1000; stops++ {
		ctx, cancel := context.WithCancel(context.Background())
		reports := 0
		run.Progress = func(float64) {
			const restoring = 4 // the reports of a checkpoint's own progress
			if reports++; reports >= restoring+every {
				cancel()
			}
		}
		m, err := Fit(ctx, data, s, run)
		cancel()
		if err == nil {
			return m, stops
		}
		if !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
	}
	t.Fatal("the fit makes no progress")
	return nil, stops
}

// Three noise-free pulses with the middle one cut out: the periodogram misses their spacing, and the
// first chains find it and disagree.
func TestRestartedAndLengthenedChainsResume(t *testing.T) {
	sinc := func(x float64) float64 { return math.Sin(math.Pi*x) / (math.Pi * x) }
	data := seriesOf(1, 75, 0, 0, func(_ int, x float64) float64 {
		x = 0.4*x - 14.9
		return sinc(x+10) + sinc(x) + sinc(x-10)
	})
	task := &data.Tasks[0]
	task.HeldOut = dataset.Rows{X: [][]float64{slices.Clone(task.Train.X[0][28:47])}, Y: slices.Clone(task.Train.Y[28:47])}
	task.Train.X[0], task.Train.Y = slices.Delete(task.Train.X[0], 28, 47), slices.Delete(task.Train.Y, 28, 47)

	s := DefaultSettings()
	m, first := fitted(t, data, s, Run{Threads: 2}), autoPlan(s, cheapGradient, 1, 1, 1)
	axis := m.Fits[0].Axes[0]
	if seasons := axis.Design.Seasons; len(seasons) != 1 || math.Abs(seasons[0]*axis.Scale-25) > 0.5 || heldOutScores(t, m).RMSE > 0.02 {
		t.Errorf("seasons %v of %g steps, and RMSE %.3f; want one of 25 steps", seasons, axis.Scale, heldOutScores(t, m).RMSE)
	}
	if m.Fits[0].Effort.Rounds <= first.Effort.Rounds {
		t.Errorf("the chains stayed at %d rounds, with %+v", first.Effort.Rounds, m.Fits[0].Diagnostics)
	}
	if resumed, stops := fitWithStops(t, data, s, 100); stops < 5 || !bytes.Equal(fileOf(t, resumed), fileOf(t, m)) {
		t.Errorf("the model differs after %d stops", stops)
	}
}

func TestShortChainsAreWarnedOf(t *testing.T) {
	m := fitted(t, seriesOf(1, 40, 0, 0.2, wave), settingsWith(func(s *Settings) { s.Rounds = 9 }), Run{})
	if warnings := m.Warnings(); len(warnings) != 1 || !strings.Contains(warnings[0], "--rounds 36") {
		t.Errorf("warnings %q, want one with the remedy", warnings)
	}
}

func TestBadSettingsNameTheirFlag(t *testing.T) {
	for flag, change := range map[string]func(s *Settings){
		"--kernel":        func(s *Settings) { s.Kernel = "rfb" },
		"--rounds":        func(s *Settings) { s.Rounds = -1 },
		"--season":        func(s *Settings) { s.Seasons = []float64{math.NaN()} },
		"--cycle":         func(s *Settings) { s.Cycle = 1e30 },
		"--horizon":       func(s *Settings) { s.Horizon = maxHorizon },
		"--likelihood":    func(s *Settings) { s.Likelihood = "bernoulli" },
		"--max-frequency": func(s *Settings) { s.MaxFrequency = math.Inf(1) },
	} {
		_, err := Fit(context.Background(), seriesOf(1, 20, 0, 1, wave), settingsWith(change), Run{})
		if !fault.IsInput(err) || !strings.Contains(err.Error(), flag) {
			t.Errorf("got %v, want an input error that names %s", err, flag)
		}
	}
}
