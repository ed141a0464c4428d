package kernels

import (
	"math"

	"fkl/internal/linalg"
)

// comb is a season's peaks: the spectrum 1/(width² + sin²(πω·period)/(π·period)²) of a seasonal
// AR(1), with the peak at harmonic h scaled by h^−decay and the one at 0 removed. A narrow width is
// a fixed pattern, and a wide one a pattern that drifts.
type comb struct {
	first               int // the first bin that is nearer to the fundamental than to 0
	offset, logHarmonic []float64
}

func newComb(grid Grid, period float64) comb {
	bins := max(1, math.Round(1/(period*grid.Step))) // harmonics must fall on bins, or they would blur
	period = 1 / (bins * grid.Step)
	c := comb{first: min(int(bins)/2+1, grid.Count-1)}
	for i := c.first; i < grid.Count; i++ {
		distance := math.Sin(math.Pi*float64(i%int(bins))/bins) / (math.Pi * period)
		c.offset = append(c.offset, distance*distance)
		c.logHarmonic = append(c.logHarmonic, math.Log(max(1, math.Round(float64(i)/bins))))
	}
	return c
}

// forward fills teeth with masses that sum to the season's variance.
func (c comb) forward(teeth, hyper []float64) {
	clear(teeth)
	teeth = teeth[c.first:]
	linalg.Axpy(-math.Exp(hyper[seasonDecay]), c.logHarmonic, teeth)
	linalg.Exp(teeth, teeth)
	width2 := math.Exp(2 * hyper[seasonWidth])
	for i, offset := range c.offset[:len(teeth)] {
		teeth[i] /= offset + width2
	}
	linalg.Scale(math.Exp(hyper[seasonVariance])/linalg.Sum(teeth), teeth)
}

// backward turns dTeeth into the derivatives by the season's hyperparameters.
func (c comb) backward(dHyper, scratch, dTeeth, teeth, hyper []float64) {
	dLog, teeth := scratch[c.first:], teeth[c.first:]
	linalg.Mul(dLog, dTeeth[c.first:], teeth)
	dHyper[seasonVariance] = linalg.Sum(dLog)
	linalg.Axpy(-dHyper[seasonVariance]/math.Exp(hyper[seasonVariance]), teeth, dLog) // the fixed sum
	width2 := math.Exp(2 * hyper[seasonWidth])
	dHyper[seasonWidth] = -2 * width2 * sumOfRatios(dLog, c.offset, width2)
	dHyper[seasonDecay] = -math.Exp(hyper[seasonDecay]) * linalg.Dot(dLog, c.logHarmonic)
}
