package screen

import (
	"math"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/model/design"
	"fkl/internal/parallel"
)

// lockstepCorrelation is about where, in generated panels with a common factor, sharing begins to do harm.
const lockstepCorrelation = 0.4

// InLockstep reports whether --latent auto leaves a group's evenly spaced series apart, because their changes
// are correlated. They then show one realisation several times, and a shared latent process would take its
// chance features for confirmed ones. Any member's axis will do.
func InLockstep(g design.Group, tasks []dataset.Task, axis model.Axis) (bool, error) {
	l, ok := commonLattice(g.Profiles)
	if !ok || len(g.Profiles) < 2 || axis.Design.Form != kernels.Multiscale || g.Settings.Latent != "auto" || g.Settings.Correlate {
		return false, nil
	}
	correlation, err := l.meanCorrelation(g, tasks, axis)
	return correlation > lockstepCorrelation, err
}

// meanCorrelation returns the ρ for which the sum of T series has 1 + (T − 1)ρ times the variance of independent ones.
func (l lattice) meanCorrelation(g design.Group, tasks []dataset.Task, axis model.Axis) (float64, error) {
	lags := []int{1}
	if seasons := axis.Design.Seasons; len(seasons) > 0 { // a common season is no common shock
		lags = append(lags, max(1, int(math.Round(seasons[0]*axis.Scale/l.step))))
	}
	sums := parallel.NewTally(l.sites + 1) // of the changes at each site, and last of all their squares
	for _, task := range tasks {
		first, changes := l.changes(task.Train, lags)
		sums.Add(first, changes...)
		sums.Add(l.sites, linalg.Dot(changes, changes))
	}
	if err := g.Join(sums); err != nil || sums.Sum(l.sites) == 0 {
		return 0, err
	}
	total := make([]float64, l.sites)
	sums.Sums(total, 0)
	return (linalg.Dot(total, total)/sums.Sum(l.sites) - 1) / float64(len(g.Profiles)-1), nil
}

// changes returns the rows' differences at each lag in turn, from the site first on. They are centred, scaled
// and clipped, so that no wild value decides, and are 0 where a row is missing.
func (l lattice) changes(rows dataset.Rows, lags []int) (first int, changes []float64) {
	const largest = 2 // in mean absolute deviations
	x := rows.X[0]
	first, last := max(l.site(x[0]), 0), min(l.site(x[len(x)-1]), l.sites-1)
	if last < first {
		return 0, nil
	}
	changes = slices.Repeat([]float64{math.NaN()}, last-first+1)
	for row, y := range rows.Y {
		if at := l.site(x[row]); at >= first && at <= last {
			changes[at-first] = y
		}
	}
	for _, lag := range lags {
		for i := len(changes) - 1; i >= lag; i-- {
			changes[i] -= changes[i-lag]
		}
		lost := min(lag, len(changes))
		first, changes = first+lost, changes[lost:]
	}
	known := slices.DeleteFunc(slices.Clone(changes), math.IsNaN)
	mean, size := linalg.Sum(known)/float64(len(known)), 0.0
	for _, change := range known {
		size += math.Abs(change-mean) / float64(len(known))
	}
	for i, change := range changes {
		changes[i] = min(max((change-mean)/size, -largest), largest)
		if math.IsNaN(changes[i]) {
			changes[i] = 0
		}
	}
	return first, changes
}
