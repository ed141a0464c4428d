package fit_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/inspect"
	"fkl/internal/model/modeltest"
	"fkl/internal/model/predict"
	"fkl/internal/sampler"
)

func TestACycleIsFoundAndForecast(t *testing.T) {
	m := modeltest.Fitted(t, modeltest.SeriesOf(1, 80, 40, 0.2, modeltest.Wave), model.DefaultSettings(), fit.Run{Threads: 2})
	if s := modeltest.HeldOutScores(t, m); s.RMSE > 0.35 || s.Coverage < 0.85 {
		t.Errorf("RMSE %.3f and coverage %.2f, for noise of 0.2", s.RMSE, s.Coverage)
	}
	r := inspect.Describe(m, 2)
	if len(r.Periods) == 0 || r.Periods[0].Lower > 8 || r.Periods[0].Upper < 8 || r.Periods[0].Upper > 8.5 || len(r.Warnings) > 0 {
		t.Errorf("periods %+v and warnings %q; want 8 first, and no warning", r.Periods, r.Warnings)
	}
}

func TestBandsHoldOnRandomWalks(t *testing.T) {
	rng, level := sampler.Stream(5), 0.0
	walks := modeltest.SeriesOf(40, 50, 10, 0, func(_ int, x float64) float64 {
		if x == 0 {
			level = 0
		}
		level += rng.NormFloat64()
		return level
	})
	m := modeltest.Fitted(t, walks, modeltest.SettingsWith(func(s *model.Settings) { s.Latent = "separate" }), fit.Run{Threads: 2})
	if s, best := modeltest.HeldOutScores(t, m), math.Sqrt(5.5); s.Coverage < 0.85 || s.Coverage == 1 || s.RMSE > 1.3*best {
		t.Errorf("RMSE %.2f and coverage %.3f; the best possible is %.2f with 0.95", s.RMSE, s.Coverage, best)
	}
}

func TestTransformFollowsTheData(t *testing.T) {
	rng := sampler.Stream(6)
	for log, f := range map[bool]func(int, float64) float64{
		true:  func(_ int, x float64) float64 { return math.Exp(x/20 + 0.1*rng.NormFloat64()) },
		false: func(_ int, x float64) float64 { return 5 + x + math.Sin(x*x) },
	} {
		if m := modeltest.Fitted(t, modeltest.SeriesOf(1, 60, 0, 0, f), modeltest.SettingsWith(nil), fit.Run{}); (inspect.Outline(m).LogTasks == 1) != log {
			t.Errorf("the powers are %v; want the logarithm: %v", inspect.Outline(m).Treatments[0].Powers, log)
		}
	}
}

func TestSureExponentialGrowthIsNotTempered(t *testing.T) {
	growth := func(_ int, x float64) float64 { return math.Exp(x/20 + 0.003*math.Sin(x*x)) }
	m := modeltest.Fitted(t, modeltest.SeriesOf(1, 60, 20, 0, growth), modeltest.SettingsWith(nil), fit.Run{})
	if s := modeltest.HeldOutScores(t, m); s.RMSE > 0.02*growth(0, 79) || s.Coverage < 0.85 {
		t.Errorf("RMSE %.2f and coverage %.2f at values up to %.0f", s.RMSE, s.Coverage, growth(0, 79))
	}
}

func TestTasksLearnFromEachOthersSpectra(t *testing.T) {
	// Two cycles that no comb of harmonics covers, in too few rows for one task to find them.
	twoCycles := func(task int, x float64) float64 {
		return math.Sin(x*0.9+float64(task*task)) + math.Sin(x*2.3+float64(3*task))
	}
	data := modeltest.SeriesOf(16, 14, 6, 0.3, twoCycles)
	shared := modeltest.HeldOutScores(t, modeltest.Fitted(t, data, modeltest.SettingsWith(nil), fit.Run{Threads: 2}))
	separate := modeltest.HeldOutScores(t, modeltest.Fitted(t, data, modeltest.SettingsWith(func(s *model.Settings) { s.Latent = "separate" }), fit.Run{Threads: 2}))
	if shared.CRPS > 0.8*separate.CRPS {
		t.Errorf("CRPS %.3f when shared, and %.3f when separate", shared.CRPS, separate.CRPS)
	}
}

func TestKnownErrorsDiscountRows(t *testing.T) {
	data := modeltest.SeriesOf(1, 48, 8, 0.05, modeltest.Wave)
	train := &data.Tasks[0].Train
	train.Error, data.Tasks[0].HeldOut.Error, data.ErrorColumn = slices.Repeat([]float64{0.05}, 48), slices.Repeat([]float64{0.05}, 8), "sd"
	for _, i := range []int{20, 41, 46} {
		train.Y[i], train.Error[i] = train.Y[i]+15, 15
	}
	if s := modeltest.HeldOutScores(t, modeltest.Fitted(t, data, modeltest.SettingsWith(func(s *model.Settings) { s.Transform = "none" }), fit.Run{})); s.RMSE > 0.2 || s.CRPS > 0.1 {
		t.Errorf("RMSE %.3f and CRPS %.3f, for noise of 0.05", s.RMSE, s.CRPS)
	}
}

func TestManyRowsAreSummarised(t *testing.T) {
	slow := func(_ int, x float64) float64 { return math.Sin(x / 900) }
	s := modeltest.SettingsWith(func(s *model.Settings) { s.MaxFrequency, s.Rounds = 0.0006, 12 })
	m := modeltest.Fitted(t, modeltest.SeriesOf(1, 30_000, 200, 0.5, slow), s, fit.Run{Threads: 2})
	if size, scores := len(modeltest.FileOf(t, m)), modeltest.HeldOutScores(t, m); m.Fits[0].Summary == nil || size > 200_000 || scores.RMSE > 0.56 {
		t.Errorf("a file of %d bytes, and RMSE %.3f for noise of 0.5", size, scores.RMSE)
	}
}

func TestAFarPointFadesToTheTrend(t *testing.T) {
	m := modeltest.Fitted(t, modeltest.SeriesOf(1, 48, 0, 0.05, func(_ int, x float64) float64 { return math.Sin(math.Pi * x / 4) }), modeltest.SettingsWith(nil), fit.Run{})
	period := m.Fits[0].Axes[0].Scale / m.Fits[0].Axes[0].Design.Grid.Step
	p, err := predict.New(m, 1, nil).Predict(modeltest.PointsAt(50, 2+period), 0.95)
	if err != nil {
		t.Fatal(err)
	}
	if math.Abs(p.Mean[0]-1) > 0.15 || p.SD[0] > 0.15 || math.Abs(p.Mean[1]) > 0.5 || p.SD[1] < 0.5 || p.Faded != 1 {
		t.Errorf("near and one period on: means %.2f, sds %.2f, %d faded", p.Mean, p.SD, p.Faded)
	}
}

func TestThreadsAndPausesDoNotChangeTheFile(t *testing.T) {
	data := modeltest.SeriesOf(3, 30, 0, 0.2, modeltest.Wave)
	for name, change := range map[string]func(s *model.Settings){
		"shared":   func(s *model.Settings) { s.Rounds = 14 },
		"separate": func(s *model.Settings) { s.Rounds, s.Latent = 14, "separate" },
		"awkward":  func(s *model.Settings) { s.Rounds = 14 },
		"paper":    func(s *model.Settings) { s.Rounds, s.Method, s.ESSSteps = 3, "paper", 4 },
		"baseline": func(s *model.Settings) { s.Kernel = "rbf" },
	} {
		t.Run(name, func(t *testing.T) {
			s, data := modeltest.SettingsWith(change), data
			if name == "awkward" {
				data = modeltest.Awkward()
			}
			want := modeltest.FileOf(t, modeltest.Fitted(t, data, s, fit.Run{Threads: 1}))
			if !bytes.Equal(modeltest.FileOf(t, modeltest.Fitted(t, data, s, fit.Run{Threads: 5})), want) {
				t.Error("five threads changed the model")
			}
			m, stops := fitWithStops(t, data, s, 2)
			if !bytes.Equal(modeltest.FileOf(t, m), want) || stops == 0 && name != "baseline" {
				t.Errorf("the model differs after %d stops", stops)
			}
		})
	}
}

// fitWithStops cancels the fit at every few reports of progress, and resumes it.
func fitWithStops(t *testing.T, data *dataset.Dataset, s model.Settings, every int) (m *model.Model, stops int) {
	t.Helper()
	run := fit.Run{Threads: 1, Checkpoint: filepath.Join(t.TempDir(), "checkpoint"), CheckpointEvery: time.Hour, Resume: true}
	for ; stops < 1000; stops++ {
		ctx, cancel := context.WithCancel(context.Background())
		reports := 0
		run.Progress = func(float64) {
			const restoring = 4 // the reports of a checkpoint's own progress
			if reports++; reports >= restoring+every {
				cancel()
			}
		}
		m, err := fit.Fit(ctx, data, s, run)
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
	data := modeltest.SeriesOf(1, 75, 0, 0, func(_ int, x float64) float64 {
		x = 0.4*x - 14.9
		return sinc(x+10) + sinc(x) + sinc(x-10)
	})
	task := &data.Tasks[0]
	task.HeldOut = dataset.Rows{X: [][]float64{slices.Clone(task.Train.X[0][28:47])}, Y: slices.Clone(task.Train.Y[28:47])}
	task.Train.X[0], task.Train.Y = slices.Delete(task.Train.X[0], 28, 47), slices.Delete(task.Train.Y, 28, 47)

	s := model.DefaultSettings()
	m, first := modeltest.Fitted(t, data, s, fit.Run{Threads: 2}), modeltest.Fitted(t, modeltest.SeriesOf(1, 40, 0, 1, func(int, float64) float64 { return 0 }), s, fit.Run{}).Fits[0]
	// Under about one seed in three the first chains happen to agree.
	for tries := 1; tries < 8 && m.Fits[0].Effort.Rounds <= first.Effort.Rounds; tries++ {
		s.Seed++
		m = modeltest.Fitted(t, data, s, fit.Run{Threads: 2})
	}
	axis := m.Fits[0].Axes[0]
	if seasons := axis.Design.Seasons; len(seasons) != 1 || math.Abs(seasons[0]*axis.Scale-25) > 0.5 || modeltest.HeldOutScores(t, m).RMSE > 0.02 {
		t.Errorf("seasons %v of %g steps, and RMSE %.3f; want one of 25 steps", seasons, axis.Scale, modeltest.HeldOutScores(t, m).RMSE)
	}
	if m.Fits[0].Effort.Rounds <= first.Effort.Rounds {
		t.Errorf("the chains stayed at %d rounds, with %+v", first.Effort.Rounds, m.Fits[0].Diagnostics)
	}
	if resumed, stops := fitWithStops(t, data, s, 100); stops < 5 || !bytes.Equal(modeltest.FileOf(t, resumed), modeltest.FileOf(t, m)) {
		t.Errorf("the model differs after %d stops", stops)
	}
}

func TestShortChainsAreWarnedOf(t *testing.T) {
	m := modeltest.Fitted(t, modeltest.SeriesOf(1, 40, 0, 0.2, modeltest.Wave), modeltest.SettingsWith(func(s *model.Settings) { s.Rounds = 9 }), fit.Run{})
	if warnings := inspect.Warnings(m); len(warnings) != 1 || !strings.Contains(warnings[0], "--rounds 36") {
		t.Errorf("warnings %q, want one with the remedy", warnings)
	}
}

func TestBadSettingsNameTheirFlag(t *testing.T) {
	for flag, change := range map[string]func(s *model.Settings){
		"--kernel":        func(s *model.Settings) { s.Kernel = "rfb" },
		"--rounds":        func(s *model.Settings) { s.Rounds = -1 },
		"--season":        func(s *model.Settings) { s.Seasons = []float64{math.NaN()} },
		"--cycle":         func(s *model.Settings) { s.Cycle = 1e30 },
		"--horizon":       func(s *model.Settings) { s.Horizon = model.MaxHorizon },
		"--likelihood":    func(s *model.Settings) { s.Likelihood = "bernoulli" },
		"--max-frequency": func(s *model.Settings) { s.MaxFrequency = math.Inf(1) },
	} {
		_, err := fit.Fit(context.Background(), modeltest.SeriesOf(1, 20, 0, 1, modeltest.Wave), modeltest.SettingsWith(change), fit.Run{})
		if !fault.IsInput(err) || !strings.Contains(err.Error(), flag) {
			t.Errorf("got %v, want an input error that names %s", err, flag)
		}
	}
}
