package method

import (
	"testing"

	"fkl/internal/model"
)

func TestATablesPlanIsRepeatedByItsSettings(t *testing.T) {
	for _, cost := range []float64{1e-5, 1e-3, 1} {
		plan := func(s model.Settings) Plan { return autoPlan(s, cost, 1, 1, 5, 325).forTable(s) }
		p := plan(model.Settings{})
		again := plan(model.Settings{Rounds: p.Effort.Rounds, OptimSteps: p.OptimSteps, ESSSteps: p.ESSSteps, Draws: p.Draws, Chains: p.Chains})
		if p != again || p.EarlyGibbs == 0 || p.Kept != autoPlan(model.Settings{}, cost, 1, 1, 5, 325).Kept {
			t.Errorf("at %v s a gradient, the default plan is %+v, and that of its settings %+v", cost, p, again)
		}
	}
	for rounds := 1; rounds < 50; rounds++ {
		s := model.Settings{Rounds: rounds}
		if p := autoPlan(s, 1, 1, 1, 5, 325).forTable(s); p.Schedule.Rounds() != rounds || p.Kept < 1 || p.Draws > p.Chains*p.Kept {
			t.Errorf("--rounds %d gives %+v", rounds, p)
		}
	}
}

func TestOnlyCheapTablesWhoseChainsDisagreeAreLengthened(t *testing.T) {
	agreeing, apart := model.Diagnostics{KernelRHat: 1.1, PredictionError: 0.2}, model.Diagnostics{KernelRHat: 1.4}
	for _, c := range []struct {
		model.Settings
		model.Diagnostics
		cost float64
		want bool
	}{
		{model.Settings{}, apart, 5e-5, true},
		{model.Settings{}, agreeing, 5e-5, false},
		{model.Settings{}, apart, 0.01, false},
		{model.Settings{Rounds: 40}, apart, 5e-5, false},
	} {
		p := autoPlan(c.Settings, c.cost, 1, 1, 5, 325).forTable(c.Settings).lengthening(c.Settings, c.cost)
		if got := p.ShouldExtend(NewConvergence([]model.TaskFit{{Diagnostics: &c.Diagnostics}})); got != c.want {
			t.Errorf("at %v s a gradient, with --rounds %d and %+v: lengthened: %v", c.cost, c.Rounds, c.Diagnostics, got)
		}
	}
}
