package periods

import (
	"math"
	"slices"
)

// hypothesis is one explanation of a sample: a noise, and a line unless its frequency is 0.
type hypothesis struct {
	noise
	frequency, frequencySD float64
	// given, if not 0, is the frequency in the user's units, which is then not refined.
	given float64
	// shape is a place in shapes, and the line has exp(strengthStep·strength) times the noise's variance.
	shape, strength int
	// With dips the line has eclipses in place of a shape, at the phase centre and of one of eclipseWidths.
	dips, width int
	centre      float64
	// evidence counts the neighbourhood of each parameter. A contest adds logPrior, that of the frequency.
	evidence, logPrior float64
}

const (
	strengthStep       = 1.0
	weakest, strongest = -7, 20
	// A line is a priori from a hundredth to 2,000 times as strong as the noise (mean ± 2 sd, in logarithms).
	logStrengthMean, logStrengthSD = 1.5, 3.0
	// Merged tasks are standardised, so their gains differ mostly by the error of that. Their noise can differ widely.
	logGainSD, logLevelSD = 0.25, 1.3
	gainReach, levelReach = 10, 8
	// An outlier is Cauchy with this scale.
	outlierScale = 1.5
	// At most one row in outlierShare is an outlier.
	outlierShare = 5
)

func (h *hypothesis) variance() float64 { return math.Exp(strengthStep * float64(h.strength)) }

func (h *hypothesis) basis() basis {
	switch {
	case h.frequency == 0:
		return comb{}
	case h.dips > 0:
		return eclipses{h.frequency, h.centre, eclipseWidths[h.width], h.dips}
	}
	return comb{h.frequency, h.frequency, shapes[h.shape].shares}
}

func (h *hypothesis) logShapePrior() float64 {
	if h.dips > 0 {
		return math.Log(eclipsePrior / float64(len(eclipseWidths)))
	}
	return math.Log(shapes[h.shape].probability)
}

// logNormalMass returns the log probability of a place on a grid of the given step under a normal prior.
func logNormalMass(place int, step, mean, sd float64) float64 {
	z := (step*float64(place) - mean) / sd
	return math.Log(step/(sd*math.Sqrt(2*math.Pi))) - z*z/2
}

func logStrengthPrior(strength int) float64 {
	return logNormalMass(strength, strengthStep, logStrengthMean, logStrengthSD)
}

// logOutlier returns the prior log odds that a row is the next outlier after count others, plus its
// density as one. Their rate has a beta prior with a mean of 1%.
func (s *sample) logOutlier(row, count int) float64 {
	const priorOutliers, priorRows = 0.25, 25
	z := s.y[row] / outlierScale
	return math.Log((priorOutliers + float64(count)) / float64(priorRows+len(s.t)-count) / (math.Pi * outlierScale * (1 + z*z)))
}

// logNoisePrior returns that of a noise, with the density of its outliers. White and red noise are equally likely.
func (s *sample) logNoisePrior(n *noise) float64 {
	sum := -math.Ln2
	if n.process != white {
		sum -= math.Log(float64((len(processes) - 1) * len(s.lengths) * len(whiteShares)))
	}
	if s.errors != nil {
		sum -= math.Log(float64(len(errorFloors)))
	}
	for k := range s.merged() {
		if n.gains[k] != absent {
			sum += logNormalMass(n.gains[k], gainStep, 0, logGainSD) + logNormalMass(n.levels[k], levelStep, 0, logLevelSD)
		}
	}
	for count, row := range n.outliers {
		sum += s.logOutlier(row, count)
	}
	return sum
}

// withRegression calls use with the regression of a hypothesis.
func (s *sample) withRegression(h *hypothesis, b basis, use func(r *regression)) {
	defer s.w.Release(s.w.Mark())
	f := s.newFilter(&h.noise)
	r := s.regress(&f, len(h.outliers), b)
	use(&r)
}

// withSolution calls use with the posterior under a hypothesis, unless there is none.
func (s *sample) withSolution(h *hypothesis, use func(solution)) {
	s.withRegression(h, h.basis(), func(r *regression) {
		if solved, ok := r.solve(h.variance()); ok {
			use(solved)
		}
	})
}

// logJoint returns the log-likelihood of a hypothesis plus the log prior of all but its frequency.
func (s *sample) logJoint(h *hypothesis) float64 {
	sum := s.logNoisePrior(&h.noise)
	if h.frequency > 0 {
		sum += h.logShapePrior() + logStrengthPrior(h.strength)
	}
	s.withRegression(h, h.basis(), func(r *regression) { sum += r.logLikelihood(h.variance()) })
	return sum
}

// wave returns the posterior mean of a hypothesis's line.
func (s *sample) wave(h *hypothesis) Wave {
	wave := make(Wave, 2)
	s.withSolution(h, func(solved solution) { wave = solved.wave() })
	return wave
}

// minus returns y less a wave at the frequency and with the gains of a hypothesis.
func (s *sample) minus(h *hypothesis, wave Wave) []float64 {
	y := slices.Clone(s.y)
	for i, t := range s.t {
		y[i] -= h.gain(s.task[i]) * wave.At(h.frequency*t)
	}
	return y
}

// without returns y less a hypothesis's line.
func (s *sample) without(h *hypothesis) []float64 { return s.minus(h, s.wave(h)) }
