package baseline

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"fkl/internal/fault"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// The search gives every start a short run, and the best few a long one. Effort is counted in
// estimated seconds, never measured ones, so that the answer is the same on every machine.
const (
	searchSeconds  = 15.0 // the budget of one task
	shortRun       = 40   // evaluations: enough to rank the starts
	longRun        = 400  // evaluations: enough to converge
	finalists      = 3    // how many starts get a long run
	maxEvaluations = 1e6  // keeps the budget of a tiny problem within an int
	secondsPerTerm = 5e-8 // one exponential and cosine, with their gradient
)

// Fit maximises the marginal likelihood of p, which s solves, over a kernel of the given kind (rbf,
// ard, matern, sm or bnse), the noise and the features' variances.
func Fit(ctx context.Context, w *linalg.Workspace, kind string, s solver.Solver, p *solver.Problem, seed uint64) (*Fitted, error) {
	family, err := newFamily(kind, p)
	if err != nil {
		return nil, err
	}
	loss := newObjective(w, kind, s, p, family.bounds())
	budget := int(min(searchSeconds/evaluationSeconds(s, p, family), maxEvaluations))
	random := rand.New(rand.NewPCG(seed, 0))

	reached := make([]position, max(1, min(family.starts(), budget/(2*shortRun))))
	for i := range reached {
		kernel, noise := family.start(i, random)
		reached[i], err = loss.minimise(ctx, loss.pack(kernel, noise), shortRun)
		if err != nil {
			return nil, err
		}
	}
	byLoss := func(a, b position) int { return cmp.Compare(a.loss, b.loss) }
	slices.SortStableFunc(reached, byLoss)
	reached = reached[:max(1, min(finalists, len(reached), budget/(2*longRun)))]
	for i, from := range reached {
		reached[i], err = loss.minimise(ctx, from.point, min(longRun, budget))
		if err != nil {
			return nil, err
		}
	}
	best := slices.MinFunc(reached, byLoss)
	if math.IsInf(best.loss, 1) {
		return nil, fmt.Errorf("fitting the %s kernel: %w", kind, solver.ErrNotPositive)
	}
	fitted := loss.unpack(best.point)
	fitted.LogLikelihood = best.logLikelihood
	return fitted, nil
}

func newFamily(kind string, p *solver.Problem) (family, error) {
	switch kind {
	case rbf, ard, matern:
		return newRadialFamily(p, kind == rbf), nil
	case sm:
		return newMixtureFamily(p, componentsFor(p)), nil
	case bnse:
		if len(p.X) != 1 {
			return nil, fault.Inputf("--kernel bnse takes one input, and the data have %d: choose one with --x, or use --kernel sm", len(p.X))
		}
		return newMixtureFamily(p, 1), nil
	}
	return nil, fault.Inputf("unknown --kernel %q: use fkl, rbf, ard, matern, sm or bnse", kind)
}

// evaluationSeconds adds to the solver's cost that of the kernel itself, which the dense solver
// evaluates for every pair of rows and the structured ones about once a row.
func evaluationSeconds(s solver.Solver, p *solver.Problem, f family) float64 {
	lags := float64(len(p.Y))
	if s.Info().Name == "dense" {
		lags *= lags / 2
	}
	return s.Info().Cost + lags*float64(f.terms())*secondsPerTerm
}

// minimise runs L-BFGS for about so many evaluations, and returns the best position that it saw.
func (o *objective) minimise(ctx context.Context, start []float64, evaluations int) (position, error) {
	best := o.at(start)
	if math.IsInf(best.loss, 1) || evaluations < 1 {
		return best, cmp.Or(o.err, ctx.Err())
	}
	problem := optimize.Problem{
		Func: func(point []float64) float64 {
			here := o.at(point)
			if here.loss < best.loss {
				best = here
			}
			return here.loss
		},
		Grad: func(dst, point []float64) { copy(dst, o.at(point).gradient) },
		Status: func() (optimize.Status, error) {
			return optimize.NotTerminated, cmp.Or(o.err, ctx.Err())
		},
	}
	// A gain of 0.001 nats is no difference between models. Evaluations cost far more than a long history.
	const minGain, stalledIterations, history, minGradient = 1e-3, 8, 30, 1e-4
	settings := &optimize.Settings{
		FuncEvaluations: evaluations,
		Converger:       &optimize.FunctionConverge{Absolute: minGain, Iterations: stalledIterations},
	}
	// A line search that stalls is no failure: it ends the run at the best point so far.
	_, _ = optimize.Minimize(problem, start, settings, &optimize.LBFGS{Store: history, GradStopThreshold: minGradient})
	return best, cmp.Or(o.err, ctx.Err())
}
