package fit_test

import (
	"bytes"
	"math"
	"testing"

	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/inspect"
	"fkl/internal/model/modeltest"
	"fkl/internal/sampler"
)

// factorPanel returns seasonal series that have a share of their random movement in common.
func factorPanel(seed uint64, tasks int, share float64) *dataset.Dataset {
	const rows, held = 72, 12
	wander := func(name uint64) []float64 {
		rng, values := sampler.Stream(seed, name), make([]float64, rows+held)
		var fast, slow float64
		for i := range values {
			fast, slow = 0.6*fast+rng.NormFloat64(), slow+0.3*rng.NormFloat64()
			values[i] = fast + slow
		}
		return values
	}
	common := wander(uint64(tasks))
	return modeltest.SeriesOf(tasks, rows, held, 0, func(task int, x float64) float64 {
		return 200 + 4*math.Sin(2*math.Pi*x/12) + math.Sqrt(share)*common[int(x)] + math.Sqrt(1-share)*wander(uint64(task))[int(x)]
	})
}

func TestOnlySeriesThatMoveTogetherAreLeftApart(t *testing.T) {
	for _, c := range []struct {
		share    float64
		latent   string
		lockstep bool
	}{{0.8, "auto", true}, {0.8, "shared", false}, {0, "auto", false}} {
		s := monthly(func(s *model.Settings) { s.Rounds, s.Latent = 6, c.latent })
		m := modeltest.Fitted(t, factorPanel(1, 6, c.share), s, fit.Run{Threads: 2})
		if told, shares := inspect.Outline(m).Treatments[0].Lockstep, m.Fits[0].Continuation.Shared != nil; told != c.lockstep || shares == c.lockstep {
			t.Errorf("%+v: lockstep is %v, and a shared part %v", c, told, shares)
		}
	}
}

func TestSeriesThatMoveTogetherForecastBetterApart(t *testing.T) {
	losses := map[string]float64{}
	for seed := range uint64(8) {
		for _, latent := range []string{"auto", "shared"} {
			s := monthly(func(s *model.Settings) { s.Rounds, s.Latent = 40, latent })
			losses[latent] += modeltest.HeldOutScores(t, modeltest.Fitted(t, factorPanel(seed, 12, 0.85), s, fit.Run{Threads: 2})).NLL
		}
	}
	if losses["auto"] >= losses["shared"] {
		t.Errorf("the negative log densities are %v", losses)
	}
}

func TestSeriesThatMoveTogetherAreFittedAlikeOnAnyRanks(t *testing.T) {
	j := job{data: factorPanel(2, 5, 0.8), settings: monthly(func(s *model.Settings) { s.Rounds = 10 }), size: 2}
	m := modeltest.Fitted(t, j.data, j.settings, fit.Run{Threads: 2})
	if got, _, err := j.fit(); err != nil || !m.Fits[0].Lockstep || !bytes.Equal(got, modeltest.FileOf(t, m)) {
		t.Error("the model is not in lockstep, or depends on the ranks: ", err)
	}
}
