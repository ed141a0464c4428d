// Package modeltest holds what the tests of the model's packages share.
package modeltest

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"testing"

	"fkl/internal/dataset"
	"fkl/internal/likelihood"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/predict"
	"fkl/internal/sampler"
)

// SeriesOf returns tasks with y = f(task, x) + noise·N(0, 1) at x = 0, 1, …, the last held of them held out.
func SeriesOf(tasks, rows, held int, noise float64, f func(task int, x float64) float64) *dataset.Dataset {
	data := &dataset.Dataset{Inputs: []dataset.Input{{Name: "x"}}, Targets: []string{"y"}, TaskColumn: "task"}
	for task := range tasks {
		rng, x, y := sampler.Stream(77, uint64(task)), make([]float64, rows+held), make([]float64, rows+held)
		for i := range y {
			x[i] = float64(i)
			y[i] = f(task, x[i]) + noise*rng.NormFloat64()
		}
		data.Tasks = append(data.Tasks, dataset.Task{
			Name: fmt.Sprint("t", task), Index: task,
			Train:   dataset.Rows{X: [][]float64{x[:rows]}, Y: y[:rows]},
			HeldOut: dataset.Rows{X: [][]float64{x[rows:]}, Y: y[rows:]},
		})
	}
	return data
}

// Wave is a cycle of 8 steps on a gentle trend.
func Wave(task int, x float64) float64 { return 10 + 0.05*x + 2*math.Sin(2*math.Pi*x/8+float64(task)) }

// SettingsWith returns the defaults with a short schedule, after change unless that is nil.
func SettingsWith(change func(s *model.Settings)) model.Settings {
	s := model.DefaultSettings()
	s.Rounds, s.Chains = 30, 2
	if change != nil {
		change(&s)
	}
	return s
}

// Fitted fits a model, or ends the test.
func Fitted(t testing.TB, data *dataset.Dataset, s model.Settings, run fit.Run) *model.Model {
	t.Helper()
	m, err := fit.Fit(context.Background(), data, s, run)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// FileOf returns the bytes of a model's file.
func FileOf(t testing.TB, m *model.Model) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := m.Write(&file); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// HeldOutScores scores a model on its held-out rows.
func HeldOutScores(t *testing.T, m *model.Model) likelihood.Scores {
	t.Helper()
	e, err := predict.New(m, 2, nil).Evaluate(m.Data.HeldOutPoints())
	if err != nil {
		t.Fatal(err)
	}
	return e.Scores
}

// PointsAt returns points of the first task.
func PointsAt(x ...float64) dataset.Points {
	return dataset.Points{Task: make([]int, len(x)), X: [][]float64{x}}
}

// Awkward returns four tasks that between them need every treatment: counts, a sure and a doubtful
// event, a launch, and censored rows. They are the same on every machine.
func Awkward() *dataset.Dataset {
	data := SeriesOf(4, 30, 3, 0, func(task int, x float64) float64 {
		level := 40.5 + math.Mod(x, 4) + math.Mod(x*x*x+float64(task), 11)/8
		switch {
		case task == 0:
			return max(0, math.Mod(x*x*x, 11)-6)
		case task == 1 && x == 9:
			return 10 * level
		case task == 1 && x == 29:
			return level + 9
		case task == 2 && x < 8:
			return 0
		case task == 3:
			return max(level, 42)
		}
		return level
	})
	train := &data.Tasks[3].Train
	train.Censored = make([]int8, train.Len())
	for i, y := range train.Y {
		if y == 42 {
			train.Censored[i] = -1
		}
	}
	return data
}
