// Package backtest scores a model as it would have been used: fitted at each of some rolling origins
// to the rows up to there, and set against the rows that came next.
package backtest

import (
	"context"
	"errors"
	"slices"
	"time"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/likelihood"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/predict"
)

// Result holds every forecast, and their scores.
type Result struct {
	// Options has its defaults filled in.
	Options
	Rows []Row
	// Season is that of the last window's first naive forecast, in units of x, or 0 if that repeats one value.
	Season  float64
	Overall Scores
	// Steps has an element for each step ahead, Tasks for each task, and ByWindow for each window.
	Steps, Tasks, ByWindow []Scores
}

// tester is one run of Run.
type tester struct {
	*splitter
	settings model.Settings
	run      fit.Run
	progress
}

// Run fits the windows from the earliest on, each carrying on from the one before, so that no fit has
// seen a row after its origin. Every process of a cluster must have all the data; only the first gets the result.
func Run(ctx context.Context, data *dataset.Dataset, s model.Settings, o Options, run fit.Run) (*Result, error) {
	windows, err := newSplitter(data, o)
	if err != nil {
		return nil, err
	}
	s.Horizon = o.Horizon
	t := &tester{splitter: windows, settings: s, run: run}
	if err := t.resume(); err != nil {
		return nil, err
	}
	for saved := time.Now(); t.Done < t.Windows; {
		if err := t.nextWindow(ctx); fault.IsInput(err) {
			return nil, err
		} else if err != nil {
			return nil, errors.Join(err, t.save())
		}
		if run.CheckpointEvery > 0 && time.Since(saved) > run.CheckpointEvery {
			if err := t.save(); err != nil {
				return nil, err
			}
			saved = time.Now()
		}
	}
	if !t.leads() {
		return nil, nil
	}
	return &Result{
		Options: t.Options, Rows: t.Rows, Season: t.Season,
		Overall:  scoreBy(t.Rows, 1, func(Row) int { return 0 })[0],
		Steps:    scoreBy(t.Rows, t.Horizon, func(r Row) int { return r.Step - 1 }),
		Tasks:    scoreBy(t.Rows, len(data.Tasks), func(r Row) int { return r.Task }),
		ByWindow: scoreBy(t.Rows, t.Windows, func(r Row) int { return r.Window }),
	}, nil
}

// leads reports whether this process is the first.
func (t *tester) leads() bool { return t.run.Cluster == nil || t.run.Cluster.Rank() == 0 }

func (t *tester) nextWindow(ctx context.Context) error {
	data, tasks := t.split(t.Done)
	run := t.windowRun()
	if t.Done > 0 {
		run.Earlier = fit.EarlierFits(model.New(t.settings, *data, t.Last), data)
	}
	if cluster := run.Cluster; cluster != nil {
		data = data.Share(cluster.Rank(), cluster.Size())
	}
	m, err := fit.Fit(ctx, data, t.settings, run)
	if err != nil {
		return err
	}
	if m != nil {
		if err := t.score(t.forScoring(m), tasks); err != nil {
			return err
		}
		t.Last = nil
		for i, task := range m.Data.Tasks {
			t.Last = append(t.Last, model.Record{Task: dataset.Task{Name: task.Name}, Fit: m.Fits[i]})
		}
	}
	t.Done++
	if run.Checkpoint != "" {
		removeCheckpoint(fit.CheckpointPath(run.Checkpoint, run.Cluster))
	}
	return t.broadcast()
}

// windowRun returns how to run the next window's fit. Its notices would be the same in every window.
func (t *tester) windowRun() fit.Run {
	run, done := t.run, float64(t.Done)
	run.Checkpoint = t.windowCheckpoint()
	run.Resume = run.Resume && run.Checkpoint != ""
	if t.Done > 0 || run.Resume {
		run.Notice = nil
	}
	if run.Progress != nil {
		run.Progress = func(share float64) { t.run.Progress((done + share) / float64(t.Windows)) }
	}
	return run
}

// scoredDraws of an updated window's kernels are scored, unless --draws asks for a number. They hold
// nearly all that its short chains know, and scoring more would cost as much as the update.
const scoredDraws = 48

// forScoring returns a window's model with only those.
func (t *tester) forScoring(m *model.Model) *model.Model {
	short := *m
	short.Fits = slices.Clone(m.Fits)
	for i := range short.Fits {
		if f := &short.Fits[i]; f.Effort.Continued && t.settings.Draws == 0 {
			f.Draws = f.Draws[:min(len(f.Draws), scoredDraws)]
		}
	}
	return &short
}

// score adds the rows that a window's model holds out. tasks gives the places of its tasks among all.
func (t *tester) score(m *model.Model, tasks []int) error {
	predictor := predict.New(m, t.run.Threads, nil)
	defer predictor.Close()
	var rows []Row
	for i, task := range tasks {
		points := model.PointsOf(i, m.Data.Tasks[i].HeldOut)
		if points.Len() == 0 {
			continue
		}
		p, scores, err := predictor.SummariseAndScore(points, likelihood.Request{Level: Level, Quantiles: deciles})
		if err != nil {
			return err
		}
		naive := newNaive(m, i)
		scale := naive.scale()
		if rows == nil {
			t.Season = 0
			if naive.season > naive.step {
				t.Season = naive.season
			}
		}
		for n, x := range points.X[0] {
			row := Row{
				Window: t.Done, Task: task, Step: t.stepOf(t.Done, task, x), Origin: t.clocks[task][t.origin(t.Done, task)], X: x, Observed: points.Y[n],
				Mean: p.Mean[n], Median: p.Median[n], Lower: p.Lower[n], Upper: p.Upper[n], Naive: naive.forecast(x),
				Error: scores[n].MAE, CRPS: scores[n].CRPS, Covered: scores[n].Coverage, Scale: scale,
			}
			for k, level := range deciles {
				row.QuantileLoss += quantileLoss(row.Observed, p.Quantiles[k][n], level) / float64(len(deciles))
			}
			rows = append(rows, row)
		}
	}
	t.Rows = append(t.Rows, rows...)
	return nil
}
