package model

import (
	"bytes"
	"crypto/sha256"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"fkl/internal/fault"
)

func smallModel(t testing.TB, change func(s *Settings)) *Model {
	s := settingsWith(change)
	s.Rounds, s.Draws, s.Frequencies = 6, 2, 6
	s.MaxFrequency = 0.125
	return fitted(t, seriesOf(2, 12, 2, 0.2, wave), s, Run{})
}

func openBytes(t *testing.T, file []byte) (*Model, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "m.fkl")
	if err := os.WriteFile(path, file, 0o600); err != nil {
		t.Fatal(err)
	}
	return Open(path)
}

func TestAFileOpensWhole(t *testing.T) {
	for _, kernel := range []string{"fkl", "sm"} {
		m := smallModel(t, func(s *Settings) { s.Kernel = kernel })
		file := fileOf(t, m)
		opened, err := openBytes(t, file)
		if err != nil {
			t.Fatal(err)
		}
		if !bytes.Equal(fileOf(t, opened), file) || heldOutScores(t, opened) != heldOutScores(t, m) {
			t.Errorf("%s: the model changed on the way through its file", kernel)
		}
	}
}

func TestDamageIsNamed(t *testing.T) {
	file := fileOf(t, smallModel(t, nil))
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
	body := []byte("fkl model 2\n")
	sum := sha256.Sum256(body)
	if _, err := openBytes(t, append(body, sum[:]...)); !fault.IsInput(err) || !strings.Contains(err.Error(), "newer fkl") {
		t.Errorf("got %v", err)
	}
}

// FuzzModel goes behind the checksum: whatever passes validation must be usable without a panic.
func FuzzModel(f *testing.F) {
	for _, change := range []func(s *Settings){
		nil,
		func(s *Settings) { s.Kernel = "matern" },
		func(s *Settings) { s.Method, s.ESSSteps = "paper", 1 },
		func(s *Settings) { s.Correlate = true },
	} {
		items, err := modelFile.unwrap("", fileOf(f, smallModel(f, change)))
		if err != nil {
			f.Fatal(err)
		}
		f.Add(items)
	}
	f.Fuzz(func(t *testing.T, items []byte) {
		m, err := parseModel(items)
		if err != nil {
			return
		}
		if r := m.Inspect(); r.Tasks != len(m.Data.Tasks) {
			t.Errorf("%d tasks inspected of %d", r.Tasks, len(m.Data.Tasks))
		}
		for _, r := range []KernelRequest{{Draws: 1}, {Draws: 1, Prior: true, Spectrum: true}} {
			if curves, err := m.Kernels(r); err == nil && len(curves.Y[0]) != len(curves.X) {
				t.Errorf("%d values at %d points", len(curves.Y[0]), len(curves.X))
			}
		}
		if points, err := m.Forecast(2); err == nil {
			if p, err := m.Predictor(1, nil).Predict(points, 0.95); err == nil && len(p.SD) > 0 && math.Signbit(p.SD[0]) && !math.IsNaN(p.SD[0]) {
				t.Errorf("sd %v", p.SD[0])
			}
		}
	})
}
