package screen

import (
	"math"

	"fkl/internal/events"
	"fkl/internal/linalg"
	"fkl/internal/model"
)

const (
	// A run of one value is a stuck reading if it has at least stuckRows, and repeats as common as the
	// series' others would make it with a probability under stuckChance.
	stuckRows, stuckChance = 6, 1e-9
	// Such runs may hold at most stuckShare of a series: one that is mostly flat moves by steps.
	stuckShare = 0.3
)

// stuckRuns returns, as episodes, the runs in which a series that seldom repeats a value does nothing
// else: a jammed sensor, or a gap that was filled forward. One at the end may be the new truth, and is kept.
func (s *screening) stuckRuns() []events.Event {
	y, b := s.Train.Y, s.Limits()
	var runs [][2]int
	inRuns, repeats := 0, 0
	for first, end := 0, 0; first < len(y); first = end {
		for end = first + 1; end < len(y) && y[end] == y[first]; {
			end++
		}
		atLimit := y[first] == b.Low || y[first] == b.High || s.Train.Censored != nil && s.Train.Censored[first] != 0
		if end-first >= stuckRows && end < len(y) && !atLimit {
			runs, inRuns = append(runs, [2]int{first, end}), inRuns+end-first
		} else if !atLimit {
			repeats += end - first - 1
		}
	}
	if float64(inRuns) > stuckShare*float64(len(y)) {
		return nil
	}
	rate := float64(repeats+len(runs)) / float64(len(y)-inRuns)
	var list []events.Event
	for _, run := range runs {
		rows := model.Places(run[0], run[1])
		if math.Pow(rate, float64(len(rows)-1)) < stuckChance {
			list = append(list, events.Event{
				Kind: events.Episode, Rows: rows, At: linalg.Pick(s.Train.X[0], rows), Probability: 1,
				Actual: y[run[0]], Expected: quantile(y[max(0, run[0]-len(rows)):min(len(y), run[1]+len(rows))], 0.5, otherThan(y[run[0]])),
			})
		}
	}
	return list
}

func otherThan(point float64) func(float64) float64 {
	return func(v float64) float64 {
		if v == point {
			return math.NaN()
		}
		return v
	}
}
