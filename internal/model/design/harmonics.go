package design

import (
	"math"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/model"
)

// A sampled spectrum shows a season when fewestHarmonics of its peaks, with harmonicShare of the
// power of all of them, lie at multiples of one frequency.
const fewestHarmonics, harmonicShare = 3, 0.8

// Such a season is rounded to whole steps only if that moves its frequency by under sampledSeasonError cycles
// per span. It is sharp, so a wrong rounding costs more than the estimate's own error does.
const sampledSeasonError = 0.003

// SampledSeason returns the period, in spans, of a comb of harmonics in the mean of some sampled
// spectra, or 0. The periodogram can miss one when there are gaps or few cycles.
func SampledSeason(grid kernels.Grid, draws []model.Draw) float64 {
	mean := make([]float64, grid.Count)
	for _, draw := range draws {
		if total := linalg.Sum(draw.Mass[0][1:]); total > 0 {
			linalg.Axpy(1/(total*float64(len(draws))), draw.Mass[0], mean)
		}
	}
	if cycles := fundamentalBin(mean) * grid.Step; cycles >= 2 {
		return 1 / cycles
	}
	return 0
}

// ramp returns 0, 1, …, n − 1.
func ramp(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(i)
	}
	return values
}

// fundamentalBin returns the bin whose multiples hold the peaks of a spectrum that sums to 1, or 0.
func fundamentalBin(spectrum []float64) float64 {
	var centres, shares []float64
	for _, p := range FindPeaks(spectrum) {
		power := spectrum[p.Low : p.High+1]
		if share := linalg.Sum(power); share >= LeastPeakShare {
			centres, shares = append(centres, float64(p.Low)+linalg.Dot(power, ramp(len(power)))/share), append(shares, share)
		}
	}
	if len(centres) < fewestHarmonics {
		return 0
	}
	// The estimate is the least-squares one from the peaks so far, and so sharpens on the way up.
	fundamental, matched, share := centres[0], 0, 0.0
	var products, squares float64
	for i, centre := range centres {
		if h := math.Round(centre / fundamental); math.Abs(centre-h*fundamental) <= min(1, fundamental/10) {
			products, squares = products+shares[i]*h*centre, squares+shares[i]*h*h
			fundamental, matched, share = products/squares, matched+1, share+shares[i]
		}
	}
	if matched < fewestHarmonics || share < harmonicShare*linalg.Sum(shares) {
		return 0
	}
	return fundamental
}
