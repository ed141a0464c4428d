package predict_test

import (
	"math"
	"reflect"
	"testing"

	"fkl/internal/dataset"
	"fkl/internal/likelihood"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/modeltest"
	"fkl/internal/model/predict"
	"fkl/internal/sampler"
)

const shockedTasks, shockedRows, shockedHorizon = 5, 120, 8

// shocks are common to all tasks: normal ones as large as a task's own noise, which decay by a factor
// each step, and at some rate spikes of spikeSize times that.
type shocks struct{ decay, spikeRate float64 }

const spikeSize = 12

func shockedPanel(seed uint64, s shocks) *dataset.Dataset {
	rng, common := sampler.Stream(seed, 1), make([]float64, shockedRows+shockedHorizon)
	level := rng.NormFloat64()
	for i := range common {
		level = s.decay*level + math.Sqrt(1-s.decay*s.decay)*rng.NormFloat64()
		common[i] = level
		if s.spikeRate > 0 && rng.Float64() < s.spikeRate {
			common[i] += math.Copysign(spikeSize, rng.NormFloat64())
		}
	}
	return modeltest.SeriesOf(shockedTasks, shockedRows, shockedHorizon, 0, func(task int, x float64) float64 {
		return float64(20+task) + common[int(x)] + rng.NormFloat64()
	})
}

func totalsOf(t testing.TB, m *model.Model, threads int, group []int) *predict.Totals {
	t.Helper()
	totals, err := predict.New(m, threads, nil).Totals(m.Data.HeldOutPoints(), group, likelihood.Request{Level: 0.95}, 2, 1)
	if err != nil {
		t.Fatal(err)
	}
	return totals
}

func panelModel(t testing.TB, seed uint64, s shocks) *model.Model {
	return modeltest.Fitted(t, shockedPanel(seed, s), modeltest.SettingsWith(func(s *model.Settings) { s.Rounds, s.Horizon = 22, shockedHorizon }), fit.Run{Threads: 2})
}

// groupings puts the held-out points into a total for each step, and into one for all.
func groupings() (byStep, all []int) {
	for point := range shockedTasks * shockedHorizon {
		byStep = append(byStep, point%shockedHorizon)
	}
	return byStep, make([]int, len(byStep))
}

func TestTotalsHaveTheSpreadOfCommonShocks(t *testing.T) {
	const panels = 4
	byStep, _ := groupings()
	sd := 0.0
	for seed := range uint64(panels) {
		m := panelModel(t, seed, shocks{})
		totals := totalsOf(t, m, 2, byStep)
		sd += linalg.Sum(totals.SD) / (panels * shockedHorizon)
		if seed == 0 && !reflect.DeepEqual(totals, totalsOf(t, m, 1, byStep)) {
			t.Error("the totals depend on the threads")
		}
	}
	// Independent tasks would give √10.
	if want := math.Sqrt(shockedTasks*shockedTasks + shockedTasks); math.Abs(sd/want-1) > 0.1 {
		t.Errorf("a step's total has the sd %v, want %v", sd, want)
	}
}

func TestCommonSpikesStrikeATotalTogether(t *testing.T) {
	m := panelModel(t, 3, shocks{spikeRate: 0.04})
	_, all := groupings()
	byTask := m.Data.HeldOutPoints().Task
	// The total's sd is about 0.66 of the sum of the tasks' if their spikes are independent, and 0.87 if all are common.
	if total, apart := totalsOf(t, m, 1, all).SD[0], linalg.Sum(totalsOf(t, m, 1, byTask).SD); total < 0.75*apart {
		t.Errorf("the total has the sd %v, and the tasks' add up to %v", total, apart)
	}
}

func TestATotalsBandReachesACommonSpike(t *testing.T) {
	_, all := groupings()
	// More than one total in four has a spike, so a 95% band must reach past one.
	totals := totalsOf(t, panelModel(t, 1, shocks{spikeRate: 0.04}), 1, all)
	if half := (totals.Upper[0] - totals.Lower[0]) / 2; half < shockedTasks*spikeSize || half > 2*shockedTasks*spikeSize {
		t.Errorf("the band is ±%v, and a spike adds %v", half, shockedTasks*spikeSize)
	}
}

func TestATotalOfOnePointIsItsPrediction(t *testing.T) {
	m := panelModel(t, 1, shocks{decay: 0.8})
	points := m.Data.HeldOutPoints()
	want, err := predict.New(m, 1, nil).Predict(points, 0.95)
	if err != nil {
		t.Fatal(err)
	}
	got := totalsOf(t, m, 1, model.Places(0, points.Len()))
	for i, sd := range want.SD {
		if got.Mean[i] != want.Mean[i] || math.Abs(got.Lower[i]-want.Lower[i]) > 0.2*sd || math.Abs(got.Upper[i]-want.Upper[i]) > 0.2*sd {
			t.Errorf("point %d: %v from %v to %v, want %v from %v to %v", i, got.Mean[i], got.Lower[i], got.Upper[i], want.Mean[i], want.Lower[i], want.Upper[i])
		}
	}
}
