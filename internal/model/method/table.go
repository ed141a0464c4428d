package method

import (
	"cmp"

	"fkl/internal/model"
)

// Most tables have heavy-tailed noise, whose classes and variance settle only by turns: a row leaves the
// narrow class once the noise is small, and the noise falls once such rows have left. Left to the sampler,
// that drift outlasts the chain. So a table's warm start is stochastic EM: tableOptimRounds short rounds,
// of tableOptimSteps in all, of which all but the first 1/plainDivisor begin with the Gibbs steps.
const tableOptimRounds, tableOptimSteps, plainDivisor = 18, 90, 3

// The first trajectories start from a mode, and fail more often than later ones would. A table's warm-up
// can be too short to undo their effect on the step size, which therefore starts with tableStepUpdates behind it.
const tableStepUpdates = 6

// isTable reports whether the job is a table, and not one whose checkpoint began on the schedule of a series.
func (j *Job) isTable() bool {
	return len(j.Data.Inputs) > 1 && j.Fits[0].Revision > 0 && j.Data.Image == nil
}

// forTable returns the plan with a table's warm start in place of its own. Under --rounds, the warm start
// grows only once the sampler has its fewest.
func (p Plan) forTable(s model.Settings) Plan {
	rounds := cmp.Or(s.Rounds, p.Schedule.Rounds()-p.OptimRounds+tableOptimRounds)
	p.OptimRounds = min(max(p.OptimRounds, rounds-(fewestRounds-optimRounds)), tableOptimRounds)
	p.OptimSteps = cmp.Or(s.OptimSteps, min(productOptimSteps, tableOptimSteps/max(1, p.OptimRounds)))
	p.EarlyGibbs, p.StepUpdates = p.OptimRounds-ceilDiv(p.OptimRounds, plainDivisor), tableStepUpdates
	p.SliceSteps-- // one would cost as much as a short round's optimiser steps
	p.Warmup = p.OptimRounds + (rounds-p.OptimRounds)/warmupDivisor
	p.Kept = max(rounds-p.Warmup, ceilDiv(s.Draws, p.Chains))
	p.Effort.Rounds, p.Draws = p.Schedule.Rounds(), min(p.Draws, p.Chains*p.Kept)
	return p
}

// lengthening lets a table's chains grow if they disagree, for as many seconds as a series' may.
// cost is the estimated seconds of a gradient for every task.
func (p Plan) lengthening(s model.Settings, cost float64) Plan {
	if s.Rounds == 0 {
		perRound := float64(p.Chains) * (usedLeapfrogShare*float64(p.MaxLeapfrogSteps) + otherGradients) * cost
		p.maxRounds, p.table = int(min(float64(maxGrowth*p.Effort.Rounds), maxSeconds/perRound)), true
	}
	return p
}
