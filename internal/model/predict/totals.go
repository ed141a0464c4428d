package predict

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/likelihood"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/sampler"
)

// A total's quantiles come from totalPaths paths, which place the ends of a 95% band to 0.04 sd. Far
// more steps or totals get fewer, down to fewestTotalPaths, so that there are totalValues in all.
const totalPaths, fewestTotalPaths, totalValues = 4000, 500, 2_000_000

// Totals describe the sums of new observations over groups of points. SDLatent is not filled.
type Totals struct {
	likelihood.Summary
	// Paths has the joint draws asked for: Paths[i][group].
	Paths [][]float64
}

// Totals sums a series' predictions within groups: group[point] counts from 0, with none left out. The
// mean is the sum of the points' means, and all else comes from joint paths, of which keep are returned.
func (p *Predictor) Totals(points dataset.Points, group []int, r likelihood.Request, keep int, seed uint64) (*Totals, error) {
	groups, future := slices.Max(group)+1, slices.Compact(slices.Sorted(slices.Values(points.X[0])))
	paths := max(keep, min(max(totalValues/max(groups, len(future)), fewestTotalPaths), totalPaths))
	tasks, places := byTask(points)
	longest := len(future)
	for _, own := range places {
		longest = max(longest, len(own))
	}
	if longest > MaxPathPoints || float64(paths)*float64(groups) > maxPathValues {
		return nil, fault.Inputf("--total takes at most %d steps, and here %d totals; ask for a shorter horizon, or for longer periods", MaxPathPoints, maxPathValues/paths)
	}
	prediction, err := p.Predict(points, r.Level)
	if err != nil {
		return nil, err
	}
	if prediction.Faded > 0 {
		return nil, fault.Inputf("--total cannot go beyond the range that the model was trained for; train with a larger --horizon")
	}

	var common *commonNormals
	if len(tasks) > 1 {
		common = newCommonNormals(p.model, tasks, future, paths, seed)
	}
	sums := linalg.NewMatrix(groups, paths)
	for _, task := range tasks {
		own := places[task]
		slices.SortStableFunc(own, func(a, b int) int { return comparePoints(points.X, a, b) })
		values, err := p.taskPaths(model.PickPoints(points, own), common, paths, seed)
		if err != nil {
			return nil, err
		}
		for path, row := range values {
			for i, value := range row {
				sums.Row(group[own[i]])[path] += value
			}
		}
	}
	t := summariseSums(sums, r, keep)
	for point, mean := range prediction.Mean {
		t.Mean[group[point]] += mean
	}
	return t, nil
}

// taskPaths draws paths at the rising points of one task. common may be nil.
func (p *Predictor) taskPaths(points dataset.Points, common *commonNormals, count int, seed uint64) ([][]float64, error) {
	task, paths := points.Task[0], make([][]float64, count)
	rng := sampler.Stream(seed, sampler.StreamName(p.model.Data.Tasks[task].Name))
	for i := range paths {
		paths[i] = make([]float64, points.Len())
		for k := range paths[i] {
			paths[i][k] = rng.NormFloat64()
		}
	}
	events := p.ownEvents(task, seed)
	if common != nil {
		events = commonEvents(events, common.panel.Share(p.model.Fits[task].Events), seed)
		w := &p.workspaces[0]
		errors, err := p.oneStepErrors(w, task, common.past)
		if err != nil {
			return nil, err
		}
		common.fill(w, paths, points.X[0], errors)
	}
	return paths, p.transformNormals(paths, points, task, model.Places(0, points.Len()), seed, events)
}

// summariseSums describes each row of draws, but for its mean. It sorts them.
func summariseSums(sums linalg.Matrix, r likelihood.Request, keep int) *Totals {
	t := &Totals{Summary: likelihood.Named(likelihood.Auto).NewSummary(sums.Rows, r), Paths: make([][]float64, keep)}
	for g := range sums.Rows {
		draws := sums.Row(g)
		for i := range t.Paths {
			t.Paths[i] = append(t.Paths[i], draws[i])
		}
		slices.Sort(draws)
		quantile := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, draws, nil) }
		t.SD[g], t.Median[g] = stat.StdDev(draws, nil), quantile(0.5)
		t.Lower[g], t.Upper[g] = quantile((1-r.Level)/2), quantile((1+r.Level)/2)
		for k, p := range r.Quantiles {
			t.Quantiles[k][g] = quantile(p)
		}
	}
	return t
}
