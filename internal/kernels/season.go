package kernels

import (
	"math"

	"fkl/internal/linalg"
)

// season holds the peaks at the harmonics of one period: the spectrum 1/(width² + sin²(πω·period)/(π·period)²) of a seasonal
// AR(1), with the peak at harmonic h scaled by h^−decay and the one at 0 removed. A narrow width is
// a fixed pattern, and a wide one a pattern that drifts.
type season struct {
	at int // the place of its first hyperparameter
	// broad says that the prior of its width is in proportion to its frequency.
	broad bool
	first int // the first bin that is nearer to the fundamental than to 0
	// By bin from first on: the squared distance from the nearest harmonic, and log h of that harmonic.
	offset, logHarmonic []float64
}

func newSeason(grid Grid, period float64) season {
	bins := max(1, math.Round(1/(period*grid.Step))) // harmonics must fall on bins, or they would blur
	period = 1 / (bins * grid.Step)
	s := season{first: min(int(bins)/2+1, grid.Count-1)}
	for i := s.first; i < grid.Count; i++ {
		distance := math.Sin(math.Pi*float64(i%int(bins))/bins) / (math.Pi * period)
		s.offset = append(s.offset, distance*distance)
		s.logHarmonic = append(s.logHarmonic, math.Log(max(1, math.Round(float64(i)/bins))))
	}
	return s
}

// forward fills peaks with masses that sum to the season's variance.
func (s season) forward(peaks, hyper []float64) {
	clear(peaks)
	peaks = peaks[s.first:]
	linalg.Axpy(-math.Exp(hyper[seasonDecay]), s.logHarmonic, peaks)
	linalg.Exp(peaks, peaks)
	width2 := math.Exp(2 * hyper[seasonWidth])
	linalg.DivideShifted(peaks, peaks, s.offset, width2)
	linalg.Scale(math.Exp(hyper[seasonVariance])/linalg.Sum(peaks), peaks)
}

// backward turns dPeaks into the derivatives by the season's hyperparameters.
func (s season) backward(dHyper, scratch, dPeaks, peaks, hyper []float64) {
	dLog, peaks := scratch[s.first:], peaks[s.first:]
	linalg.Mul(dLog, dPeaks[s.first:], peaks)
	dHyper[seasonVariance] = linalg.Sum(dLog)
	linalg.Axpy(-dHyper[seasonVariance]/math.Exp(hyper[seasonVariance]), peaks, dLog) // through the normalisation
	dHyper[seasonDecay] = -math.Exp(hyper[seasonDecay]) * linalg.Dot(dLog, s.logHarmonic)
	width2 := math.Exp(2 * hyper[seasonWidth])
	dHyper[seasonWidth] = -2 * width2 * sumOfRatios(dLog, s.offset, width2)
}
