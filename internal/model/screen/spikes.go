package screen

import (
	"math"
	"slices"

	"fkl/internal/likelihood"
)

// A positive series has spikes that asinh may suit if it has at least spikyRows, and spikeShare of the
// recent ones lie spikeSize robust sds from their median.
const spikyRows, spikeShare, spikeSize = 300, 0.01, 4

// hasSpikes leaves out those that come in most cycles of a season, which are part of its shape.
func (s *screening) hasSpikes() bool {
	median, sd := recentSpread(s.Train.Y)
	x, y, axis := recent(s.Train.X[0]), recent(s.Train.Y), s.Frame.Axes[0]
	var spikes []float64
	for i, value := range y {
		if math.Abs(value-median) > spikeSize*sd {
			spikes = append(spikes, x[i])
		}
	}
	for _, season := range axis.Design.Seasons {
		period, counts := season*axis.Scale, map[float64]float64{}
		phase := func(at float64) float64 { return math.Round(math.Mod(at-x[0], period) / s.Frame.Step) }
		for _, at := range spikes {
			counts[phase(at)]++
		}
		spikes = slices.DeleteFunc(spikes, func(at float64) bool { return counts[phase(at)] > max(1, (x[len(x)-1]-x[0])/period/2) })
	}
	return len(y) >= spikyRows && float64(len(spikes)) >= spikeShare*float64(len(y))
}

// weighFamilies is the first weighing, which may still change the family.
func (s *screening) weighFamilies(p *powers) error {
	if err := s.weigh(p); err != nil {
		return err
	}
	return s.weighSpikes(p)
}

// weighSpikes replaces Box and Cox's powers by those of asinh, if the latest window is much likelier
// so. Spikes above a high floor, as prices have, are hardly changed by the logarithm.
func (s *screening) weighSpikes(p *powers) error {
	if p.family != warped(likelihood.BoxCox) || !p.open() || s.Imputes || !s.isSeries() || !s.hasSpikes() {
		return nil
	}
	pilot, spiky := s.pilot, warped(likelihood.Arcsinh)
	sample, state := pilot.sample, slices.Clone(pilot.state)
	pilot.sample = sample[:1]
	plain, err := pilot.fit(s.scaling(p.family, p.best().power), nil)
	if err != nil {
		return err
	}
	evidence, err := pilot.fit(s.scaling(spiky, 0), nil)
	if err == nil && evidence-plain > spikeGain*float64(pilot.fitted) {
		*p = powers{family: spiky}
		return s.weigh(p)
	}
	pilot.sample = sample
	copy(pilot.state, state)
	return err
}
