package sampler

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"fkl/internal/linalg"
)

// MinDiagnosed is the fewest draws in a chain that Diagnose can use.
const MinDiagnosed = 4

// stuck is the least share of the variance that counts as lying within the chains. It keeps R-hat finite.
const stuck = 1e-4

// splitDraws returns the chains end to end, each without its middle draw if their length is odd.
func splitDraws(chains [][]float64) (draws []float64) {
	half := len(chains[0]) / 2
	for _, chain := range chains {
		draws = append(append(draws, chain[:half]...), chain[len(chain)-half:]...)
	}
	return draws
}

// Diagnose returns the rank-normalised split R-hat of one quantity, the larger of those of its
// location and its spread, and its bulk effective number of draws (Vehtari and others 2021).
// The chains are equally long.
func Diagnose(chains [][]float64) (rHat, effective float64) {
	half, draws := len(chains[0])/2, splitDraws(chains)
	scores, median := normalScores(draws)
	halves := slices.Collect(slices.Chunk(scores, half))
	within, total := variances(halves)
	if total == 0 { // chains that never move hold one draw between them
		return 1, 1
	}
	for i, draw := range draws {
		draws[i] = math.Abs(draw - median)
	}
	folded, _ := normalScores(draws)
	foldedWithin, foldedTotal := variances(slices.Collect(slices.Chunk(folded, half)))

	ratio := total / max(within, stuck*total)
	if foldedTotal > 0 {
		ratio = max(ratio, foldedTotal/max(foldedWithin, stuck*foldedTotal))
	}
	return math.Sqrt(ratio), effectiveDraws(halves, within, total)
}

// normalScores replaces each value by the normal quantile of its rank, with ties averaged.
func normalScores(values []float64) (scores []float64, median float64) {
	order := make([]int, len(values))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(values[a], values[b]) })
	scores = make([]float64, len(values))
	for start, end := 0, 0; start < len(order); start = end {
		for end = start + 1; end < len(order) && values[order[end]] == values[order[start]]; {
			end++
		}
		rank := float64(start+1+end) / 2
		score := distuv.UnitNormal.Quantile((rank - 0.375) / (float64(len(values)) + 0.25))
		for _, i := range order[start:end] {
			scores[i] = score
		}
	}
	return scores, (values[order[(len(order)-1)/2]] + values[order[len(order)/2]]) / 2
}

// variances returns the mean variance within a chain, and the estimate that adds the spread between them.
func variances(chains [][]float64) (within, total float64) {
	means := make([]float64, len(chains))
	for i, chain := range chains {
		mean, variance := stat.MeanVariance(chain, nil)
		means[i] = mean
		within += variance / float64(len(chains))
	}
	n := float64(len(chains[0]))
	return within, within*(n-1)/n + stat.Variance(means, nil)
}

// effectiveDraws sums the autocorrelations by Geyer's initial monotone sequence. It centres the chains.
func effectiveDraws(chains [][]float64, within, total float64) float64 {
	n := len(chains[0])
	draws := float64(n * len(chains))
	for _, chain := range chains {
		mean := stat.Mean(chain, nil)
		for i := range chain {
			chain[i] -= mean
		}
	}
	correlation := func(lag int) float64 {
		if lag == 0 {
			return 1
		}
		covariance := 0.0
		for _, chain := range chains {
			covariance += linalg.Dot(chain[lag:], chain[:n-lag]) / draws
		}
		return 1 - (within-covariance)/total
	}
	time, pair := -1.0, math.Inf(1)
	for lag := 0; lag+1 < n; lag += 2 {
		pair = min(pair, correlation(lag)+correlation(lag+1))
		if pair <= 0 {
			break
		}
		time += 2 * pair
	}
	return draws / max(time, 1/math.Log10(max(draws, 10)))
}
