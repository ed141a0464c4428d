package method

import (
	"context"
	"fmt"
	"math/rand/v2"

	"fkl/internal/baseline"
	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/features"
	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/model/design"
	"fkl/internal/posterior"
	"fkl/internal/solver"
)

// standardKernel is a baseline: a kernel with a closed form, whose marginal likelihood is maximised.
type standardKernel struct{ settings model.Settings }

func (standardKernel) Traits() Traits { return Traits{Transforms: true} }

func (standardKernel) Axis(plan design.AxisPlan) (model.Axis, error) { return plan.Gridless() }

// Features keeps the mean and the lines. A kernel that does not repeat can bend by itself.
func (standardKernel) Features(c features.Context) features.Spec {
	return features.Spec{Mean: true, Trend: features.Choose(c).Trend}
}

func (k standardKernel) Check(data *dataset.Dataset) error {
	if inputs := len(data.Inputs); k.settings.Kernel == "bnse" && inputs > 1 {
		return fault.Inputf("--kernel bnse takes one input, and the data have %d; name one with --x, or choose another kernel", inputs)
	}
	return nil
}

func (k standardKernel) Unused() []string {
	if s := k.settings; s.Cycle > 0 || len(s.Seasons) > 0 {
		return []string{fmt.Sprintf("--kernel %s has no periods to be told of, so --cycle and --season do not shape it.", s.Kernel)}
	}
	return nil
}

func (k standardKernel) Prior(kernels.Design) (func(*rand.Rand) []float64, error) {
	return nil, fault.Inputf("--kernel %s is fitted, not sampled, so it has no prior; leave out --prior", k.settings.Kernel)
}

func (standardKernel) Caveats(*model.Model) []string { return nil }

func (standardKernel) Remedy(model.Effort) string { return "" }

func (standardKernel) Undiagnosed(model.Effort) string { return "" }

// Start does the whole fit, of the job's one task.
func (k standardKernel) Start(ctx context.Context, job *Job) (Fitting, error) {
	w := &linalg.Workspace{Threads: job.Threads}
	fitted, err := baseline.Fit(ctx, w, k.settings.Kernel, job.CPU.Task(0), job.Problems[0], k.settings.Seed)
	job.Fits[0].Baseline = fitted
	return optimised{}, err
}

// optimised is a finished fit, whose plan has no chains.
type optimised struct{}

func (optimised) Plan() Plan { return Plan{} }

func (optimised) NewChain(solver.Batch, int, bool) posterior.Model { return nil }
