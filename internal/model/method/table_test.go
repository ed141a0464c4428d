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
