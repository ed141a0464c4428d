package screen

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"fkl/internal/likelihood"
	"fkl/internal/model/design"
)

const (
	// temperature divides the log-likelihood of a power. No power is exactly right, and forecasts gain
	// from averaging over more of them than the likelihood alone would allow.
	temperature = 1.5
	// oneSigma is the share of a normal below its mean less one sd.
	oneSigma = 0.16
)

const (
	// narrowRange is the ratio of the largest y to the smallest below which every power is all but a line.
	narrowRange = 1.1
	// A power within snap of 0 or 1 is taken to be that.
	snap = 0.04
	// Values of both signs are warped only if that gains spikeGain in log-likelihood for each row of the
	// pilot, and spikeRows' worth at least: it serves spiky data, and helps no others.
	spikeGain, spikeRows = 0.1, 100
)

// powers is the posterior of a family's power, from the pilot's evidence at a few rising ones.
type powers struct {
	family family
	trials []trial
	// kept, if not nil, are the powers to choose, whatever the evidence.
	kept []float64
}

// trial is the pilot's fit at one power.
type trial struct {
	power, evidence float64
	state           []float64
}

func (s *screening) newPowers() powers {
	b, low, high := s.Limits(), slices.Min(s.Train.Y), slices.Max(s.Train.Y)
	switch {
	case s.Settings.Transform != "auto" || s.Transforms == 0:
		return powers{family: fixed{log: s.Settings.Transform == "log"}}
	case !math.IsInf(b.Low, 0) && !math.IsInf(b.High, 0):
		return powers{family: warped(likelihood.Folded)}
	case !math.IsInf(b.Low, 0) && high-b.Low > narrowRange*(low-b.Low), math.IsInf(b.Low, 0) && low > 0 && high > narrowRange*low:
		return powers{family: warped(likelihood.BoxCox)}
	case math.IsInf(b.Low, 0) && low <= 0 && s.activeRows() >= spikeRows:
		return powers{family: warped(likelihood.Arcsinh)}
	}
	return powers{family: fixed{}}
}

// open reports whether there is a power to choose.
func (p *powers) open() bool {
	_, isFixed := p.family.(fixed)
	return !isFixed && p.kept == nil
}

// weigh fits the pilot at the powers 0, ½ and 1, and leaves it at the best. Where the evidence is
// steep it tries more, between the best so far and its better neighbour.
func (s *screening) weigh(p *powers) error {
	const steep, refinements = 9, 2
	list := likely(s.Events)
	p.trials = nil
	try := func(power float64) error {
		if p.trials != nil {
			copy(s.pilot.state, p.best().state)
		}
		evidence, err := s.pilot.fit(s.scaling(p.family, power), list)
		p.trials = append(p.trials, trial{power, evidence, slices.Clone(s.pilot.state)})
		slices.SortFunc(p.trials, func(a, b trial) int { return cmp.Compare(a.power, b.power) })
		return err
	}
	if p.kept != nil {
		return try(p.kept[len(p.kept)/2]/2 + p.kept[(len(p.kept)-1)/2]/2)
	}
	if !p.open() {
		return try(1)
	}
	err := errors.Join(try(0.5), try(1), try(0))
	if line := p.trials[2]; p.family == warped(likelihood.Arcsinh) && !(p.best().evidence-line.evidence > spikeGain*float64(s.pilot.fitted)) {
		p.trials = []trial{line}
	}
	for range refinements {
		better, worse := p.neighbours()
		if err != nil || !(p.best().evidence-worse.evidence > steep) {
			break
		}
		err = try((p.best().power + better.power) / 2)
	}
	copy(s.pilot.state, p.best().state)
	return err
}

func byEvidence(a, b trial) int { return cmp.Compare(a.evidence, b.evidence) }

// neighbours returns the better of the trials beside the best, and the worst within two places of it.
func (p *powers) neighbours() (better, worse trial) {
	i := slices.IndexFunc(p.trials, func(t trial) bool { return t.power == p.best().power })
	beside := slices.Concat(p.trials[max(i-1, 0):i], p.trials[i+1:min(i+2, len(p.trials))])
	if len(beside) == 0 {
		return p.best(), p.best()
	}
	return slices.MaxFunc(beside, byEvidence), slices.MinFunc(p.trials[max(i-2, 0):min(i+3, len(p.trials))], byEvidence)
}

func (p *powers) best() trial { return slices.MaxFunc(p.trials, byEvidence) }

// choose returns count powers that stand for the posterior, whose logarithm is taken to be linear
// between the trials. The prior gives a third each to 0, to 1 and to all the powers between them.
// Two lie about one sd on either side of its centre, which matches its variance.
func (p *powers) choose(count int) []float64 {
	const cells = 200
	if p.kept != nil {
		return p.kept
	}
	if len(p.trials) < 2 || math.IsInf(p.best().evidence, 0) {
		return slices.Repeat([]float64{1}, count)
	}
	cumulative, top, total, k := make([]float64, cells+1), p.best().evidence, 0.0, 0
	for i := range cumulative {
		power := float64(i) / cells
		for power > p.trials[k+1].power {
			k++
		}
		left, right := p.trials[k], p.trials[k+1]
		along := (power - left.power) / (right.power - left.power)
		const hopeless = -1e6 // in place of a fit that failed
		evidence := (1-along)*max(left.evidence-top, hopeless) + along*max(right.evidence-top, hopeless)
		weight := 1.0
		if i == 0 || i == cells {
			weight += cells
		}
		total += weight * math.Exp(evidence/temperature)
		cumulative[i] = total
	}
	chosen := make([]float64, count)
	for k := range chosen {
		level := (float64(k) + 0.5) / float64(count)
		if count == 2 {
			level = []float64{oneSigma, 1 - oneSigma}[k]
		}
		cell, _ := slices.BinarySearch(cumulative, level*total)
		chosen[k] = float64(cell) / cells
		if nearest := math.Round(chosen[k]); math.Abs(chosen[k]-nearest) <= snap {
			chosen[k] = nearest
		}
	}
	return chosen
}

// MayTransform reports whether --transform auto could choose anything but a line for a task.
func MayTransform(p design.Profile) bool {
	if p.Low < 0 {
		return p.Rows >= spikeRows
	}
	return p.High > narrowRange*p.Low
}
