package kernels

import (
	"math"
	"math/rand/v2"

	"fkl/internal/linalg"
)

// PaperGrid returns the paper's frequencies, ω_n = 2πn/(8·span).
func PaperGrid(span float64, count int) Grid {
	return Grid{Step: 2 * math.Pi / (8 * span), Count: count}
}

// PaperLatent is the paper's latent process: its mean is Level − ω²/(2·Width²), and its covariance
// Variance·Matérn-3/2(Length) + Nugget·I.
type PaperLatent struct {
	Level, Width, Variance, Length, Nugget float64
}

// Mean fills dst with the mean on a grid.
func (l PaperLatent) Mean(dst []float64, grid Grid) {
	for i := range dst {
		ratio := grid.Frequency(i) / l.Width
		dst[i] = l.Level - ratio*ratio/2
	}
}

// Factor returns the Cholesky factor of the covariance on a grid, in memory from w.
func (l PaperLatent) Factor(w *linalg.Workspace, grid Grid) (linalg.Cholesky, bool) {
	column := w.Floats(grid.Count)
	for i := range column {
		r := math.Sqrt(3) * grid.Frequency(i) / l.Length
		column[i] = l.Variance * (1 + r) * math.Exp(-r)
	}
	column[0] += l.Nugget
	return FactorToeplitz(w, column)
}

// FactorToeplitz returns the Cholesky factor, in memory from w, of the symmetric Toeplitz matrix
// with the given first column.
func FactorToeplitz(w *linalg.Workspace, column []float64) (linalg.Cholesky, bool) {
	covariance := w.Matrix(len(column), len(column))
	for i := range column {
		row := covariance.Row(i)
		for j := range i + 1 {
			row[j] = column[i-j]
		}
	}
	return linalg.Factor(w, covariance)
}

// DrawCorrelated fills dst with a draw from N(0, LLᵀ).
func DrawCorrelated(dst []float64, factor linalg.Cholesky, rng *rand.Rand) {
	for i := range dst {
		dst[i] = rng.NormFloat64()
	}
	for i := len(dst) - 1; i >= 0; i-- {
		dst[i] = linalg.Dot(factor.L.Row(i)[:i+1], dst[:i+1])
	}
}

// Masses fills mass with the trapezoid rule's terms, Weight(i)·exp(g_i).
func (g Grid) Masses(mass, logDensity []float64) {
	linalg.Exp(mass, logDensity)
	linalg.Scale(g.Step, mass)
	mass[0] /= 2
	mass[len(mass)-1] /= 2
}
