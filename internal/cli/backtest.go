package cli

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"fkl/internal/cuda/offload"
	"fkl/internal/dataset"
	"fkl/internal/model/backtest"
	"fkl/internal/model/fit"
	"fkl/internal/report"
	"fkl/internal/sampler"
)

// backtesting is one call of fkl backtest.
type backtesting struct {
	*training
	windows           backtest.Options
	origins, plot     string
	result, forecasts destination
}

func (a *app) backtestCommand() *cobra.Command {
	b := &backtesting{training: a.newTraining("")}
	cmd := &cobra.Command{
		Use:   "backtest DATA...",
		Short: "Score forecasts from several points in the past",
		Long: `Fit at each of some rolling origins, forecast the next steps, and score them beside the seasonal naive forecast.

The scores are n, mae, mase, wql, crps and coverage (of the 95% band), then naive_mae, naive_mase and naive_wql:
overall, by step ahead and by task. The flags of fkl train shape the model.`,
		Example: `  fkl backtest sales.csv --horizon 12 --windows 5 --plot backtest.png
  fkl backtest stores.csv --task store --horizon 4 --stride 1 --windows 20 --format json`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := b.settleForResult(cmd, args, &b.result); err != nil {
				return err
			}
			b.results = append(b.results, b.plot, b.forecasts.path)
			b.windows.Horizon, b.windows.OwnOrigins = b.settings.Horizon, b.origins == "task"
			return b.withCluster(func(cluster sampler.Cluster) error { return b.run(cmd.Context(), cluster) })
		},
	}
	section(cmd, "Windows and result", func(flags *pflag.FlagSet) {
		flags.Var(count(&b.windows.Windows, 1, unbounded), "windows", "how many origins (default: 5, or as many as leave half of the data to the first)")
		flags.Var(count(&b.windows.Stride, 1, unbounded), "stride", "steps from one origin to the next (default: the horizon)")
		flags.Var(choice(&b.origins, "shared", "task"), "origins", "the same for all tasks, or counted back from each task's own end")
		b.result.addFlags(flags, "csv")
		flags.Var(fileName(&b.forecasts.path), "forecasts", "also write every window's forecasts, with the truth, here")
		flags.Var(plotFile(&b.plot), "plot", "also draw the forecasts, errors and coverage, as .png or .svg")
	})
	b.addTrainingSections(cmd)
	cmd.Flags().Lookup("horizon").Usage = "how many steps each window forecasts"
	return cmd
}

func (b *backtesting) run(ctx context.Context, cluster sampler.Cluster) error {
	b.wholeData = true
	data, err := b.read(ctx)
	if err != nil {
		return err
	}
	device, release, err := b.openDevice(offload.Options{Solver: b.settings.Solver})
	if err != nil {
		return err
	}
	defer release()
	result, err := backtest.Run(ctx, data, b.settings, b.windows, fit.Run{
		Threads: b.threadCount(), Device: device, Cluster: cluster, Progress: b.progress(), Notice: b.notice,
		Checkpoint: b.checkpoint(), CheckpointEvery: b.checkpointEvery, Resume: b.resume,
	})
	if errors.Is(err, context.Canceled) {
		err = errInterrupted
	}
	if err != nil {
		return b.withResumeAdvice(err, b.checkpoint())
	}
	if result == nil {
		return nil
	}
	b.describeWindows(data, result)
	if err := b.write(data, result); err != nil {
		return err
	}
	return b.save(nil, nil)
}

func (b *backtesting) describeWindows(data *dataset.Dataset, r *backtest.Result) {
	repeated := "value"
	if r.Season > 0 {
		repeated = data.Inputs[0].Describe(r.Season)
	}
	b.noticef("Scored %s of %s, with origins %s apart; --windows and --stride change that. The naive forecast repeats the last %s; --season changes that.",
		counted(r.Windows, "window"), counted(r.Horizon, "step"), counted(r.Stride, "step"), repeated)
	unscored := len(slices.DeleteFunc(slices.Clone(r.Tasks), func(s backtest.Scores) bool { return s.N > 0 }))
	if unscored > 0 && !r.OwnOrigins {
		b.warn("Not scored, for having no rows on both sides of an origin: " + counted(unscored, "task") + "; --origins task counts back from each task's own end.")
	}
}

func (b *backtesting) write(data *dataset.Dataset, r *backtest.Result) error {
	write := b.writeScores
	if b.result.isJSON() {
		write = b.writeScoresAsJSON
	}
	err := write(data, r)
	if err == nil && b.forecasts.path != "" {
		err = b.writeForecasts(data, r)
	}
	if err != nil || b.plot == "" {
		return err
	}
	return writeResult(b.plot, func(w io.Writer) error { return report.PlotBacktest(w, extension(b.plot), data, r) })
}

func (b *backtesting) writeScoresAsJSON(data *dataset.Dataset, r *backtest.Result) error {
	var steps, tasks, windows []object
	for i, scores := range r.Steps {
		steps = append(steps, withMetrics(object{{"step", i + 1}}, scores.Metrics()))
	}
	for i, scores := range r.Tasks {
		tasks = append(tasks, withMetrics(object{{"task", taskLabel(data, data.Tasks[i].Name)}}, scores.Metrics()))
	}
	for i, scores := range r.ByWindow {
		windows = append(windows, withMetrics(object{{"window", i + 1}}, scores.Metrics()))
	}
	return writeJSON(b.result.path, append(withMetrics(nil, r.Overall.Metrics()), member{"steps", steps}, member{"tasks", tasks}, member{"windows", windows}))
}

// writeScores writes the overall scores, then each step's, then each task's if there are several.
func (b *backtesting) writeScores(data *dataset.Dataset, r *backtest.Result) error {
	header := []string{"task", "step"}
	for _, metric := range r.Overall.Metrics() {
		header = append(header, metric.Name)
	}
	return b.result.writeTable(header, func(out *tableWriter) error {
		row := func(task string, step float64, scores backtest.Scores) error {
			out.text(task)
			out.number(step)
			for _, metric := range scores.Metrics() {
				out.number(metric.Value)
			}
			return out.endRow()
		}
		allSteps := math.NaN()
		err := row("overall", allSteps, r.Overall)
		for i := 0; i < len(r.Steps) && err == nil; i++ {
			err = row("overall", float64(i+1), r.Steps[i])
		}
		for i := 0; i < len(r.Tasks) && len(r.Tasks) > 1 && err == nil; i++ {
			err = row(data.Tasks[i].Name, allSteps, r.Tasks[i])
		}
		return err
	})
}

func (b *backtesting) writeForecasts(data *dataset.Dataset, r *backtest.Result) error {
	header := resultHeader(keyColumns(data), "window", "origin", "step", "observed", "mean", "median", "lower", "upper", "naive")
	return b.forecasts.writeTable(header, func(out *tableWriter) error {
		for _, row := range r.Rows {
			writeKey(out, data, dataset.Points{Task: []int{row.Task}, X: [][]float64{{row.X}}}, 0)
			out.number(float64(row.Window + 1))
			out.text(data.Inputs[0].Format(row.Origin))
			out.numbers(float64(row.Step), row.Observed, row.Mean, row.Median, row.Lower, row.Upper, row.Naive)
			if err := out.endRow(); err != nil {
				return err
			}
		}
		return nil
	})
}
