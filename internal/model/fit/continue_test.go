package fit_test

import (
	"bytes"
	"math"
	"testing"

	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/modeltest"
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
