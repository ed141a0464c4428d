package fit

import (
	"context"
	"math"
	"slices"

	"fkl/internal/features"
	"fkl/internal/model"
	"fkl/internal/model/archive"
	"fkl/internal/model/design"
	"fkl/internal/periods"
	"fkl/internal/sampler"
)

// searchedSeries is a task's rows on their way to the other processes.
type searchedSeries struct {
	Index int
	periods.Series
}

// searchPeriods gives each member its sharp lines, unless that is done or no task of the group is uneven.
// The chains of a checkpoint from before the search go on without any.
func (g *group) searchPeriods(threads int) error {
	if g.state.Cycles != nil || g.state.Treatments != nil || !g.method.Traits().FindsSeasons ||
		!design.SeeksLines(g.data, g.settings) || !slices.ContainsFunc(g.profiles, func(p design.Profile) bool { return p.Uneven }) {
		return nil
	}
	var own []searchedSeries
	var searched []int
	for i, member := range g.members {
		if p := g.own[member]; p.Uneven {
			own, searched = append(own, searchedSeries{p.Index, design.LineSeries(g.data, g.data.Tasks[member])}), append(searched, i)
		}
	}
	all, err := gatherAll(g.cluster, own)
	if err != nil {
		return err
	}
	slices.SortFunc(all, func(a, b searchedSeries) int { return a.Index - b.Index })
	search := periods.Group{Threads: threads, Gather: func(own []periods.Summary) ([]periods.Summary, error) { return gatherAll(g.cluster, own) }}
	search.Options, err = g.design().LineOptions()
	if err != nil {
		return err
	}
	for _, s := range all {
		search.Series = append(search.Series, s.Series)
	}
	for _, s := range own {
		place, _ := slices.BinarySearchFunc(all, s.Index, func(s searchedSeries, index int) int { return s.Index - index })
		search.Own = append(search.Own, place)
	}
	ctx := g.ctx
	if g.cluster != nil { // processes stop only together
		ctx = context.WithoutCancel(ctx)
	}
	findings, err := search.Search(ctx)
	if err != nil {
		return err
	}
	cycles, width := make([]features.Cycles, len(g.members)), 0
	for k, i := range searched {
		cycles[i].Finding = findings[k]
		width = max(width, columnsOf(cycles[i].Blocks()))
	}
	widths, err := gatherAll(g.cluster, []int{width})
	if err != nil {
		return err
	}
	for i := range cycles {
		cycles[i].Width = slices.Max(widths)
	}
	g.state.Cycles = cycles
	return nil
}

func gatherAll[T any](cluster sampler.Cluster, own []T) ([]T, error) {
	shares, err := archive.Gather(cluster, sampler.Cluster.Gather, own)
	return slices.Concat(shares...), err
}

func columnsOf(blocks []features.Block) (columns int) {
	for _, b := range blocks {
		columns += b.Columns
	}
	return columns
}

// cyclesOf returns a member's lines, or nil if its group was not searched.
func (g *group) cyclesOf(member int) *features.Cycles {
	if member >= len(g.state.Cycles) {
		return nil
	}
	return &g.state.Cycles[member]
}

// spreadOverAliases gives each draw of a finished fit one frequency for each line, in proportion to
// their probabilities. The kernel was sampled beside the likeliest, and rivals that come near it leave
// about the same residual. A draw that gets none of those listed counts the line as noise.
func spreadOverAliases(fit *model.TaskFit) {
	if !fit.Cycles.InGroup() || fit.Summary != nil {
		return
	}
	first, _ := fit.Features().Find(features.CycleGroup)
	cycles := *fit.Cycles
	cycles.Aliases, fit.Cycles = true, &cycles
	blocks := cycles.Blocks()
	for i := range fit.Draws {
		draw := &fit.Draws[i]
		var variances []float64
		left := 0.0
		for b, block := range blocks {
			if b == 0 || block.Line != blocks[b-1].Line {
				// Multiples of an irrational number spread evenly over any first few draws, and over each chain's.
				_, left = math.Modf(float64(i) * math.Pow(2, 1/float64(block.Line+2)))
			}
			variance := 0.0
			if left >= 0 && left < block.Probability {
				variance = draw.FeatureVariance[first]
			}
			left -= block.Probability
			variances = append(variances, slices.Repeat([]float64{variance}, block.Columns)...)
			if last := b+1 == len(blocks) || blocks[b+1].Line != block.Line; last && left >= 0 {
				draw.Noise += cycles.Finding.Lines[block.Line].Candidates[0].Shape.Variance() / (cycles.Finding.Scale * cycles.Finding.Scale)
			}
		}
		draw.FeatureVariance = slices.Concat(draw.FeatureVariance[:first], variances, draw.FeatureVariance[first+cycles.Width:])
	}
}
