package screen_test

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/inspect"
	"fkl/internal/model/modeltest"
	"fkl/internal/model/predict"
	"fkl/internal/sampler"
)

func outline(t *testing.T, data *dataset.Dataset, change func(*model.Settings)) *inspect.Inspection {
	t.Helper()
	s := modeltest.SettingsWith(change)
	s.Rounds = 8
	return inspect.Outline(modeltest.Fitted(t, data, s, fit.Run{}))
}

func TestEventsAreFoundInEveryWindowOfALongSeries(t *testing.T) {
	data := modeltest.SeriesOf(1, 2600, 0, 0.2, func(_ int, x float64) float64 {
		return 20 + 2*math.Sin(x*math.Pi/4) + 4*math.Floor(x/1549)
	})
	want := []string{"1549"}
	for _, row := range []string{"3", "650", "1400", "2590"} {
		data.Tasks[0].Train.Y[slices.IndexFunc(data.Tasks[0].Train.X[0], func(x float64) bool { return data.Inputs[0].Format(x) == row })] *= 3
		want = append(want, row)
	}
	var got []string
	for _, e := range outline(t, data, nil).Events {
		got = append(got, e.From)
	}
	slices.Sort(got)
	if !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		t.Errorf("events at %v, want %v", got, want)
	}
}

func TestAVeryLongSeriesLeavesOldFaintStepsToTheKernel(t *testing.T) {
	steps := map[float64]float64{2500: 2, 5100: -2, 7700: 2, 9000: 15, 13300: -2, 16200: 2, 20100: -2}
	data := modeltest.SeriesOf(1, 20500, 0, 0.1, func(_ int, x float64) float64 {
		y := 50 + 10*math.Sin(x*math.Pi/4)
		for _, at := range slices.Sorted(maps.Keys(steps)) {
			if x >= at {
				y += steps[at]
			}
		}
		return y
	})
	var got []string
	for _, e := range outline(t, data, func(s *model.Settings) { s.Chains, s.OptimSteps, s.Transform = 1, 1, "none" }).Events {
		got = append(got, e.From)
	}
	if want := []string{"9000", "20100"}; !slices.Equal(got, want) {
		t.Errorf("events at %v, want %v", got, want)
	}
}

func TestAStuckReadingIsAnEpisode(t *testing.T) {
	data := modeltest.SeriesOf(1, 400, 0, 0.2, modeltest.Wave)
	y := data.Tasks[0].Train.Y
	copy(y[100:], slices.Repeat(y[100:101], 110))
	if events := outline(t, data, nil).Events; len(events) != 1 || events[0].From != "100" || events[0].To != "209" {
		t.Errorf("events %+v, want one from 100 to 209", events)
	}
	if events := outline(t, data, func(s *model.Settings) { s.Events = "none" }).Events; events != nil {
		t.Errorf("--events none has %+v", events)
	}
}

func TestADipInEveryCycleIsForecast(t *testing.T) {
	data := modeltest.SeriesOf(1, 500, 100, 0.2, func(_ int, x float64) float64 {
		if math.Mod(x, 100) == 60 {
			return 15
		}
		return 20
	})
	m := modeltest.Fitted(t, data, modeltest.SettingsWith(func(s *model.Settings) { s.Seasons = []float64{100} }), fit.Run{})
	if s := modeltest.HeldOutScores(t, m); s.RMSE > 0.35 {
		t.Errorf("RMSE %.2f for noise of 0.2, with the events %+v", s.RMSE, inspect.Outline(m).Events)
	}
}

func TestASeasonThatHasShiftedIsFollowedAndAnOutageIsNot(t *testing.T) {
	const rows, start = 600, 520
	day := func(x float64) float64 { return 100 + 10*math.Sin(2*math.Pi*x/24) + 6*math.Cos(4*math.Pi*x/24) }
	for name, c := range map[string]struct {
		since  func(x float64) float64
		events bool
		rmse   float64
	}{
		"two hours earlier": {func(x float64) float64 { return day(x + 2) }, false, 1.5},
		"an outage that ended six hours ago": {func(x float64) float64 {
			if x < rows-6 {
				return day(x) / 2
			}
			return day(x)
		}, true, 0.3},
	} {
		data := modeltest.SeriesOf(1, rows, 24, 0.2, func(_ int, x float64) float64 {
			if x >= start {
				return c.since(x)
			}
			return day(x)
		})
		m := modeltest.Fitted(t, data, modeltest.SettingsWith(func(s *model.Settings) { s.Seasons, s.Rounds = []float64{24}, 24 }), fit.Run{})
		if rmse, found := modeltest.HeldOutScores(t, m).RMSE, inspect.Outline(m).Events; rmse > c.rmse || (len(found) > 0) != c.events {
			t.Errorf("%s: RMSE %.2f for noise of 0.2, with the events %+v", name, rmse, found)
		}
	}
}

// scattered returns y = sin 3a + b² with noise of 0.1, for one or two inputs. One training row in
// fifteen is then off by half a unit to thirty.
func scattered(inputs int) *dataset.Dataset {
	rng := sampler.Stream(9)
	rows := func(n int) dataset.Rows {
		r := dataset.Rows{X: make([][]float64, inputs)}
		for i := range n {
			a, b := 2*(float64(i)+rng.Float64())/float64(n), 0.0
			r.X[0] = append(r.X[0], a)
			if inputs > 1 {
				b = rng.Float64()
				r.X[1] = append(r.X[1], b)
			}
			r.Y = append(r.Y, math.Sin(3*a)+b*b+0.1*rng.NormFloat64())
		}
		return r
	}
	task := dataset.Task{Train: rows(150), HeldOut: rows(200)}
	for i := 0; i < 150; i += 15 {
		task.Train.Y[i+rng.IntN(15)] += math.Copysign(0.5*math.Pow(60, rng.Float64()), rng.NormFloat64())
	}
	return &dataset.Dataset{Inputs: []dataset.Input{{Name: "a"}, {Name: "b"}}[:inputs], Targets: []string{"y"}, Tasks: []dataset.Task{task}}
}

func TestTablesAndIrregularSeriesGetHeavyTails(t *testing.T) {
	for inputs := 1; inputs <= 2; inputs++ {
		m := modeltest.Fitted(t, scattered(inputs), modeltest.SettingsWith(nil), fit.Run{})
		if s := modeltest.HeldOutScores(t, m); s.RMSE > 0.12 || s.Coverage < 0.92 || !inspect.Outline(m).Treatments[0].HeavyTails {
			t.Errorf("%d inputs: RMSE %.3f and coverage %.2f for noise of 0.1, with %+v", inputs, s.RMSE, s.Coverage, inspect.Outline(m).Treatments)
		}
	}
}

func TestEachTaskGetsItsOwnTransform(t *testing.T) {
	rng := sampler.Stream(6)
	data := modeltest.SeriesOf(2, 80, 0, 0, func(task int, x float64) float64 {
		return []float64{math.Exp(x/20 + 0.1*rng.NormFloat64()), 5 + x + rng.NormFloat64()}[task]
	})
	if r := outline(t, data, nil).Treatments; slices.Max(r[0].Powers) > 0.25 || slices.Min(r[1].Powers) < 0.75 {
		t.Errorf("the powers are %v for multiplied noise, and %v for added noise", r[0].Powers, r[1].Powers)
	}
}

func TestEightZerosAllowForChange(t *testing.T) {
	data := modeltest.SeriesOf(2, 8, 4, 0, func(task int, x float64) float64 {
		return []float64{math.Floor(x / 8), 3 + math.Mod(x*x, 5)}[task]
	})
	p := predict.New(modeltest.Fitted(t, data, modeltest.SettingsWith(nil), fit.Run{}), 1, nil)
	e, err := p.Evaluate(data.HeldOutPoints())
	if err != nil {
		t.Fatal(err)
	}
	if s := e.Tasks[0]; s.NLL > 4 || s.Coverage < 1 || s.MAE != 1 {
		t.Errorf("ones after eight zeros score %+v", s)
	}
}

func TestImpossibleRowsAreRefused(t *testing.T) {
	for remedy, change := range map[string]func(*model.Settings){
		"widen the bounds":      func(s *model.Settings) { s.Bounds = ",11" },
		"--likelihood gaussian": func(s *model.Settings) { s.Likelihood = "count" },
		"LO below HI":           func(s *model.Settings) { s.Bounds = "5,1" },
	} {
		_, err := fit.Fit(t.Context(), modeltest.SeriesOf(1, 20, 0, 0.2, modeltest.Wave), modeltest.SettingsWith(change), fit.Run{})
		if !fault.IsInput(err) || !strings.Contains(err.Error(), remedy) {
			t.Errorf("got %v, want an input error that says %q", err, remedy)
		}
	}
}

func TestATaskThatIsAlwaysBelowItsLimitIsForecastBelowIt(t *testing.T) {
	data := modeltest.SeriesOf(1, 12, 0, 0, func(int, float64) float64 { return 0.02 })
	data.Tasks[0].Train.Censored = slices.Repeat([]int8{-1}, 12)
	p, err := predict.New(modeltest.Fitted(t, data, modeltest.SettingsWith(nil), fit.Run{}), 1, nil).Predict(modeltest.PointsAt(12), 0.95)
	if err != nil || p.Upper[0] > 0.02 || p.Lower[0] < 0 || p.Upper[0]-p.Lower[0] < 0.01 {
		t.Errorf("predicted %+v (%v)", p, err)
	}
}

func TestSpikesAboveAHighFloorGetAsinh(t *testing.T) {
	data, rng, slow := modeltest.SeriesOf(1, 600, 0, 0, modeltest.Wave), sampler.Stream(4), 0.0
	for i := range data.Tasks[0].Train.Y {
		slow = 0.8*slow + 0.8*rng.NormFloat64()
		data.Tasks[0].Train.Y[i] = 200 + math.Sinh(slow)
	}
	if got := outline(t, data, func(s *model.Settings) { s.Events = "none" }).Treatments[0]; got.Transform != "arcsinh" {
		t.Errorf("the treatment is %+v", got)
	}
}
