package backtest

import (
	"context"
	"errors"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/modeltest"
)

var threeWindows = Options{Horizon: 8, Windows: 3}

func tested(t *testing.T, data *dataset.Dataset, s model.Settings, run fit.Run) *Result {
	t.Helper()
	r, err := Run(t.Context(), data, s, threeWindows, run)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestLaterRowsChangeNothingBeforeThem(t *testing.T) {
	s := modeltest.SettingsWith(func(s *model.Settings) { s.Rounds = 10 })
	plain := tested(t, modeltest.SeriesOf(2, 64, 0, 0.3, modeltest.Wave), s, fit.Run{Threads: 1})
	const origin = 47 // of the second window
	changed := tested(t, modeltest.SeriesOf(2, 64, 0, 0.3, func(task int, x float64) float64 {
		if x > origin {
			return -1000 * x
		}
		return modeltest.Wave(task, x)
	}), s, fit.Run{Threads: 2})
	for i, a := range plain.Rows {
		b := changed.Rows[i]
		same := a.Mean == b.Mean && a.Lower == b.Lower && a.Upper == b.Upper && a.Naive == b.Naive && a.Scale == b.Scale
		if same != (a.Origin <= origin) {
			t.Fatalf("from the origin %v the forecasts are %+v and %+v", a.Origin, a, b)
		}
	}
}

func TestScoresAgreeWithSeparateFits(t *testing.T) {
	s := modeltest.SettingsWith(func(s *model.Settings) { s.Rounds, s.Horizon = 360, 8 })
	r := tested(t, modeltest.SeriesOf(1, 104, 0, 0.3, modeltest.Wave), s, fit.Run{Threads: 2})
	for window, got := range r.ByWindow {
		want := modeltest.HeldOutScores(t, modeltest.Fitted(t, modeltest.SeriesOf(1, 80+8*window, 8, 0.3, modeltest.Wave), s, fit.Run{Threads: 2}))
		tolerance := 0.15 * 0.3 // the Monte Carlo error that a fit may have, in sds of the noise
		if window == 0 {        // it is that very fit
			tolerance = 1e-12
		}
		if math.Abs(got.CRPS-want.CRPS) > tolerance || math.Abs(got.MAE-want.MAE) > tolerance {
			t.Errorf("window %d scores %+v, and a separate fit %+v", window, got, want)
		}
	}
}

func TestAResumedBacktestIsTheSame(t *testing.T) {
	data, s := modeltest.SeriesOf(1, 56, 0, 0.3, modeltest.Wave), modeltest.SettingsWith(func(s *model.Settings) { s.Rounds = 10 })
	run := fit.Run{Threads: 1, Checkpoint: filepath.Join(t.TempDir(), "checkpoint")}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stopping := run
	stopping.Progress = func(done float64) {
		if done > 0.5 {
			cancel()
		}
	}
	if _, err := Run(ctx, data, s, threeWindows, stopping); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v, want an interrupt", err)
	}
	run.Resume = true
	if _, err := Run(t.Context(), data, s, Options{Horizon: 7, Windows: 3}, run); !fault.IsInput(err) {
		t.Errorf("other windows took the checkpoint: %v", err)
	}
	var reported []float64
	run.Progress = func(done float64) { reported = append(reported, done) }
	if got, want := tested(t, data, s, run), tested(t, data, s, fit.Run{Threads: 1}); !reflect.DeepEqual(got, want) {
		t.Errorf("resumed, the scores are %+v, want %+v", got.Overall, want.Overall)
	}
	if slices.Min(reported) < 1.0/3 {
		t.Error("the first window was fitted again")
	}
}

func TestNaiveForecast(t *testing.T) {
	// A season of 3, with no row at 4.
	n := naive{Rows: dataset.Rows{X: [][]float64{{0, 1, 2, 3, 5}}, Y: []float64{1, 5, 9, 2, 12}}, season: 3, step: 1}
	for x, want := range map[float64]float64{6: 2, 7: 2, 8: 12, 9: 2, 11: 12} {
		if got := n.forecast(x); got != want {
			t.Errorf("at %v it is %v, want %v", x, got, want)
		}
	}
	if got := n.scale(); got != 2 {
		t.Errorf("the scale is %v, want 2", got)
	}
}

func TestScores(t *testing.T) {
	rows := []Row{
		{Observed: 10, Naive: 6, Error: 1, QuantileLoss: 0.5, CRPS: 1, Covered: 1, Scale: 2},
		{Observed: -30, Naive: -32, Error: 3, QuantileLoss: 1.5, CRPS: 2},
	}
	want := Scores{N: 2, MAE: 2, MASE: 0.5, WQL: 0.05, CRPS: 1.5, Coverage: 0.5, NaiveMAE: 3, NaiveMASE: 2, NaiveWQL: 0.15}
	if got := scoreBy(rows, 1, func(Row) int { return 0 })[0]; got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if over, under := quantileLoss(0, 1, 0.75), quantileLoss(1, 0, 0.75); over != 0.5 || under != 1.5 {
		t.Errorf("the losses of the upper quartile are %v and %v", over, under)
	}
}
