package model_test

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/model/archive"
	"fkl/internal/model/fit"
	"fkl/internal/model/modeltest"
	"fkl/internal/model/predict"
)

var record = flag.Bool("record", false, "write the fixtures that testdata lacks; those that it has are never rewritten")

// exactWave is the same on every machine, as a checkpoint's fingerprint needs.
func exactWave(task int, x float64) float64 {
	return 5 + math.Mod(x, 4) + math.Mod(x*x+float64(task), 7)/8
}

func fixtureSettings(change func(s *model.Settings)) model.Settings {
	s := modeltest.SettingsWith(change)
	s.Rounds, s.Draws, s.Frequencies, s.MaxFrequency = 12, 2, 9, 0.25
	return s
}

func missing(path string) bool {
	_, err := os.Stat(path)
	return *record && err != nil
}

func writeFixture(t *testing.T, path string, content []byte) {
	t.Helper()
	if err := os.WriteFile(path, content, 0o644); err != nil {
		t.Fatal(err)
	}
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

func TestModelsOfVersion1Open(t *testing.T) {
	months := func() *dataset.Dataset {
		data, err := dataset.Load([]string{"../../configs/data/airline.csv"}, dataset.Options{Holdout: 120})
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	two := func() *dataset.Dataset { return modeltest.SeriesOf(2, 12, 2, 0, exactWave) }
	for name, c := range map[string]struct {
		data   func() *dataset.Dataset
		change func(s *model.Settings)
	}{
		"calendar": {months, func(s *model.Settings) { s.Transform = "log" }},
		"tasks":    {two, func(s *model.Settings) { s.Correlate = true }},
		"paper":    {two, func(s *model.Settings) { s.Method, s.ESSSteps = "paper", 2 }},
		"baseline": {two, func(s *model.Settings) { s.Kernel = "sm" }},
	} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join("testdata", "v1-"+name+".fkl")
			if missing(path) {
				m := modeltest.Fitted(t, c.data(), fixtureSettings(c.change), fit.Run{})
				writeFixture(t, path, modeltest.FileOf(t, m))
				prediction, err := json.Marshal(heldOutPrediction(t, m))
				if err != nil {
					t.Fatal(err)
				}
				writeFixture(t, path+".json", prediction)
			}
			m, err := model.Open(path)
			var want predict.Prediction
			if err := errors.Join(err, json.Unmarshal(readFixture(t, path+".json"), &want)); err != nil {
				t.Fatal(err)
			}
			if !holds(itemsOf(t, modeltest.FileOf(t, m)), itemsOf(t, readFixture(t, path))) {
				t.Error("a stored field was lost")
			}
			if got := heldOutPrediction(t, m); !floats.EqualApprox(got.Mean, want.Mean, 1e-5) || !floats.EqualApprox(got.Upper, want.Upper, 1e-5) {
				t.Errorf("predicted %+v, want %+v", got, want)
			}
		})
	}
}

func TestACheckpointOfVersion1Resumes(t *testing.T) {
	const path, stopAt = "testdata/v1.checkpoint", 0.8
	data, s := modeltest.SeriesOf(2, 12, 2, 0, exactWave), fixtureSettings(nil)
	if missing(path) {
		ctx, cancel := context.WithCancel(context.Background())
		defer cancel()
		stop := func(done float64) {
			if done > stopAt {
				cancel()
			}
		}
		if _, err := fit.Fit(ctx, data, s, fit.Run{Checkpoint: path, CheckpointEvery: time.Hour, Progress: stop}); !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
	}
	run, reports := fit.Run{Checkpoint: filepath.Join(t.TempDir(), "checkpoint"), Resume: true}, 0
	writeFixture(t, run.Checkpoint, readFixture(t, path))
	run.Progress = func(float64) { reports++ }
	if scores := modeltest.HeldOutScores(t, modeltest.Fitted(t, data, s, run)); reports > s.Rounds || !(scores.RMSE < 2) {
		t.Errorf("%d more steps and an RMSE of %.2f; want the last fifth of two chains of %d rounds", reports, scores.RMSE, s.Rounds)
	}
}
