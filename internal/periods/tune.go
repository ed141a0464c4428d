package periods

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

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
	fit := func(by climber, place *int, low, high int) {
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
