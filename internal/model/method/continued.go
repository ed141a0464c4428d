package method

import (
	"fkl/internal/model"
	"fkl/internal/sampler"
)

// Chains that start tuned, and in the posterior of nearly the same data, get one in continuedDivisor of
// a fresh chain's rounds. They have little to forget, so one in continuedWarmup of those is warm-up.
const continuedDivisor, continuedWarmup = 6, 8

// PooledUpdates is how many successive updates share a model's draws. Together they have a fresh fit's rounds.
const PooledUpdates = 6

// So few rounds measure their Monte Carlo error only roughly, and an extension costs half of a fresh
// fit, so there is one only past continuedError, which adds 9% to the squared error at the worst probe.
const continuedError = 0.3

// Continuing returns the plan of chains that carry on from an earlier fit's. It can be extended, but
// not past the length of p.
func (p Plan) Continuing(s model.Settings) Plan {
	fresh := p.Schedule.Rounds()
	rounds := fresh / continuedDivisor
	p.FromPilots, p.Pause = false, 0
	p.OptimRounds, p.Warmup = 0, max(1, rounds/continuedWarmup)
	p.Kept = max(rounds-p.Warmup, min(p.Kept, sampler.MinDiagnosed), ceilDiv(s.Draws, p.Chains))
	p.Effort.Rounds, p.Draws = p.Schedule.Rounds(), min(p.Draws, p.Chains*p.Kept)
	p.maxRounds, p.Continued = min(p.maxRounds, fresh), true
	return p
}

// InFewestChains spends a continuing plan's rounds on fewestChains, unless their number is the user's. New rows
// can move a variable that mixes slowly, such as the drift, and a chain shorter than its memory lags behind.
func (p Plan) InFewestChains(s model.Settings) Plan {
	if s.Chains > 0 || p.Chains <= fewestChains {
		return p
	}
	longer := p.Chains / fewestChains
	p.Chains, p.Warmup, p.Kept, p.maxRounds = fewestChains, longer*p.Warmup, longer*p.Kept, longer*p.maxRounds
	p.Effort.Rounds = p.Schedule.Rounds()
	return p
}
