//go:build gpu

package cuda

import (
	"math"

	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// outcome holds the results of factorising one task's covariance K.
type outcome struct {
	positive bool
	logDet   float64
	// gram is BᵀK⁻¹B, for B = [y − offset, 1, H].
	gram linalg.Matrix
	// coefficients and their covariance are the moments of β.
	coefficients []float64
	covariance   linalg.Matrix
}

func finite(values ...float64) bool {
	for _, x := range values {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return false
		}
	}
	return true
}

// symmetric returns the matrix whose column-major lower triangle is in words.
func symmetric(words []float64, n int) linalg.Matrix {
	m := linalg.NewMatrix(n, n)
	for j := range n {
		for i := j; i < n; i++ {
			m.Set(i, j, words[j*n+i])
			m.Set(j, i, words[j*n+i])
		}
	}
	return m
}

func (o *outcome) logLikelihood(rows int) float64 {
	if !o.positive {
		return math.Inf(-1)
	}
	return -(o.gram.At(targetColumn, targetColumn) + o.logDet + float64(rows)*math.Log(2*math.Pi)) / 2
}

// meanGradient fills the derivatives by the offset, 1ᵀα, and by each feature's variance, ((hᵀα)² − hᵀK⁻¹h)/2.
func (o *outcome) meanGradient(grad *solver.Gradient) {
	grad.Offset = o.gram.At(oneColumn, targetColumn)
	for f := range grad.FeatureVariance {
		h := featureColumns + f
		grad.FeatureVariance[f] = (o.gram.At(h, targetColumn)*o.gram.At(h, targetColumn) - o.gram.At(h, h)) / 2
	}
}
