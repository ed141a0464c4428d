package fit_test

import (
	"bytes"
	"math"
	"strconv"
	"testing"

	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/model/design"
	"fkl/internal/model/fit"
	"fkl/internal/model/modeltest"
	"fkl/internal/sampler"
)

// loadLong loads just enough rows of a noisy cycle, in no order, to be spilled if the settings allow.
func loadLong(t *testing.T, spillAbove int) *dataset.Dataset {
	t.Helper()
	rng, text := sampler.Stream(9), []byte("x,y\n")
	for range 1<<20 + 5000 {
		x := float64(rng.IntN(1_000_000))
		text = append(strconv.AppendInt(text, int64(x), 10), ',')
		text = append(strconv.AppendInt(text, int64(1000*(math.Sin(2*math.Pi*x/80_000)+rng.NormFloat64()/2)), 10), '\n')
	}
	o := dataset.Options{Holdout: 2000, SpillAbove: spillAbove}
	o.Table.Stdin = bytes.NewReader(text)
	data, err := dataset.Load([]string{"-"}, o)
	if err != nil || (data.Tasks[0].Spill != nil) != (spillAbove > 0) {
		t.Fatalf("the rows are not where they were asked to be: %v", err)
	}
	return data
}

func TestSpilledRowsAreFittedAsHeldOnes(t *testing.T) {
	s := modeltest.SettingsWith(func(s *model.Settings) { s.MaxFrequency, s.Rounds, s.Transform = 3e-5, 6, "none" })
	held, spilled := loadLong(t, 0), loadLong(t, fit.SpillAbove(s))
	near := func(name string, got, want, tolerance float64) {
		t.Helper()
		if math.Abs(got-want) > tolerance*math.Abs(want) {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
	own, whole := design.NewProfile(spilled.Tasks[0]), design.NewProfile(held.Tasks[0])
	near("the sd of y", own.SD, whole.SD, 1e-12)
	near("the sd of x", own.Inputs[0].SD, whole.Inputs[0].SD, 1e-12)
	own.Inputs[0].SD = whole.Inputs[0].SD
	if own.Inputs[0] != whole.Inputs[0] || own.Rows != whole.Rows || own.Low != whole.Low || own.High != whole.High {
		t.Errorf("the profile is %+v, want %+v", own, whole)
	}

	got, want := modeltest.Fitted(t, spilled, s, fit.Run{Threads: 1}), modeltest.Fitted(t, held, s, fit.Run{Threads: 2})
	a, b := got.Fits[0], want.Fits[0]
	// In the user's units, the sum of y² needs every row, however they were scaled.
	squares := func(f model.TaskFit) float64 {
		last, mean, scale := len(f.Summary.Columns)-1, f.Scaling.Mean, f.Scaling.Scale
		return scale*scale*f.Summary.Products[last][last] + 2*mean*scale*f.Summary.Columns[last].Cos[0] + mean*mean*float64(f.Summary.Rows)
	}
	near("the sum of squares", squares(a), squares(b), 1e-9)
	near("the plain sd", a.Scaling.PlainSD, b.Scaling.PlainSD, 1e-12)
	near("the season", a.Axes[0].Design.Seasons[0], b.Axes[0].Design.Seasons[0], 1e-3)
	near("the RMSE", modeltest.HeldOutScores(t, got).RMSE, modeltest.HeldOutScores(t, want).RMSE, 0.01)
	if again := modeltest.Fitted(t, spilled, s, fit.Run{Threads: 3}); !bytes.Equal(modeltest.FileOf(t, again), modeltest.FileOf(t, got)) {
		t.Error("the model depends on the threads")
	}
}

func TestSpilledRowsReturnForAWideBand(t *testing.T) {
	s := modeltest.SettingsWith(func(s *model.Settings) {
		s.MaxFrequency, s.Rounds, s.OptimSteps, s.Chains, s.Transform = 1e-3, 2, 1, 1, "none"
	})
	data := loadLong(t, fit.SpillAbove(s))
	rows := data.Tasks[0].Rows()
	m := modeltest.Fitted(t, data, s, fit.Run{Threads: 2})
	if kept := m.Data.Tasks[0].Train.Len(); m.Fits[0].Summary != nil || kept != rows {
		t.Errorf("the model has %d of %d rows, and the summary %v", kept, rows, m.Fits[0].Summary != nil)
	}
}
