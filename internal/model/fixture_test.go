package model_test

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/model"
	"fkl/internal/model/archive"
	"fkl/internal/model/fit"
	"fkl/internal/model/modeltest"
	"fkl/internal/model/predict"
)

// exactWave is the same on every machine, as a checkpoint's fingerprint needs.
func exactWave(task int, x float64) float64 {
	return 5 + math.Mod(x, 4) + math.Mod(x*x+float64(task), 7)/8
}

func fixtureSettings(change func(s *model.Settings)) model.Settings {
	s := modeltest.SettingsWith(change)
	s.Rounds, s.Draws, s.Frequencies, s.MaxFrequency = 12, 2, 9, 0.25
	return s
}

func readFixture(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func heldOutPrediction(t *testing.T, m *model.Model) *predict.Prediction {
	t.Helper()
	p, err := predict.New(m, 1, nil).Predict(m.Data.HeldOutPoints(), 0.95)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// holds reports whether every field of a stored item is still there, with its value.
func holds(now, stored any) bool {
	switch stored := stored.(type) {
	case map[any]any:
		fields, _ := now.(map[any]any)
		for name, value := range stored {
			if field, ok := fields[name]; !ok || !holds(field, value) {
				return false
			}
		}
		return true
	case []any:
		items, _ := now.([]any)
		for i, value := range stored {
			if len(items) != len(stored) || !holds(items[i], value) {
				return false
			}
		}
		return true
	}
	return reflect.DeepEqual(now, stored)
}

func itemsOf(t *testing.T, file []byte) (items []any) {
	t.Helper()
	rest, _, err := model.File.Unwrap("", file)
	for err == nil && len(rest) > 0 {
		var item any
		rest, err = archive.DecodeFirst(rest, &item)
		items = append(items, item)
	}
	if err != nil {
		t.Fatal(err)
	}
	return items
}

// The fixtures were written by the releases that brought in each version, beside what they then
// predicted. Nothing here can write one, so a missing fixture fails.
func TestModelsOfEveryVersionOpen(t *testing.T) {
	for _, name := range []string{"v1-calendar", "v1-tasks", "v1-paper", "v1-baseline", "v2-awkward", "v2-regressors", "v2-panel", "v2-cycles", "v2-history"} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join("testdata", name+".fkl")
			m, err := model.Open(path)
			var want predict.Prediction
			if err := errors.Join(err, json.Unmarshal(readFixture(t, path+".json"), &want)); err != nil {
				t.Fatal(err)
			}
			if !holds(itemsOf(t, modeltest.FileOf(t, m)), itemsOf(t, readFixture(t, path))) {
				t.Error("a stored field was lost")
			}
			got := heldOutPrediction(t, m)
			if m.Fits[0].Scaling.Log { // the mean leaves out the log-normal's far tail, and nothing else
				for i, old := range want.Mean {
					if got.Mean[i] > old || got.Mean[i] < got.Median[i] && got.Mean[i] < 0.99*old {
						t.Errorf("point %d has the mean %g and the median %g, and had the mean %g", i, got.Mean[i], got.Median[i], old)
					}
				}
				want.Mean = got.Mean
			}
			if !floats.EqualApprox(slices.Concat(got.Mean, got.Lower, got.Upper), slices.Concat(want.Mean, want.Lower, want.Upper), 1e-5) {
				t.Errorf("predicted %+v, want %+v", got, want)
			}
		})
	}
}

// resume finishes a fit from a copy of a stored checkpoint, and counts its reports of progress.
func resume(t *testing.T, name string, data *dataset.Dataset, s model.Settings) (m *model.Model, reports int, err error) {
	t.Helper()
	run := fit.Run{Checkpoint: filepath.Join(t.TempDir(), "checkpoint"), Resume: true, Progress: func(float64) { reports++ }}
	if err := os.WriteFile(run.Checkpoint, readFixture(t, filepath.Join("testdata", name)), 0o600); err != nil {
		t.Fatal(err)
	}
	m, err = fit.Fit(t.Context(), data, s, run)
	return m, reports, err
}

// Each checkpoint was saved when four fifths of its fit were done.
func TestCheckpointsOfEveryVersionResume(t *testing.T) {
	for _, name := range []string{"v1.checkpoint", "v2.checkpoint"} {
		data, s := modeltest.SeriesOf(2, 12, 2, 0, exactWave), fixtureSettings(nil)
		m, reports, err := resume(t, name, data, s)
		if err != nil {
			t.Fatal(err)
		}
		if scores := modeltest.HeldOutScores(t, m); reports > s.Rounds || !(scores.RMSE < 2) {
			t.Errorf("%s: %d more steps and an RMSE of %.2f; want the last fifth of two chains of %d rounds", name, reports, scores.RMSE, s.Rounds)
		}
		s.Seed++
		if _, _, err := resume(t, name, data, s); !fault.IsInput(err) {
			t.Errorf("%s with another seed: %v", name, err)
		}
		data.Tasks[1].Train.Y[3] += 1e-9
		if _, _, err := resume(t, name, data, fixtureSettings(nil)); !fault.IsInput(err) {
			t.Errorf("%s with other data: %v", name, err)
		}
	}
}

// This checkpoint is of dated data, and was saved when the first of two separate tasks was finished.
func TestAnOldCheckpointKeepsItsFinishedFits(t *testing.T) {
	data, err := dataset.Load([]string{"testdata/months.csv"}, dataset.Options{Task: []string{"shop"}})
	if err != nil {
		t.Fatal(err)
	}
	s := model.DefaultSettings()
	s.Latent, s.Chains, s.Rounds, s.Draws, s.MaxFrequency = "separate", 1, 3000, 2, 0.1
	m, reports, err := resume(t, "v1-months.checkpoint", data, s)
	if err != nil {
		t.Fatal(err)
	}
	// Only a fit of version 1 has draws and no bounds here.
	if first := m.Fits[0]; reports > s.Rounds+2 || first.Bounds != nil || len(first.Draws) != 2 || len(m.Fits[1].Draws) != 2 {
		t.Errorf("after %d more steps the fits are %+v", reports, m.Fits)
	}
}

// This checkpoint is of a panel with a new series. Its first chain had made 11 of 25 rounds, and its second
// was still to start at the pilot fits. Beside it is what that run went on to predict.
func TestAPilotedCheckpointResumesOnItsSchedule(t *testing.T) {
	data := modeltest.SeriesOf(5, 1000, 2, 0, func(task int, x float64) float64 {
		return 30 + x/64 + math.Mod(x, 12)/2 + math.Mod(x*x+float64(task), 7)/8 + math.Mod(x*x*x+float64(task), 101)/64
	})
	data.Tasks[4].Train = model.PickRows(data.Tasks[4].Train, model.Places(995, 1000))
	s := model.DefaultSettings()
	s.Draws, s.MaxFrequency, s.Solver = 4, 0.01, "toeplitz"
	m, reports, err := resume(t, "v2-piloted.checkpoint", data, s)
	var want predict.Prediction
	if err := errors.Join(err, json.Unmarshal(readFixture(t, "testdata/v2-piloted.checkpoint.json"), &want)); err != nil {
		t.Fatal(err)
	}
	const rounds, done = 25, 11
	if e := m.Fits[0].Effort; e.Rounds != rounds || reports != e.Chains+e.Chains*rounds-done || m.Fits[4].Borrowed == nil {
		t.Errorf("after %d more steps the effort is %+v, and the new series borrows %v", reports, e, m.Fits[4].Borrowed)
	}
	got := heldOutPrediction(t, m)
	for i, mean := range want.Mean {
		if band := want.Upper[i] - want.Lower[i]; !(math.Abs(got.Mean[i]-mean) < band/10) {
			t.Errorf("point %d has the mean %g, and had %g in a band of %g", i, got.Mean[i], mean, band)
		}
	}
}
