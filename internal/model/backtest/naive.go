package backtest

import (
	"math"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/model"
)

// naive is the seasonal naive forecast of one task: its last season again, with gaps filled forward.
type naive struct {
	dataset.Rows
	// season is a whole number of steps, in units of x.
	season, step float64
}

// newNaive takes the first of the seasons given, the calendar's and the model's own that the rows cover.
// With none it repeats the last value.
func newNaive(m *model.Model, task int) naive {
	fit := &m.Fits[task]
	n := naive{Rows: m.Data.Tasks[task].Train, season: fit.Step, step: fit.Step}
	seasons := slices.Concat(m.Settings.Seasons, m.Data.Inputs[0].Seasons())
	for _, season := range fit.Axes[0].Design.Seasons {
		seasons = append(seasons, season*fit.Axes[0].Scale)
	}
	for _, season := range seasons {
		if steps := math.Round(season / n.step); steps > 1 && steps*n.step <= n.X[0][n.Len()-1]-n.X[0][0] {
			n.season = steps * n.step
			break
		}
	}
	return n
}

// latest returns the last row at or before x, or −1.
func (n naive) latest(x float64) int {
	after, _ := slices.BinarySearch(n.X[0], x+n.step/2)
	return after - 1
}

func (n naive) forecast(x float64) float64 {
	seasons := max(1, math.Ceil((x-n.X[0][n.Len()-1]-n.step/2)/n.season))
	return n.Y[max(0, n.latest(x-seasons*n.season))]
}

// scale returns the mean absolute error of the forecast one season ahead within the rows, or 0.
func (n naive) scale() float64 {
	total, pairs := 0.0, 0
	for row, x := range n.X[0] {
		if before := n.latest(x - n.season); before >= 0 && n.X[0][before] > x-n.season-n.step/2 {
			total, pairs = total+math.Abs(n.Y[row]-n.Y[before]), pairs+1
		}
	}
	return total / float64(max(pairs, 1))
}
