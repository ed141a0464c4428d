package fit_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"path/filepath"
	"testing"

	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/modeltest"
	"fkl/internal/model/predict"
)

func waves(tasks, rows int) *dataset.Dataset {
	return modeltest.SeriesOf(tasks, rows, 24, 0.3, modeltest.Wave)
}

func TestAContinuedFitIsShortAndAsGood(t *testing.T) {
	for _, tasks := range []int{1, 3} {
		s := modeltest.SettingsWith(func(s *model.Settings) { s.Rounds = 48 })
		first, data := modeltest.Fitted(t, waves(tasks, 100), s, fit.Run{Threads: 2}), waves(tasks, 110)
		fresh := modeltest.Fitted(t, data, s, fit.Run{Threads: 2})
		continued := modeltest.Fitted(t, data, s, fit.Run{Threads: 2, Earlier: fit.EarlierFits(first, data)})
		if got, full := continued.Fits[0].Effort.Rounds, fresh.Fits[0].Effort.Rounds; 4*got > full {
			t.Errorf("%d tasks took %d rounds, and a fresh fit %d", tasks, got, full)
		}
		if got, want := modeltest.HeldOutScores(t, continued).CRPS, modeltest.HeldOutScores(t, fresh).CRPS; math.Abs(got/want-1) > 0.05 {
			t.Errorf("%d tasks have a CRPS of %v, and a fresh fit %v", tasks, got, want)
		}
		again := modeltest.Fitted(t, data, s, fit.Run{Threads: 1, Earlier: fit.EarlierFits(first, data)})
		if !bytes.Equal(modeltest.FileOf(t, again), modeltest.FileOf(t, continued)) {
			t.Errorf("the model of %d tasks depends on the threads", tasks)
		}
	}
}

// updated returns the model after so many updates of one row each.
func updated(t *testing.T, tasks, rows, updates, threads int, s model.Settings) *model.Model {
	t.Helper()
	m := modeltest.Fitted(t, waves(tasks, rows), s, fit.Run{Threads: threads})
	for added := 1; added <= updates; added++ {
		data := waves(tasks, rows+added)
		m = modeltest.Fitted(t, data, s, fit.Run{Threads: threads, Earlier: fit.EarlierFits(m, data)})
	}
	return m
}

func distinctKernels(f model.TaskFit) int {
	seen := map[float64]bool{}
	for _, draw := range f.Draws {
		seen[draw.Noise] = true
	}
	return len(seen)
}

func TestSuccessiveUpdatesPoolTheirDraws(t *testing.T) {
	for _, tasks := range []int{1, 3} {
		s := modeltest.SettingsWith(func(s *model.Settings) { s.Rounds = 120 })
		once, often := updated(t, tasks, 80, 1, 2, s), updated(t, tasks, 80, 6, 2, s)
		if got, alone := distinctKernels(often.Fits[tasks-1]), distinctKernels(once.Fits[tasks-1]); got < 2*alone {
			t.Errorf("%d tasks have %d kernels after six updates, and %d after one", tasks, got, alone)
		}
		long := modeltest.SettingsWith(func(s *model.Settings) { s.Rounds = 300 })
		fresh := modeltest.Fitted(t, waves(tasks, 86), long, fit.Run{Threads: 2})
		got, errGot := predict.New(often, 2, nil).Predict(often.Data.HeldOutPoints(), 0.95)
		want, errWant := predict.New(fresh, 2, nil).Predict(fresh.Data.HeldOutPoints(), 0.95)
		if err := errors.Join(errGot, errWant); err != nil {
			t.Fatal(err)
		}
		for i, sd := range want.SD[:8] { // further ahead, a few rare kernels decide the sd
			if math.Abs(got.Mean[i]-want.Mean[i]) > 0.3*sd || math.Abs(got.SD[i]/sd-1) > 0.2 {
				t.Errorf("%d tasks, point %d: %v ± %v, and a fresh fit %v ± %v", tasks, i, got.Mean[i], got.SD[i], want.Mean[i], sd)
			}
		}
		if !bytes.Equal(modeltest.FileOf(t, often), modeltest.FileOf(t, updated(t, tasks, 80, 6, 1, s))) {
			t.Errorf("the model of %d tasks depends on the threads", tasks)
		}
	}
}

func TestPooledDrawsDependOnNeitherRanksNorInterrupts(t *testing.T) {
	s, data := modeltest.SettingsWith(nil), waves(3, 43)
	earlier := fit.EarlierFits(updated(t, 3, 40, 2, 2, s), data)
	want := modeltest.FileOf(t, modeltest.Fitted(t, data, s, fit.Run{Threads: 1, Earlier: earlier}))
	j := job{data: data, settings: s, size: 2, run: fit.Run{Earlier: earlier, Checkpoint: filepath.Join(t.TempDir(), "checkpoint")}}
	j.prepare = func(_ *rank, run *fit.Run, interrupt func()) {
		run.Progress = func(done float64) {
			if done > 0.7 {
				interrupt()
			}
		}
	}
	if _, _, err := j.fit(); !errors.Is(err, context.Canceled) {
		t.Fatal("the fit was not interrupted: ", err)
	}
	j.prepare, j.run.Resume = nil, true
	if got, _, err := j.fit(); err != nil || !bytes.Equal(got, want) {
		t.Error("the model differs: ", err)
	}
}

func TestKernelsThatCorrectionsOutdateAreNotPooled(t *testing.T) {
	s := modeltest.SettingsWith(func(s *model.Settings) { s.Rounds, s.Transform, s.Events = 80, "none", "none" })
	before, data := updated(t, 1, 80, 3, 2, s), modeltest.SeriesOf(1, 83, 24, 1.5, modeltest.Wave)
	m := modeltest.Fitted(t, data, s, fit.Run{Threads: 2, Earlier: fit.EarlierFits(before, data)})
	if got, own := distinctKernels(m.Fits[0]), m.Fits[0].Effort.Chains*m.Fits[0].Effort.Rounds; got > own {
		t.Errorf("there are %d kernels, and the chains made %d rounds", got, own)
	}
}

func TestANewTaskOrManyNewRowsGetFullChains(t *testing.T) {
	s := modeltest.SettingsWith(nil)
	first := modeltest.Fitted(t, waves(1, 60), s, fit.Run{Threads: 2})
	for name, data := range map[string]*dataset.Dataset{"a new task": waves(2, 62), "twice the rows": waves(1, 120)} {
		m := modeltest.Fitted(t, data, s, fit.Run{Threads: 2, Earlier: fit.EarlierFits(first, data)})
		if rounds, rmse := m.Fits[0].Effort.Rounds, modeltest.HeldOutScores(t, m).RMSE; rounds != s.Rounds || rmse > 0.45 {
			t.Errorf("%s: %d rounds, and an RMSE of %v", name, rounds, rmse)
		}
	}
}

func TestThePapersMethodDoesNotContinue(t *testing.T) {
	s := modeltest.SettingsWith(func(s *model.Settings) { s.Method, s.Rounds, s.ESSSteps, s.Frequencies = "paper", 2, 5, 20 })
	first, data := modeltest.Fitted(t, waves(1, 30), s, fit.Run{Threads: 1}), waves(1, 32)
	fresh := modeltest.Fitted(t, data, s, fit.Run{Threads: 1})
	continued := modeltest.Fitted(t, data, s, fit.Run{Threads: 1, Earlier: fit.EarlierFits(first, data)})
	if !bytes.Equal(modeltest.FileOf(t, fresh), modeltest.FileOf(t, continued)) {
		t.Error("an earlier fit changed the paper's model")
	}
}
