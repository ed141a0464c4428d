package periods

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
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
	// A sum along a grid stops where its terms are negligible below the greatest, in logarithms.
	negligible = 2.5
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

// climb moves a place on a grid from low to high to the nearest maximum of a log density. It returns
// the maximum, and how far the logarithm of the sum around it lies above that.
func climb(place *int, low, high int, logDensity func() float64) (peak, width float64) {
	start, best := *place, *place
	peak = logDensity()
	terms := append(make([]float64, 0, 16), peak)
	for _, direction := range []int{1, -1} {
		last := terms[0]
		for *place = start + direction; *place >= low && *place <= high && last >= peak-negligible; *place += direction {
			last = logDensity()
			terms = append(terms, last)
			if last > peak {
				peak, best = last, *place
			}
		}
	}
	*place = best
	if math.IsInf(peak, -1) {
		return peak, 0
	}
	return peak, floats.LogSumExp(terms) - peak
}

// climbSmooth is climb for a density that is nearly normal, whose width follows from the maximum's two neighbours.
func climbSmooth(place *int, low, high int, logDensity func() float64) (peak, width float64) {
	at := func(step int) float64 {
		if *place+step < low || *place+step > high {
			return math.Inf(-1)
		}
		*place += step
		value := logDensity()
		*place -= step
		return value
	}
	peak, step := at(0), 1
	behind, ahead := math.Inf(-1), at(step)
	if !(ahead > peak) {
		step = -1
		behind, ahead = ahead, at(step)
	}
	for ahead > peak {
		*place += step
		behind, peak, ahead = peak, ahead, at(step)
	}
	if math.IsInf(peak, -1) {
		return peak, 0
	}
	normal := min(math.Sqrt(2*math.Pi/(2*peak-behind-ahead)), float64(high-low+1))
	return peak, math.Log(max(normal, 1+math.Exp(behind-peak)+math.Exp(ahead-peak)))
}

// fitStrength moves a strength to its best for a basis. It returns the log-likelihood plus the strength's log prior.
func (s *sample) fitStrength(h *hypothesis, b basis) (peak, width float64) {
	s.withRegression(h, b, func(r *regression) {
		peak, width = climbSmooth(&h.strength, weakest, strongest, func() float64 {
			return r.logLikelihood(h.variance()) + logStrengthPrior(h.strength)
		})
	})
	return peak, width
}

// fitShape gives a line its best shape and strength, and returns their width.
func (s *sample) fitShape(h *hypothesis) float64 {
	const fewHarmonics, rowsPerHarmonic = 10, 2
	if h.dips > 0 {
		return s.fitEclipses(h)
	}
	var terms []float64
	best, start := math.Inf(-1), *h
	for i, shape := range shapes {
		if harmonics := len(shape.shares); harmonics > fewHarmonics && rowsPerHarmonic*harmonics > len(s.t) {
			continue // so few rows could never show it
		}
		trial := start
		trial.shape = i
		peak, width := s.fitStrength(&trial, trial.basis())
		peak += math.Log(shape.probability)
		terms = append(terms, peak+width)
		if peak > best {
			best, *h = peak, trial
		}
	}
	if math.IsInf(best, -1) {
		return 0
	}
	return floats.LogSumExp(terms) - best
}

// fitFrequency moves a line to the nearest maximum of its likelihood, by parabolas through ever closer
// points, and sets its sd from the curvature there.
func (s *sample) fitFrequency(h *hypothesis) {
	const mostSteps, widest = 12, 0.4
	defer s.w.Release(s.w.Mark())
	f := s.newFilter(&h.noise)
	at := func(frequency float64) float64 { return s.logLikelihoodAt(&f, h, frequency) }
	step, centre := min(h.frequencySD, widest/2), at(h.frequency)
	for range mostSteps {
		below, above := at(h.frequency-step), at(h.frequency+step)
		if higher := max(below, above); higher > centre {
			h.frequency, centre = h.frequency+math.Copysign(step, above-below), higher
			step = min(2*step, widest/2)
			continue
		}
		curvature := (2*centre - below - above) / (step * step)
		if !(curvature > 0 && curvature < math.Inf(1)) {
			return
		}
		h.frequencySD = min(1/math.Sqrt(curvature), widest)
		vertex := h.frequency + (above-below)/(2*step*curvature)
		if value := at(vertex); value > centre {
			h.frequency, centre = vertex, value
		}
		if step <= 2*h.frequencySD {
			return
		}
		step = h.frequencySD
	}
}

// logLikelihoodAt returns that of a line at another frequency, given the filter of its noise.
func (s *sample) logLikelihoodAt(f *filter, h *hypothesis, frequency float64) float64 {
	defer s.w.Release(s.w.Mark())
	moved := *h
	moved.frequency = frequency
	r := s.regress(f, len(h.outliers), moved.basis())
	return r.logLikelihood(h.variance())
}

// fitNoise moves each parameter of the noise to its best in turn, and returns the sum of their widths.
func (s *sample) fitNoise(h *hypothesis) (widths float64) {
	fit := func(by func(*int, int, int, func() float64) (float64, float64), place *int, low, high int) {
		_, width := by(place, low, high, func() float64 { return s.logJoint(h) })
		widths += width
	}
	if h.process != white {
		fit(climb, &h.length, 0, len(s.lengths)-1)
		fit(climb, &h.share, 0, len(whiteShares)-1)
	}
	if s.errors != nil {
		fit(climb, &h.floor, 0, len(errorFloors)-1)
	}
	for k := range s.merged() {
		fit(climbSmooth, &h.levels[k], -levelReach, levelReach)
		if h.frequency > 0 || h.process != white {
			fit(climbSmooth, &h.gains[k], -gainReach, gainReach)
		} else { // nothing has a gain, so its prior sums to 1
			widths -= logNormalMass(h.gains[k], gainStep, 0, logGainSD)
		}
	}
	return widths
}

// fitOutliers leaves out the rows that are likelier as outliers, the plainest first.
func (s *sample) fitOutliers(h *hypothesis) {
	const mostPasses = 8
	for range mostPasses {
		var gains []float64
		s.withSolution(h, func(solved solution) { gains = solved.leaveOneOut() })
		for row, density := range gains {
			gains[row] = s.logOutlier(row, len(h.outliers)) - density
		}
		if gains == nil || !(slices.Max(gains) > 0) {
			return
		}
		// An outlier makes its neighbours look odd too, so only those near the plainest go with it.
		trial, plainest := *h, slices.Max(gains)
		trial.outliers = slices.Clone(h.outliers)
		for row, gain := range gains {
			if gain == plainest || gain > plainest/2 && len(s.t) > fewRows {
				trial.outliers = append(trial.outliers, row)
			}
		}
		if outlierShare*len(trial.outliers) > len(s.t) || !(s.logJoint(&trial) > s.logJoint(h)) {
			return
		}
		*h = trial
	}
}

// Up to fewRows, outliers are left out one at a time.
const fewRows = 100

// tune moves all the parameters of a hypothesis to their best, and sets its evidence. The sum over
// the grids is taken as the product of the sums along each.
func (s *sample) tune(h *hypothesis) {
	const mostPasses, settled = 5, 0.7
	last := math.Inf(-1)
	for pass := range mostPasses {
		if pass > 0 || h.dips == 0 { // until the dips are in place, their rows look like outliers
			s.fitOutliers(h)
		}
		widths := 0.0
		if h.frequency > 0 {
			widths += s.fitShape(h)
		}
		if h.frequency > 0 && h.given == 0 {
			s.fitFrequency(h)
			widths += math.Log(math.Sqrt(2*math.Pi) * h.frequencySD)
		}
		widths += s.fitNoise(h)
		peak := s.logJoint(h)
		h.evidence = peak + widths
		if !(peak > last+settled) {
			return
		}
		last = peak
	}
}

// reddest returns the likeliest red noise for a sample with no line, keeping the rest of a noise.
func (s *sample) reddest(n noise) noise {
	best, highest, h := n, math.Inf(-1), hypothesis{noise: n}
	for h.process = white + 1; h.process < len(processes); h.process++ {
		for h.length = range s.lengths {
			if peak, _ := climbSmooth(&h.share, 0, len(whiteShares)-1, func() float64 { return s.logJoint(&h) }); peak > highest {
				best, highest = h.noise, peak
			}
		}
	}
	return best
}

// weigh tunes a hypothesis under white noise and under red. It returns the likelier, with the evidence of both.
func (s *sample) weigh(start hypothesis) hypothesis {
	first := start
	s.tune(&first)
	second := first
	if first.process == white {
		second.outliers = start.outliers // white noise takes the extremes of red noise for outliers
		second.noise = s.with(s.without(&first)).reddest(second.noise)
	} else {
		second.process = white
	}
	if second.frequency > 0 {
		s.fitStrength(&second, second.basis())
		if s.logJoint(&second) < s.logJoint(&first)-hopeless { // tuning would not make that up
			return first
		}
	}
	s.tune(&second)
	both := floats.LogSumExp([]float64{first.evidence, second.evidence})
	if second.evidence > first.evidence {
		first = second
	}
	first.evidence = both
	return first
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
