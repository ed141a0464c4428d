package fit

import (
	"math/rand/v2"
	"testing"

	"fkl/internal/model"
	"fkl/internal/model/inspect"
	"fkl/internal/model/method"
	"fkl/internal/sampler"
)

// diagnosed returns the diagnostics of two chains whose probes are value(chain), at a predictive sd of about 1.
func diagnosed(acceptance float64, value func(chain int) float64) *model.Diagnostics {
	const kept = 100
	u := &setup{fits: make([]model.TaskFit, 1), variants: make([]*variant, 1)}
	u.fits[0].Axes = make([]model.Axis, 1)
	u.plan = method.Plan{Schedule: sampler.Schedule{Kept: kept, MaxLeapfrogSteps: 1}, Effort: model.Effort{Chains: 2}}
	chains := make([]chainState, 2)
	for i := range chains {
		chains[i] = chainState{Chain: sampler.Chain{Acceptance: []float64{acceptance * kept}, Rejected: []int{0}}, Traces: make([][]float64, 1)}
		for range kept * probeCount(&u.fits[0]) {
			chains[i].Traces[0] = append(chains[i].Traces[0], value(i))
		}
	}
	return u.diagnose(chains, 0)
}

func TestFrozenAndDisagreeingChainsAreCaught(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	moving := func(int) float64 { return 0.2 * rng.NormFloat64() }
	for name, c := range map[string]struct {
		*model.Diagnostics
		warns       bool
		least, most float64 // effective draws
	}{
		"moving":              {diagnosed(0.8, moving), false, 100, 400},
		"frozen together":     {diagnosed(0.8, func(int) float64 { return 0.1 }), true, 0, 5},
		"frozen apart":        {diagnosed(0.8, func(chain int) float64 { return 0.01 * float64(chain) }), true, 0, 5},
		"nothing is accepted": {diagnosed(0, moving), true, 100, 400},
		"moving apart":        {diagnosed(0.8, func(chain int) float64 { return moving(chain) + 2*float64(chain) - 1 }), true, 0, 10},
	} {
		fit := model.TaskFit{Diagnostics: c.Diagnostics, Effort: model.Effort{Chains: 2, Rounds: 100}, Draws: make([]model.Draw, 1)}
		warnings := inspect.Warnings(&model.Model{Settings: model.DefaultSettings(), Fits: []model.TaskFit{fit}})
		if (warnings != nil) != c.warns || c.PredictionEffective < c.least || c.PredictionEffective > c.most {
			t.Errorf("%s: %+v, with the warnings %q", name, *c.Diagnostics, warnings)
		}
	}
}

func TestATablesKernelIsDoubtedOnlyIfItsChainsDifferInWhatMatters(t *testing.T) {
	const inputs, kept = 13, 15
	rng := rand.New(rand.NewPCG(1, 2))
	for name, c := range map[string]struct {
		first func(chain int) float64 // the correlation along the first input
		warns bool
	}{
		"short chains that agree": {func(int) float64 { return 0.8 + 0.05*rng.NormFloat64() }, false},
		"an idle input":           {func(chain int) float64 { return 1 - 1e-4*(float64(chain)+0.1*rng.Float64()) }, false},
		"rough in one chain":      {func(chain int) float64 { return 0.9 - 0.4*float64(chain) + 0.05*rng.NormFloat64() }, true},
	} {
		for range 20 {
			u := &setup{fits: make([]model.TaskFit, 1), variants: make([]*variant, 1)}
			u.fits[0].Axes, u.fits[0].Revision = make([]model.Axis, inputs), revision
			u.plan = method.Plan{Schedule: sampler.Schedule{Kept: kept}, Effort: model.Effort{Chains: 2}}
			chains := make([]chainState, 2)
			for i := range chains {
				var trace []float64
				for at := range kept * probeCount(&u.fits[0]) {
					trace = append(trace, 0.8+0.05*rng.NormFloat64())
					if at%probeCount(&u.fits[0]) == 2*predictionProbes {
						trace[at] = c.first(i)
					}
				}
				chains[i] = chainState{Chain: sampler.Chain{Acceptance: []float64{kept}, Rejected: []int{0}}, Traces: [][]float64{trace}}
			}
			fit := model.TaskFit{Diagnostics: u.diagnose(chains, 0), Effort: model.Effort{Chains: 2, Rounds: 40}}
			if warnings := inspect.KernelWarnings(&model.Model{Settings: model.DefaultSettings(), Fits: []model.TaskFit{fit}}); (warnings != nil) != c.warns {
				t.Fatalf("%s: %+v, with the warnings %q", name, *fit.Diagnostics, warnings)
			}
		}
	}
}
