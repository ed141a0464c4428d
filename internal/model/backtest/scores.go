package backtest

import (
	"math"

	"fkl/internal/likelihood"
)

// Level is the probability within the band whose coverage is scored.
const Level = 0.95

// deciles are the quantiles that the weighted quantile loss averages over.
var deciles = []float64{0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9}

// Row is one forecast with its truth. It is stored in checkpoints.
type Row struct {
	// Window counts from 0, and Step from 1. Task is a place among all the data's.
	Window, Task, Step int
	// Origin is the last value of the input that the fit could see.
	Origin, X, Observed               float64
	Mean, Median, Lower, Upper, Naive float64
	// Error is the median's, and Scale the naive forecast's mean error before the origin.
	Error, QuantileLoss, CRPS, Covered, Scale float64
}

// Scores are the means over some rows. Those of no rows are NaN.
type Scores struct {
	N                              int
	MAE, MASE, WQL, CRPS, Coverage float64
	NaiveMAE, NaiveMASE, NaiveWQL  float64
}

// Metrics lists the scores under their names in output.
func (s Scores) Metrics() []likelihood.Metric {
	return []likelihood.Metric{
		{Name: "n", Value: float64(s.N)}, {Name: "mae", Value: s.MAE}, {Name: "mase", Value: s.MASE}, {Name: "wql", Value: s.WQL},
		{Name: "crps", Value: s.CRPS}, {Name: "coverage", Value: s.Coverage},
		{Name: "naive_mae", Value: s.NaiveMAE}, {Name: "naive_mase", Value: s.NaiveMASE}, {Name: "naive_wql", Value: s.NaiveWQL},
	}
}

// quantileLoss returns twice the pinball loss of the quantile q of level p, which at p = ½ is the absolute error.
func quantileLoss(y, q, p float64) float64 { return 2 * max(p*(y-q), (p-1)*(y-q)) }

// scoreBy scores the rows in each of so many groups. MASE leaves out rows whose scale is 0. The naive
// forecast is one value, so its quantile loss is its absolute error.
func scoreBy(rows []Row, groups int, group func(Row) int) []Scores {
	scores, scaled, size := make([]Scores, groups), make([]float64, groups), make([]float64, groups)
	for _, r := range rows {
		g, naiveError := group(r), math.Abs(r.Observed-r.Naive)
		s := &scores[g]
		s.N++
		s.MAE, s.WQL, s.CRPS, s.Coverage = s.MAE+r.Error, s.WQL+r.QuantileLoss, s.CRPS+r.CRPS, s.Coverage+r.Covered
		s.NaiveMAE += naiveError
		size[g] += math.Abs(r.Observed)
		if r.Scale > 0 {
			s.MASE, s.NaiveMASE = s.MASE+r.Error/r.Scale, s.NaiveMASE+naiveError/r.Scale
			scaled[g]++
		}
	}
	for g, s := range scores {
		n := float64(s.N)
		scores[g] = Scores{
			N: s.N, MAE: s.MAE / n, MASE: s.MASE / scaled[g], WQL: s.WQL / size[g], CRPS: s.CRPS / n, Coverage: s.Coverage / n,
			NaiveMAE: s.NaiveMAE / n, NaiveMASE: s.NaiveMASE / scaled[g], NaiveWQL: s.NaiveMAE / size[g],
		}
	}
	return scores
}
