package fit

import (
	"math"

	"fkl/internal/linalg"
	"fkl/internal/model/design"
)

// seeksSeason reports whether the group is a lone series with no season or cycle so far.
func (g *group) seeksSeason() bool {
	axes := g.live.fits[0].Axes
	return g.method.Traits().FindsSeasons && len(g.profiles) == 1 && len(axes) == 1 && !g.cyclesOf(0).HasLines() &&
		len(axes[0].Design.Seasons) == 0 && g.state.Season == 0 && !math.IsInf(axes[0].Safe, 1)
}

// sampledSeason returns the period, in spans, of a season that the chains have found and the periodogram
// missed, or 0. The latent process makes such a comb only with a large sd, which mixes badly, so the
// fit starts again with the season in its mean.
func (g *group) sampledSeason() float64 {
	if !g.seeksSeason() {
		return 0
	}
	const alike = 0.02 // the periods that are averaged lie within this share of the first
	grid := g.live.fits[0].Axes[0].Design.Grid
	var found []float64
	first := 0
	for i, c := range g.state.Chains {
		season := design.SampledSeason(grid, c.Draws[0])
		if season > 0 && found == nil {
			first = i
		}
		if season > 0 && (found == nil || math.Abs(season/found[0]-1) < alike) {
			found = append(found, season)
		}
	}
	if found == nil {
		return 0
	}
	rows := g.live.variants[g.live.variantOf(first)].Problems[0]
	return design.LikeliestPeriod(*rows, g.state.Chains[first].Draws[0], linalg.Sum(found)/float64(len(found)))
}
