package kernels

import "math"

// Rescale changes whitened hyperparameters so that they describe the same spectrum in new units: the
// span is stretch times as long, and every variance is gain times as large.
func (s *Spectrum) Rescale(white []float64, stretch, gain float64) {
	shift := func(j int, by float64) {
		if sd := s.Priors[j].SD; sd > 0 {
			white[j] += by / sd
		}
	}
	logStretch, logGain := math.Log(stretch), math.Log(gain)
	shift(hyperKnee, s.Form.kneeRise(s.Spacing*stretch)-s.Form.kneeRise(s.Spacing)) // the old prior had another mean
	// The density becomes gain·S(ω/stretch)/stretch, so the pivot reads the old power law lower down.
	logSlope := s.Priors[hyperSlope].Value(white[hyperSlope])
	knee := math.Exp(s.Priors[hyperKnee].Value(white[hyperKnee]) + kneeShift[s.Role]*math.Tanh(kneeShiftRate*logSlope))
	old, now := math.Hypot(knee, pivot[s.Role]/stretch), math.Hypot(knee, pivot[s.Role])
	shift(hyperLevel, logGain-logStretch-2*math.Exp(logSlope)*math.Log(old/now))
	shift(hyperKnee, logStretch)
	shift(hyperLatentLength, logStretch)
	for _, walk := range s.walks {
		shift(walk.at, logGain+float64(2*walk.order-1)*logStretch)
	}
	for _, season := range s.seasons {
		shift(season.at+seasonVariance, logGain)
		if !season.broad {
			shift(season.at+seasonWidth, logStretch)
		}
	}
}
