package model

import (
	"math"

	"fkl/internal/linalg"
)

// A sampled spectrum shows a season when fewestHarmonics of its peaks, with harmonicShare of the
// power of all of them, lie at multiples of one frequency.
const fewestHarmonics, harmonicShare = 3, 0.8

// sampledDoubt is about how far, in cycles per span, such a season's frequency may be off.
const sampledDoubt = 0.01

// seeksSeason reports whether the group is a lone series with no season or cycle so far.
func (g *group) seeksSeason() bool {
	axes := g.live.fits[0].Axes
	return len(g.profiles) == 1 && len(axes) == 1 && len(axes[0].Design.Seasons) == 0 && g.state.Season == 0 &&
		!math.IsInf(axes[0].Safe, 1) && !g.settings.byPaper()
}

// sampledSeason returns the period, in spans, of a season that a chain has found and the periodogram
// missed, as can happen with gaps or few cycles; or 0. The latent process makes such a comb only
// with a large sd, which mixes badly, so the fit starts again with the season in its mean.
func (g *group) sampledSeason() float64 {
	if !g.seeksSeason() {
		return 0
	}
	grid := g.live.fits[0].Axes[0].Design.Grid
	for _, c := range g.state.Chains {
		mean := make([]float64, grid.Count)
		for _, draw := range c.Draws[0] {
			if total := linalg.Sum(draw.Mass[0][1:]); total > 0 {
				linalg.Axpy(1/(total*float64(len(c.Draws[0]))), draw.Mass[0], mean)
			}
		}
		if cycles := fundamentalBin(mean) * grid.Step; cycles >= 2 {
			return 1 / cycles
		}
	}
	return 0
}

// fundamentalBin returns the bin whose multiples hold the peaks of a spectrum that sums to 1, or 0.
func fundamentalBin(spectrum []float64) float64 {
	var centres, shares []float64
	for _, p := range findPeaks(spectrum) {
		power := spectrum[p.low : p.high+1]
		if share := linalg.Sum(power); share >= leastShare {
			centres, shares = append(centres, float64(p.low)+linalg.Dot(power, evenly(len(power), 1))/share), append(shares, share)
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
