package method

import (
	"cmp"
	"context"
	"math/rand/v2"

	"fkl/internal/dataset"
	"fkl/internal/features"
	"fkl/internal/kernels"
	"fkl/internal/model"
	"fkl/internal/model/design"
	"fkl/internal/posterior"
	"fkl/internal/sampler"
	"fkl/internal/solver"
)

// The paper's schedule: rounds of AMSGrad steps and elliptical slice steps, and the draws that it keeps.
const paperRounds, paperOptimSteps, paperSliceSteps, paperDraws = 5, 10, 100, 10

// paper is the published model and algorithm, to the letter.
type paper struct{ settings model.Settings }

func (paper) Traits() Traits { return Traits{SharesLatent: true} }

func (paper) Axis(plan design.AxisPlan) (model.Axis, error) { return plan.Paper() }

// Features returns none: the paper's constant mean is a hyperparameter.
func (paper) Features(features.Context) features.Spec { return features.Spec{} }

func (paper) Check(*dataset.Dataset) error { return nil }

func (p paper) Unused() (unused []string) {
	if s := p.settings; s.Cycle > 0 || len(s.Seasons) > 0 || s.Trend == "linear" {
		unused = append(unused, "The paper's model has no --cycle, --season or --trend, so they are not used.")
	}
	if p.settings.GivesBounds() {
		unused = append(unused, "The paper's model has no --bounds, so they are not used.")
	}
	return unused
}

func (paper) Prior(d kernels.Design) (func(*rand.Rand) []float64, error) {
	return func(rng *rand.Rand) []float64 { return posterior.DrawPaperPrior(d.Grid, rng) }, nil
}

func (p paper) Caveats(m *model.Model) []string {
	if p.settings.MaxFrequency == 0 && len(m.Data.Inputs) == 1 {
		return []string{"The paper's kernel repeats after 1.27 spans, so a long forecast replays the start of the data; --method auto does not."}
	}
	return nil
}

func (paper) Remedy(model.Effort) string {
	return "train again with more --ess-steps and --draws, or with --method auto"
}

func (paper) Undiagnosed(model.Effort) string { return "" }

// Start plans Algorithm 1 or 2, and then one more round's slice steps spread over the draws.
func (p paper) Start(_ context.Context, job *Job) (Fitting, error) {
	s, inputs := p.settings, len(job.Data.Inputs)
	e := model.Effort{
		Chains: cmp.Or(s.Chains, 1), Rounds: cmp.Or(s.Rounds, paperRounds), Draws: cmp.Or(s.Draws, paperDraws),
		OptimSteps: cmp.Or(s.OptimSteps, paperOptimSteps), ESSSteps: cmp.Or(s.ESSSteps, paperSliceSteps),
	}
	kept := ceilDiv(e.Draws, e.Chains)
	return paperFitting{job.Tasks, Plan{Effort: e, Schedule: sampler.Schedule{
		OptimRounds: e.Rounds, Warmup: e.Rounds, Kept: kept,
		SliceSteps: inputs * e.ESSSteps, KeptSliceSteps: inputs * ceilDiv(e.ESSSteps, kept),
	}}}, nil
}

type paperFitting struct {
	tasks posterior.Tasks
	plan  Plan
}

func (f paperFitting) Plan() Plan { return f.plan }

func (f paperFitting) NewChain(batch solver.Batch, threads int, _ bool) posterior.Model {
	f.tasks.Batch = batch
	return posterior.NewPaper(f.tasks, f.plan.OptimSteps, threads)
}
