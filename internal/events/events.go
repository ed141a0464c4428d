// Package events finds and models what interrupts a series: wild values, episodes and lasting steps.
//
// An event is a few features with a prior variance. With A the inverse covariance of the rows and
// α = Ay, a feature h of variance v raises the log-likelihood by
//
//	(hᵀα)²/(2·(hᵀAh + 1/v)) − log(1 + v·hᵀAh)/2.
//
// Search scores every place by that. An event that is beyond doubt becomes a gap, or if it is a step a
// fixed feature; the sampler switches the others on and off.
package events

import (
	"math"
	"math/rand/v2"

	"fkl/internal/likelihood"
)

// The kinds of event.
const (
	Wild    = "wild value"
	Episode = "episode"
	Step    = "step"
)

var kinds = map[string]kind{Wild: wild{}, Episode: episode{}, Step: step{}}

// kind is one sort of event.
type kind interface {
	// rowColumns and queryColumns are RowColumns and QueryColumns for one event.
	rowColumns(e Event, rows []int, x []float64) [][]float64
	queryColumns(e Event, x []float64, step float64) [][]float64
	// exposure returns how many steps' worth of new events affect a point that many steps past the data.
	exposure(length, ahead float64) float64
	// simulate adds new events, at the given rate for each step, to a path at the rising steps ahead.
	simulate(path, ahead []float64, rate, length, sd float64, rng *rand.Rand)
}

// Event is one event of a task. It is stored in model files.
type Event struct {
	Kind string
	// Rows are its places among the task's training rows, and At their values of the first input.
	// A step has the first row of the new level.
	Rows []int
	At   []float64
	// Actual is a typical value within it, and Expected what that would have been without it.
	Actual, Expected float64
	// Persistence is the correlation of neighbouring rows' deviations in an episode, and Ongoing says
	// that it had not ended when the data did.
	Persistence float64
	Ongoing     bool
	// Before is the share of the rows that come before a step.
	Before float64

	// Doubtful says that the sampler switches it on and off, with the prior PriorLogOdds.
	Doubtful     bool
	PriorLogOdds float64
	Probability  float64
}

// Dropped reports whether the event's rows are left out of the fit.
func (e Event) Dropped() bool { return !e.Doubtful && !e.Ongoing && e.Kind != Step }

// Width returns the number of its features.
func (e Event) Width() int {
	if e.Dropped() {
		return 0
	}
	return len(e.Rows)
}

// Variance returns the square of its size on a latent scale, which is the prior variance of its features.
func (e Event) Variance(s likelihood.Scaling) float64 {
	const smallest, largest = 1e-8, 1e6 // a size that a transform flattens, or that it cannot take
	size := s.Standardise(e.Actual) - s.Standardise(e.Expected)
	if !(size*size < largest) {
		return largest
	}
	return max(size*size, smallest)
}

// Valid reports whether an event that was read from a file suits a task of so many rows.
func (e Event) Valid(rows int) bool {
	valid := kinds[e.Kind] != nil && len(e.Rows) > 0 && len(e.At) == len(e.Rows) && (e.Kind == Episode || len(e.Rows) == 1) &&
		e.Persistence >= 0 && e.Persistence < 1 && e.Probability >= 0 && e.Probability <= 1 && math.Abs(e.Before) <= 1
	for _, row := range e.Rows {
		valid = valid && row >= 0 && row < rows
	}
	return valid
}

// RowColumns returns the events' features at some training rows, given their places and first input.
func RowColumns(list []Event, rows []int, x []float64) [][]float64 {
	var columns [][]float64
	for _, e := range list {
		if !e.Dropped() {
			columns = append(columns, kinds[e.Kind].rowColumns(e, rows, x)...)
		}
	}
	return columns
}

// QueryColumns returns the same features at new points. step is the data's own, in units of x.
func QueryColumns(list []Event, x []float64, step float64) [][]float64 {
	var columns [][]float64
	for _, e := range list {
		if !e.Dropped() {
			columns = append(columns, kinds[e.Kind].queryColumns(e, x, step)...)
		}
	}
	return columns
}

func zeroColumns(count, length int) [][]float64 {
	columns := make([][]float64, count)
	for j := range columns {
		columns[j] = make([]float64, length)
	}
	return columns
}
