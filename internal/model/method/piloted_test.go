package method

import (
	"testing"

	"fkl/internal/model"
)

func TestAPanelsScheduleShortensWithItsCost(t *testing.T) {
	const tasks = 100
	for _, c := range []struct {
		seconds                                         float64
		sliceSteps                                      int
		pause, optimSteps, warmup, leapfrogSteps, draws int
	}{{5e-4, 0, 2, 12, 9, 5, 48}, {1e-2, 0, 2, 12, 4, 5, 16}, {1e-2, 2, 0, 12, 4, 5, 16}, {0.1, 0, 2, 8, 3, 3, 12}} {
		s := model.DefaultSettings()
		s.ESSSteps = c.sliceSteps
		p := pilotedPlan(autoPlan(s, c.seconds/tasks, tasks, tasks, 1, 100), s, c.seconds, tasks).forPanel(s, 4)
		if p.Pause != c.pause || p.OptimSteps != c.optimSteps || p.Warmup != c.warmup || p.MaxLeapfrogSteps != c.leapfrogSteps ||
			p.Draws != c.draws || p.Effort.Rounds != p.Schedule.Rounds() {
			t.Errorf("%+v gives %+v", c, p)
		}
	}
}
