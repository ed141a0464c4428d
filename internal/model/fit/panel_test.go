package fit_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/model/anomaly"
	"fkl/internal/model/components"
	"fkl/internal/model/fit"
	"fkl/internal/model/inspect"
	"fkl/internal/model/modeltest"
	"fkl/internal/model/predict"
)

// shops returns a monthly panel of many sizes, whose last task has only its last few rows.
func shops(tasks, few int, phase func(task int) float64) *dataset.Dataset {
	data := modeltest.SeriesOf(tasks, 60, 12, 2, func(task int, x float64) float64 {
		angle := 2*math.Pi*x/12 + phase(task)
		return (100.5 + 20*float64(task%5)) * (1 + x/100) * (1 + 0.3*math.Sin(angle) + 0.1*math.Cos(2*angle))
	})
	last := &data.Tasks[tasks-1]
	last.Train = model.PickRows(last.Train, model.Places(60-few, 60))
	return data
}

func monthly(change func(s *model.Settings)) model.Settings {
	s := model.DefaultSettings()
	s.Seasons, s.Horizon = []float64{12}, 12
	if change != nil {
		change(&s)
	}
	return s
}

func inStep(int) float64 { return 0 }

// lastTaskScores returns the mean absolute error and the coverage of the last task's held-out rows.
func lastTaskScores(t *testing.T, m *model.Model) (mae, coverage float64) {
	t.Helper()
	held := m.Data.Tasks[len(m.Fits)-1].HeldOut
	e, err := predict.New(m, 1, nil).Evaluate(dataset.Points{Task: slices.Repeat([]int{len(m.Fits) - 1}, held.Len()), X: held.X, Y: held.Y})
	if err != nil {
		t.Fatal(err)
	}
	return e.MAE, e.Coverage
}

func TestANewSeriesBorrowsItsRelativesSeasonAndTrend(t *testing.T) {
	for _, few := range []int{2, 5, 11} {
		data := shops(10, few, inStep)
		m := modeltest.Fitted(t, data, monthly(func(s *model.Settings) { s.Rounds = 20 }), fit.Run{Threads: 2})
		// Its level is 290 and its season has a mean size of 58.
		if mae, coverage := lastTaskScores(t, m); mae > 18 || coverage < 0.9 {
			t.Errorf("%d rows: MAE %v, coverage %v", few, mae, coverage)
		}
		if treatments := inspect.Outline(m).Treatments; !treatments[9].Borrows || treatments[8].Borrows {
			t.Errorf("%d rows: the treatments are %+v", few, treatments[8:])
		}
		checkBorrowedIsExplained(t, m)
	}
}

func checkBorrowedIsExplained(t *testing.T, m *model.Model) {
	t.Helper()
	p, held := predict.New(m, 1, nil), m.Data.Tasks[9].HeldOut
	parts, err := components.Of(m, p, dataset.Points{Task: slices.Repeat([]int{9}, held.Len()), X: held.X}, components.Units)
	if err != nil {
		t.Fatal(err)
	}
	if season := parts[1]; season.Name != "season_12" || slices.Max(season.Mean) < 40 || slices.Min(season.Mean) > -80 {
		t.Errorf("the season is %+v", season)
	}
	odd, err := anomaly.Past(m, p, len(m.Fits), 0.01)
	if err != nil || slices.ContainsFunc(odd, func(a anomaly.Anomaly) bool { return a.Task == 9 }) {
		t.Errorf("the anomalies are %+v: %v", odd, err)
	}
}

func TestRelativesThatDisagreeLendNoSeason(t *testing.T) {
	data := shops(14, 5, func(task int) float64 { return 2.4 * float64(task) })
	b := modeltest.Fitted(t, data, monthly(func(s *model.Settings) { s.Rounds = 4 }), fit.Run{Threads: 2}).Fits[13].Borrowed
	for x := range 12 {
		if size := math.Abs(b.Seasons[0].At(float64(x))); size > 0.02*b.Level {
			t.Fatalf("it borrows %v at a level of %v", size, b.Level)
		}
	}
}

func TestAPilotedPanelIsShortAsGoodAndRepeatable(t *testing.T) {
	data := shops(90, 5, inStep)
	m := modeltest.Fitted(t, data, monthly(nil), fit.Run{Threads: 2})
	long := modeltest.Fitted(t, data, monthly(func(s *model.Settings) { s.Rounds = 40 }), fit.Run{Threads: 2})
	if got, want := modeltest.HeldOutScores(t, m).CRPS, modeltest.HeldOutScores(t, long).CRPS; m.Fits[0].Effort.Rounds > 30 || got > 1.05*want {
		t.Errorf("%d rounds give a CRPS of %v, and 40 give %v", m.Fits[0].Effort.Rounds, got, want)
	}
	if warnings := inspect.Warnings(m); warnings != nil {
		t.Error(warnings)
	}
	j := job{data: data, settings: monthly(nil), size: 2, run: fit.Run{Checkpoint: filepath.Join(t.TempDir(), "checkpoint")}}
	j.prepare = func(_ *rank, run *fit.Run, interrupt func()) {
		run.Progress = func(done float64) {
			if done > 0.2 { // the second chain has yet to start
				interrupt()
			}
		}
	}
	if _, _, err := j.fit(); !errors.Is(err, context.Canceled) {
		t.Fatal("the fit was not interrupted: ", err)
	}
	j.prepare, j.run.Resume = nil, true
	if got, _, err := j.fit(); err != nil || !bytes.Equal(got, modeltest.FileOf(t, m)) {
		t.Error("the model depends on the ranks, or on the interruption: ", err)
	}
}

func TestTheParametricKernelHasNoLatentProcess(t *testing.T) {
	roughness := func(kernel string) (total float64) {
		s := modeltest.SettingsWith(func(s *model.Settings) { s.Kernel, s.Trend = kernel, "none" })
		m := modeltest.Fitted(t, modeltest.SeriesOf(2, 60, 0, 1, func(_ int, x float64) float64 { return math.Sqrt(x) }), s, fit.Run{Threads: 2})
		for _, draw := range m.Fits[1].Draws {
			for mass, i := draw.Mass[0], 2; i < len(mass)-1; i++ {
				total += max(0, math.Log(mass[i]/mass[i-1]))
			}
		}
		return total
	}
	// Without seasons the parametric mean never rises.
	if parametric, learned := roughness("parametric"), roughness("fkl"); parametric > 1e-9 || learned < 1 {
		t.Errorf("the log spectra rise by %v, and with the latent process by %v", parametric, learned)
	}
}

func TestAPilotedSeriesFindsPeaksThatNoSeasonNames(t *testing.T) {
	data := modeltest.SeriesOf(1, 4000, 100, 0.1, func(_ int, x float64) float64 {
		wave := func(period float64) float64 { return math.Sin(2*math.Pi*x/period + period) }
		return wave(12.42) + 0.4*wave(12) + 0.3*wave(23.93) + 0.25*wave(25.82) + 0.2*wave(12.66) // a tide, in hours
	})
	m := modeltest.Fitted(t, data, monthly(func(s *model.Settings) { s.Seasons, s.Horizon = []float64{24, 168}, 100 }), fit.Run{Threads: 2})
	if rmse := modeltest.HeldOutScores(t, m).RMSE; m.Fits[0].Effort.Rounds > 100 || rmse > 0.108 {
		t.Errorf("%d rounds give an RMSE of %v, where the noise has 0.1", m.Fits[0].Effort.Rounds, rmse)
	}
}
