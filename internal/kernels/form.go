package kernels

import (
	"math"
	"slices"
)

// Form says which terms the mean of a spectrum has. It is stored in model files.
type Form int

const (
	// Basic has a power law, an integrated random walk, and one set of peaks for each season.
	Basic Form = iota
	// Multiscale is for a long memory beside a short one, which one knee or one width cannot give. It adds
	// a random walk, and a second, broader set of peaks at the harmonics of the shortest season.
	Multiscale
)

var (
	// walkPrior is for the random walk's density at one cycle per span: from negligible to all of the variance.
	walkPrior = Prior{Mean: -4.5, SD: 2.25, Common: 0.5}

	// broadPriors are for a deviation from the seasonal pattern that lasts a few cycles, as in a heat wave.
	broadPriors = [seasonHypers]Prior{
		seasonVariance: {Mean: -5.5, SD: 2.5, Common: 0.5},
		// 0.007 to 0.4 of the season's own frequency: it lasts from half a cycle to 24.
		seasonWidth: {Mean: -3, SD: 1, Common: 0.7},
		seasonDecay: seasonPriors[seasonDecay],
	}
)

// With a random walk to carry the slow movement, the power law's memory is a number of steps more than
// a share of the span. So past kneeSteps the prior knee rises as the steps to the power kneeGrowth.
const kneeSteps, kneeGrowth = 100, 0.7

// kneeRise returns what that adds to the prior mean of the log knee, on a lattice of some spacing.
func (f Form) kneeRise(spacing float64) float64 {
	if f != Multiscale || spacing == 0 {
		return 0
	}
	return kneeGrowth * max(0, -math.Log(spacing*kneeSteps))
}

// addTerms gives a spectrum its walks and seasons, with all its priors.
// The hyperparameters of a longer season come last, so that those of a spectrum without it are a prefix.
func (s *Spectrum) addTerms() {
	s.Priors = slices.Clone(hyperpriors[s.Role][:])
	s.Priors[hyperKnee].Mean += s.Form.kneeRise(s.Spacing)
	s.walks = []walk{newWalk(hyperDrift, 2, s.weight, s.squared)}
	if s.Form == Multiscale {
		s.walks, s.Priors = append(s.walks, newWalk(len(s.Priors), 1, s.weight, s.squared)), append(s.Priors, walkPrior)
	}
	for k, period := range s.Seasons {
		peaks := newSeason(s.Grid, period)
		peaks.at = len(s.Priors)
		s.seasons, s.Priors = append(s.seasons, peaks), append(s.Priors, seasonPriors[:]...)
		if k == 0 && s.Form == Multiscale {
			peaks.at, peaks.broad = len(s.Priors), true
			s.seasons, s.Priors = append(s.seasons, peaks), append(s.Priors, broadPriors[:]...)
			s.Priors[peaks.at+seasonWidth].Mean -= math.Log(period)
		}
	}
}
