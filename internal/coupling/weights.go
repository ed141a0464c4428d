package coupling

import (
	"math"
	"slices"

	"fkl/internal/linalg"
)

const (
	maxIterations = 40
	// maxRatio bounds the factor by which one iteration changes a weight.
	maxRatio = 10.0
	// minGain is the gain in log likelihood below which an iteration is the last.
	minGain = 0.1
	// A shrinking part is dropped once it accounts for fewer degrees of freedom than this.
	minDegreesOfFreedom = 0.02
)

// fitWeights maximises the likelihood of y ~ N(0, K), K = fixed + Σ_b weight_b·part_b, from the
// given weights, and returns its logarithm up to a constant. With α = K⁻¹y, the slope by a weight
// is (αᵀ·part·α − tr K⁻¹·part)/2; MacKay's iteration multiplies the weight by the ratio of the two.
// The last part is the noise, which is never dropped.
func fitWeights(w *linalg.Workspace, weights []float64, parts []linalg.Matrix, fixed linalg.Matrix, y []float64) float64 {
	best, trial, power := math.Inf(-1), slices.Clone(weights), 1.0
	ratios, next := make([]float64, len(parts)), make([]float64, len(parts))
	for range maxIterations {
		value := likelihoodAndRatios(w, next, trial, parts, fixed, y)
		gain := value - best
		if gain >= 0 {
			best = value
			copy(weights, trial)
			copy(ratios, next)
		} else {
			power /= 2 // the step overshot
		}
		if math.Abs(gain) < minGain || math.IsInf(best, -1) {
			break
		}
		for b, ratio := range ratios {
			trial[b] = weights[b] * math.Pow(ratio, power)
		}
	}
	return best
}

func likelihoodAndRatios(w *linalg.Workspace, ratios, weights []float64, parts []linalg.Matrix, fixed linalg.Matrix, y []float64) float64 {
	defer w.Release(w.Mark())
	k := zeros(w, len(y))
	for i := range y {
		row := k.Row(i)[:i+1]
		copy(row, fixed.Row(i))
		for b, part := range parts {
			if weights[b] > 0 {
				linalg.Axpy(weights[b], part.Row(i)[:i+1], row)
			}
		}
	}
	factor, err := factorise(w, k)
	if err != nil {
		return math.Inf(-1)
	}
	alpha := w.Floats(len(y))
	copy(alpha, y)
	factor.SolveVec(alpha)
	value := -(linalg.Dot(y, alpha) + factor.LogDet()) / 2

	inverse := factor.Invert(w)
	for b, part := range parts {
		ratios[b] = 0
		if weights[b] == 0 {
			continue
		}
		fit, trace := 0.0, 0.0
		for i := range y {
			row, inverseRow := part.Row(i), inverse.Row(i)
			fit += alpha[i] * (2*linalg.Dot(row[:i], alpha[:i]) + row[i]*alpha[i])
			trace += 2*linalg.Dot(row[:i], inverseRow[:i]) + row[i]*inverseRow[i]
		}
		if isNoise := b == len(parts)-1; fit > trace || weights[b]*trace > minDegreesOfFreedom || isNoise {
			ratios[b] = max(1/maxRatio, min(fit/trace, maxRatio))
		}
	}
	return value
}
