package fit_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/inspect"
	"fkl/internal/model/modeltest"
	"fkl/internal/sampler"
)

// tableOf returns rows of three inputs, of which the last does not matter. observe makes y of the
// function's value, and is told whether the row is held out.
func tableOf(rows int, observe func(f float64, held bool, rng *rand.Rand) float64) *dataset.Dataset {
	rng := sampler.Stream(8)
	draw := func(n int, held bool) dataset.Rows {
		r := dataset.Rows{X: make([][]float64, 3)}
		for d := range r.X {
			for range n {
				r.X[d] = append(r.X[d], rng.Float64())
			}
		}
		slices.Sort(r.X[0])
		for i := range n {
			r.Y = append(r.Y, observe(2*math.Sin(5*r.X[0][i])*math.Cos(3*r.X[1][i]), held, rng))
		}
		return r
	}
	return &dataset.Dataset{
		Inputs: []dataset.Input{{Name: "a"}, {Name: "b"}, {Name: "idle"}}, Targets: []string{"y"},
		Tasks: []dataset.Task{{Train: draw(rows, false), HeldOut: draw(200, true)}},
	}
}

func byNeighbours(change func(s *model.Settings)) model.Settings {
	return modeltest.SettingsWith(func(s *model.Settings) {
		s.Solver, s.Transform, s.Rounds, s.OptimSteps, s.Chains = "vecchia", "none", 10, 10, 2
		change(s)
	})
}

func TestNeighboursServeHeavyTailsAtAnyNumberOfThreads(t *testing.T) {
	data := tableOf(300, func(f float64, held bool, rng *rand.Rand) float64 {
		if !held && rng.IntN(25) == 0 {
			return f + 3*rng.NormFloat64()
		}
		return f + 0.1*rng.NormFloat64()
	})
	s := byNeighbours(func(*model.Settings) {})
	m := modeltest.Fitted(t, data, s, fit.Run{Threads: 1})
	if f, scores := m.Fits[0], modeltest.HeldOutScores(t, m); f.Solver != "vecchia" || f.TailUnit == 0 || scores.RMSE > 0.13 || scores.Coverage < 0.9 {
		t.Errorf("the %s solver, with tails of %.2g, has RMSE %.3f and coverage %.2f for noise of 0.1", f.Solver, f.TailUnit, scores.RMSE, scores.Coverage)
	}
	if ranks := inspect.Describe(m, 2).Relevance; ranks[2].Input != "idle" || ranks[2].Value > 0.02 {
		t.Errorf("the inputs rank %+v", ranks)
	}
	if !bytes.Equal(modeltest.FileOf(t, m), modeltest.FileOf(t, modeltest.Fitted(t, data, s, fit.Run{Threads: 5}))) {
		t.Error("five threads give another model than one")
	}
}

func TestNeighboursServeRowsAtABound(t *testing.T) {
	data := tableOf(300, func(f float64, _ bool, rng *rand.Rand) float64 { return max(0, 0.5+f+0.1*rng.NormFloat64()) })
	m := modeltest.Fitted(t, data, byNeighbours(func(*model.Settings) {}), fit.Run{Threads: 2})
	if scores := modeltest.HeldOutScores(t, m); !m.Fits[0].Imputes || scores.RMSE > 0.12 {
		t.Errorf("imputes: %v; RMSE %.3f for noise of 0.1", m.Fits[0].Imputes, scores.RMSE)
	}
}

func TestNeighboursServeClasses(t *testing.T) {
	data := tableOf(300, func(f float64, _ bool, rng *rand.Rand) float64 {
		return max(0, math.Copysign(1, f+0.2*rng.NormFloat64()))
	})
	data.Classes = []string{"no", "yes"}
	m := modeltest.Fitted(t, data, byNeighbours(func(s *model.Settings) { s.Likelihood, s.Rounds = "bernoulli", 6 }), fit.Run{Threads: 2})
	if scores := modeltest.HeldOutScores(t, m); scores.Accuracy < 0.82 || scores.LogLoss > 0.35 {
		t.Errorf("accuracy %.2f and log loss %.2f", scores.Accuracy, scores.LogLoss)
	}
}
