package events

import (
	"math"
	"math/rand/v2"
)

// step is a lasting change of level.
type step struct{}

// stepSizes is the prior of a step's size.
var stepSizes = sizePrior{{5, 0.55}, {20, 0.35}, {100, 0.1}}

// stepMargin rows must lie on each side of a step, or it could not be told from a wild value.
const stepMargin = 2

// sumSteps fills stepPull.
func (s *scan) sumSteps() {
	pull := 0.0
	for i := len(s.alpha) - 1; i >= 0; i-- {
		pull += s.alpha[i]
		s.stepPull[i] = pull
	}
}

func (s *scan) stepAt(i int) Candidate {
	return s.single(Step, i, s.stepPull[i], s.precision.steps[i], stepSizes)
}

func (s *scan) bestStep() Candidate {
	s.sumSteps()
	best := none
	for i := stepMargin; i <= len(s.alpha)-stepMargin; i++ {
		if c := s.stepAt(i); !s.taken[i] && c.score() > best.score() {
			best = c
		}
	}
	return best
}

// rowColumns is centred, so that the step leaves the mean of the data to the intercept.
func (step) rowColumns(e Event, _ []int, x []float64) [][]float64 {
	columns := zeroColumns(1, len(x))
	for i, at := range x {
		columns[0][i] = e.Before - 1
		if at >= e.At[0] {
			columns[0][i]++
		}
	}
	return columns
}

func (k step) queryColumns(e Event, x []float64, _ float64) [][]float64 {
	return k.rowColumns(e, nil, x)
}

func (step) exposure(_, ahead float64) float64 { return ahead }

func (step) simulate(path, ahead []float64, rate, _, sd float64, rng *rand.Rand) {
	level, last := 0.0, 0.0
	for i, at := range ahead {
		if rng.Float64() < -math.Expm1(-rate*(at-last)) {
			level += sd * rng.NormFloat64()
		}
		path[i], last = path[i]+level, at
	}
}
