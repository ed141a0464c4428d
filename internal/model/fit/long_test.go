package fit_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"fkl/internal/dataset"
	"fkl/internal/events"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/modeltest"
	"fkl/internal/model/predict"
)

func TestAYearThatWasSeenOnceIsForecastAgain(t *testing.T) {
	data := dated(t, "y", 75, 0, 7, dataset.Options{Holdout: 15}, func(day time.Time, rng *rand.Rand) []string {
		return cells(100 + 20*math.Cos(2*math.Pi*float64(day.YearDay())/365) + rng.NormFloat64())
	})
	// The level falls by 27 over the held-out weeks.
	if scores := modeltest.HeldOutScores(t, modeltest.Fitted(t, data, modeltest.SettingsWith(nil), fit.Run{Threads: 2})); scores.MAE > 4 {
		t.Errorf("the MAE is %.1f", scores.MAE)
	}
}

func daily(s *model.Settings) { s.Seasons, s.Horizon, s.Rounds = []float64{24}, 24, 22 }

func TestManyClosedHoursLeaveNoGaps(t *testing.T) {
	closed := func(x float64) bool { return math.Mod(x, 24) < 12 }
	data := modeltest.SeriesOf(1, 1080, 24, 1, func(_ int, x float64) float64 { return 40 + 10*math.Sin(x*math.Pi/6) })
	for _, rows := range []dataset.Rows{data.Tasks[0].Train, data.Tasks[0].HeldOut} {
		for i, x := range rows.X[0] {
			if closed(x) {
				rows.Y[i] = 0
			}
		}
	}
	m := modeltest.Fitted(t, data, modeltest.SettingsWith(daily), fit.Run{Threads: 2})
	if f := m.Fits[0]; f.Zeros == nil || !f.Zeros.Censored || f.Solver != "toeplitz" {
		t.Fatalf("the zeros are %+v, and the solver %s", f.Zeros, f.Solver)
	}
	points := m.Data.HeldOutPoints()
	p, err := predict.New(m, 1, nil).Predict(points, 0.95)
	if err != nil {
		t.Fatal(err)
	}
	for i, x := range points.X[0] {
		if closed(x) && p.Upper[i] != 0 || math.Abs(p.Median[i]-points.Y[i]) > 4 || p.Upper[i]-p.Lower[i] > 10 {
			t.Errorf("hour %v is %.1f, and has the median %.1f in %.1f to %.1f", x, points.Y[i], p.Median[i], p.Lower[i], p.Upper[i])
		}
	}
}

func TestALongSeriesWithManyGapsIsDiagnosedFromItsEnd(t *testing.T) {
	data := modeltest.SeriesOf(1, 1800, 24, 1, func(_ int, x float64) float64 {
		if math.Mod(x, 300) == 151 { // doubtful spikes
			return 44 + 5*math.Sin(x*math.Pi/12)
		}
		return 40 + 5*math.Sin(x*math.Pi/12)
	})
	train := &data.Tasks[0].Train
	*train = model.PickRows(*train, slices.DeleteFunc(model.Places(0, 1800), func(row int) bool { return row%7 == 2 }))
	m := modeltest.Fitted(t, data, modeltest.SettingsWith(func(s *model.Settings) { daily(s); s.Solver = "iterative" }), fit.Run{Threads: 2})
	f := m.Fits[0]
	if d := f.Diagnostics; d == nil || !(d.PredictionError > 0 && d.PredictionError < 0.3) || modeltest.HeldOutScores(t, m).RMSE > 1.4 {
		t.Errorf("the diagnostics are %+v, and the scores %+v", d, modeltest.HeldOutScores(t, m))
	}
	if f.Events == nil || slices.ContainsFunc(f.Events, func(e events.Event) bool { return e.Doubtful }) {
		t.Errorf("the events are %+v; want some, all decided", f.Events)
	}
}
