package fit

import (
	"fkl/internal/posterior"
	"fkl/internal/sampler"
)

// startAtPilots moves a new chain to each task's pilot fit, and its shared part to what those have in
// common, if the plan has too little warm-up to get there by itself.
func (g *group) startAtPilots(chain sampler.Chain, run *chainRun, rough bool) error {
	auto, isAuto := run.target.(*posterior.Auto)
	if !isAuto || !g.live.plan.FromPilots || rough || g.settings.Start != nil {
		return nil
	}
	for task, treatment := range g.state.Treatments {
		if pilot := treatment.Pilot; pilot != nil && pilot.Position.Valid() && g.earlierOf(task) == nil {
			stretch := run.Fits[task].Axes[0].Scale / pilot.Span
			auto.PlaceTask(task, chain.X, pilot.Position, posterior.Change{Stretch: []float64{stretch}, Bins: []float64{1}, Gain: 1})
		}
	}
	return auto.Pool(chain.X, sampler.Stream(chain.Seed))
}

func (g *group) countPilots() (count int) {
	for _, treatment := range g.state.Treatments {
		if treatment.Pilot != nil {
			count++
		}
	}
	return count
}
