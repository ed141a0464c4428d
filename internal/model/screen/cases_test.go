package screen_test

import (
	"math"
	"slices"
	"testing"

	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/inspect"
	"fkl/internal/model/modeltest"
	"fkl/internal/model/predict"
)

// outcome is the default fit of a synthetic file in testdata, and its forecast.
type outcome struct {
	*model.Model
	*predict.Prediction
	points dataset.Points
	paths  [][]float64
}

// forecast predicts the last rows of a file from the others, or for a negative horizon that many new steps.
func forecast(t *testing.T, name string, horizon int) outcome {
	t.Helper()
	data, err := dataset.Load([]string{"testdata/" + name + ".csv"}, dataset.Options{Holdout: max(horizon, 0)})
	if err != nil {
		t.Fatal(err)
	}
	s := model.DefaultSettings()
	if name == "solar" { // its many gaps make it slow
		s.Rounds, s.Chains = 12, 2
	}
	o := outcome{Model: modeltest.Fitted(t, data, s, fit.Run{}), points: data.HeldOutPoints()}
	if horizon < 0 {
		o.points, err = o.Forecast(-horizon)
	}
	p := predict.New(o.Model, 1, nil)
	if err == nil {
		o.Prediction, err = p.Predict(o.points, 0.95)
	}
	if err == nil {
		o.paths, err = p.Paths(o.points, 20, 1)
	}
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func (o outcome) values() []float64 {
	return slices.Concat(append(o.paths, o.Lower, o.Median, o.Upper)...)
}

func TestShocksAndZerosDoNotSpoilTheForecast(t *testing.T) {
	for name, c := range map[string]struct {
		horizon int
		mae     float64
		events  []string // where each starts
	}{
		"collapse":       {12, 43, []string{"2020-03"}},
		"typo":           {12, 35, []string{"2021-07"}},
		"spike":          {48, 43, []string{"2024-05-14 08:00"}},
		"spike_zero":     {48, 45, []string{"2024-05-06 04:00", "2024-05-14 08:00"}},
		"partial_month":  {12, 45, []string{"2022-12"}},
		"level_shift":    {28, 12, []string{"2024-05-30"}},
		"leading_zeros":  {12, 63, nil},
		"discontinued":   {12, 20, nil},
		"sunday_zero":    {28, 40, nil},
		"percent":        {12, 2.3, nil},
		"collapse_clean": {12, 1.05 * 19, nil},
		"typo_clean":     {12, 1.05 * 27, nil},
		"spike_clean":    {48, 1.05 * 35, nil},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := forecast(t, name, c.horizon)
			var starts []string
			for _, e := range inspect.Outline(o.Model).Events {
				starts = append(starts, e.From)
			}
			slices.Sort(starts)
			if mae := modeltest.HeldOutScores(t, o.Model).MAE; mae > c.mae || !slices.Equal(starts, c.events) {
				t.Errorf("MAE %.3g with events at %q; want at most %g, and %q", mae, starts, c.mae, c.events)
			}
		})
	}
}

func TestForecastsTakeOnlyPossibleValues(t *testing.T) {
	for name, horizon := range map[string]int{
		"intermittent": 28, "solar": 48, "sunday_zero": 28, "percent": 12, "decay5": -10, "fading_product": -12, "epidemic_wave": -16, "detection_limit": -12,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := forecast(t, name, horizon)
			values := o.values()
			if low := slices.Min(values); !(low >= 0) {
				t.Errorf("it goes down to %g", low)
			}
			for i, mean := range o.Mean {
				closed := (name == "solar" || name == "sunday_zero") && o.points.Y[i] == 0
				if !(o.Lower[i] <= mean && mean <= o.Upper[i]) || closed && o.Upper[i]+o.paths[0][i] != 0 {
					t.Errorf("point %d has the mean %g and the band %g to %g", i, mean, o.Lower[i], o.Upper[i])
				}
			}
			last := o.Data.Tasks[0].Train.Y[o.Data.Tasks[0].Train.Len()-1]
			switch name {
			case "intermittent":
				if slices.ContainsFunc(values, func(v float64) bool { return v != math.Floor(v) }) || slices.Max(o.Upper) == 0 {
					t.Errorf("the quantiles and paths are %v", values)
				}
			case "percent":
				if high := slices.Max(values); high > 100 {
					t.Errorf("it goes up to %g", high)
				}
			case "decay5", "fading_product":
				if end := o.Mean[len(o.Mean)-1]; end > last/2 || end > o.Mean[0]/2 {
					t.Errorf("the mean is %.3g after a last value of %g", o.Mean, last)
				}
			case "detection_limit": // each autumn is below the limit of 0.02
				if lowest := slices.Min(o.Median); lowest > 0.017 {
					t.Errorf("the median goes down only to %g", lowest)
				}
			}
		})
	}
}
