package fit_test

import (
	"math"
	"testing"

	"fkl/internal/dataset"
	"fkl/internal/kernels"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/modeltest"
)

func TestTheFormFollowsWhatTheRowsCanShow(t *testing.T) {
	level := func(int, float64) float64 { return 10 }
	sparse := func(task int, x float64) float64 { return max(0, math.Mod(x*x+float64(task), 11)-7) }
	for name, c := range map[string]struct {
		data    *dataset.Dataset
		seasons []float64
		want    kernels.Form
	}{
		"a season":      {modeltest.SeriesOf(1, 40, 0, 1, level), []float64{4}, kernels.Multiscale},
		"a panel":       {modeltest.SeriesOf(3, 40, 0, 1, level), nil, kernels.Multiscale},
		"a lone series": {modeltest.SeriesOf(1, 40, 0, 1, level), nil, kernels.Basic},
		"mostly zeros":  {modeltest.SeriesOf(3, 40, 0, 0, sparse), []float64{4}, kernels.Basic},
	} {
		s := modeltest.SettingsWith(func(s *model.Settings) { s.Rounds, s.Seasons = 4, c.seasons })
		if got := modeltest.Fitted(t, c.data, s, fit.Run{}).Fits[0].Axes[0].Design.Form; got != c.want {
			t.Errorf("%s has form %d, want %d", name, got, c.want)
		}
	}
}

// This panel was stored, with the ends of its chains, before there were forms.
func TestAFitThatCarriesOnKeepsItsForm(t *testing.T) {
	old, err := model.Open("../testdata/v2-panel.fkl")
	if err != nil {
		t.Fatal(err)
	}
	var run fit.Run
	for i := range old.Fits {
		run.Earlier = append(run.Earlier, &old.Fits[i])
	}
	if f := modeltest.Fitted(t, old.Data, old.Settings, run).Fits[0]; f.Axes[0].Design.Form != kernels.Basic || !f.Effort.Continued {
		t.Errorf("it has form %d, and the effort %+v", f.Axes[0].Design.Form, f.Effort)
	}
	if f := modeltest.Fitted(t, old.Data, old.Settings, fit.Run{}).Fits[0]; f.Axes[0].Design.Form != kernels.Multiscale {
		t.Errorf("a fresh fit has form %d", f.Axes[0].Design.Form)
	}
}
