package screen

import (
	"fkl/internal/dataset"
	"fkl/internal/effects"
	"fkl/internal/likelihood"
	"fkl/internal/model"
	"fkl/internal/model/design"
	"fkl/internal/parallel"
)

// SharedDays returns the recurring days that stand out in the mean of a group's tasks, with their
// sizes, or nil. Days that are lost in the noise of each task are plain there. Every process gets the same.
func SharedDays(g design.Group, tasks []dataset.Task) (effects.Pattern, error) {
	if len(g.Profiles) < 2 || len(g.Data.Inputs) > 1 || g.Data.Inputs[0].Calendar == nil || g.Data.Inputs[0].MonthsPerUnit() > 0 {
		return nil, nil
	}
	rows, err := meanOf(g, tasks)
	if err != nil || rows.Len() < fewestEventRows {
		return nil, err
	}
	data := *g.Data
	data.Regressors, data.Holidays = nil, nil
	mean := Task{Data: &data, Task: dataset.Task{Train: rows}, Signed: true, Lattice: true, Scope: Scope{Rows: true, Effects: true}}
	mean.Settings = model.Settings{Trend: g.Settings.Trend, Seasons: g.Settings.Seasons, Holidays: "auto", Horizon: 1}
	profile := design.NewProfile(mean.Task)
	if !profile.Varies() {
		return nil, nil
	}
	frames, err := design.Group{
		Data: &data, Settings: mean.Settings, Style: adaptive{}, Profiles: []design.Profile{profile},
		Members: []design.Member{{Profile: profile, Rows: rows}}, Join: func(parallel.Tally) error { return nil },
	}.Frames()
	if err != nil {
		return nil, err
	}
	mean.Frame = frames[0]
	s := screening{Task: mean, likelihood: likelihood.Named("gaussian"), series: mean.newSeries()}
	if s.series == nil {
		return nil, nil
	}
	treatment, err := s.run()
	return treatment.Effects.Pattern(s.series.Found), err
}

// meanOf returns the mean of the standardised tasks at each step, or no rows if they keep to no one lattice.
func meanOf(g design.Group, tasks []dataset.Task) (dataset.Rows, error) {
	l, ok := commonLattice(g.Profiles)
	if !ok {
		return dataset.Rows{}, nil
	}
	sums := parallel.NewTally(2 * l.sites)
	for _, task := range tasks {
		mean, sd := likelihood.MeanAndSD(task.Train.Y)
		for row, x := range task.Train.X[0] {
			if at := l.site(x); at >= 0 && at < l.sites {
				sums.Add(2*at, 1, (task.Train.Y[row]-mean)/sd)
			}
		}
	}
	if err := g.Join(sums); err != nil {
		return dataset.Rows{}, err
	}
	rows := dataset.Rows{X: make([][]float64, 1)}
	for at := range l.sites {
		if count := sums.Sum(2 * at); count > 0 {
			rows.X[0], rows.Y = append(rows.X[0], l.low+float64(at)*l.step), append(rows.Y, sums.Sum(2*at+1)/count)
		}
	}
	return rows, nil
}
