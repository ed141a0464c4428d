package model_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"fkl/internal/fault"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/inspect"
	"fkl/internal/model/modeltest"
	"fkl/internal/model/predict"
)

func smallModel(t testing.TB, change func(s *model.Settings)) *model.Model {
	s := modeltest.SettingsWith(change)
	s.Rounds, s.Draws, s.Frequencies = 6, 2, 6
	s.MaxFrequency = 0.125
	return modeltest.Fitted(t, modeltest.SeriesOf(2, 12, 2, 0.2, modeltest.Wave), s, fit.Run{})
}

func openBytes(t *testing.T, file []byte) (*model.Model, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "m.fkl")
	if err := os.WriteFile(path, file, 0o600); err != nil {
		t.Fatal(err)
	}
	return model.Open(path)
}

func TestAFileOpensWhole(t *testing.T) {
	for _, kernel := range []string{"fkl", "sm"} {
		m := smallModel(t, func(s *model.Settings) { s.Kernel = kernel })
		file := modeltest.FileOf(t, m)
		opened, err := openBytes(t, file)
		if err != nil {
			t.Fatal(err)
		}
		if !bytes.Equal(modeltest.FileOf(t, opened), file) || modeltest.HeldOutScores(t, opened) != modeltest.HeldOutScores(t, m) {
			t.Errorf("%s: the model changed on the way through its file", kernel)
		}
	}
}

func TestDamageIsNamed(t *testing.T) {
	file := modeltest.FileOf(t, smallModel(t, nil))
	for at := 0; at < len(file); at += 1 + at/4 {
		flipped := bytes.Clone(file)
		flipped[at] ^= 4
		for _, damaged := range [][]byte{flipped, file[:at]} {
			if _, err := openBytes(t, damaged); !fault.IsInput(err) || !strings.Contains(err.Error(), "damaged") {
				t.Fatalf("damage at byte %d gave %v", at, err)
			}
		}
	}
}

func TestANewerFormatAsksForANewerProgram(t *testing.T) {
	body := []byte(fmt.Sprintf("fkl model %d\n", model.File.Version+1))
	sum := sha256.Sum256(body)
	if _, err := openBytes(t, append(body, sum[:]...)); !fault.IsInput(err) || !strings.Contains(err.Error(), "newer fkl") {
		t.Errorf("got %v", err)
	}
}

// FuzzModel goes behind the checksum: whatever passes validation must be usable without a panic.
func FuzzModel(f *testing.F) {
	for _, change := range []func(s *model.Settings){
		nil,
		func(s *model.Settings) { s.Kernel = "matern" },
		func(s *model.Settings) { s.Method, s.ESSSteps = "paper", 1 },
		func(s *model.Settings) { s.Correlate = true },
	} {
		items, _, err := model.File.Unwrap("", modeltest.FileOf(f, smallModel(f, change)))
		if err != nil {
			f.Fatal(err)
		}
		f.Add(items)
	}
	short := modeltest.SettingsWith(func(s *model.Settings) { s.Rounds, s.Draws, s.MaxFrequency = 6, 2, 0.05 })
	items, _, err := model.File.Unwrap("", modeltest.FileOf(f, modeltest.Fitted(f, modeltest.Awkward(), short, fit.Run{})))
	if err != nil {
		f.Fatal(err)
	}
	f.Add(items)
	f.Fuzz(func(t *testing.T, items []byte) {
		m, err := model.Parse(items)
		if err != nil {
			return
		}
		if r := inspect.Describe(m, 2); r.Tasks != len(m.Data.Tasks) {
			t.Errorf("%d tasks inspected of %d", r.Tasks, len(m.Data.Tasks))
		}
		for _, r := range []inspect.KernelRequest{{Draws: 1}, {Draws: 1, Prior: true, Spectrum: true}} {
			if curves, err := inspect.Kernels(m, r); err == nil && len(curves.Y[0]) != len(curves.X) {
				t.Errorf("%d values at %d points", len(curves.Y[0]), len(curves.X))
			}
		}
		if points, err := m.Forecast(2); err == nil {
			if p, err := predict.New(m, 1, nil).Predict(points, 0.95); err == nil && len(p.SD) > 0 && math.Signbit(p.SD[0]) && !math.IsNaN(p.SD[0]) {
				t.Errorf("sd %v", p.SD[0])
			}
		}
	})
}
