package cli

import (
	"context"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/model"
	"fkl/internal/sampler"
)

// newTraining returns the state of a command that fits, with train's defaults.
func (a *app) newTraining(output string) *training {
	return &training{app: a, settings: model.DefaultSettings(), output: output, checkpointEvery: 30 * time.Second}
}

// addTrainingSections gives a command the flags of train that shape a model, and those for running the fit.
func (t *training) addTrainingSections(cmd *cobra.Command) {
	section(cmd, "Data", func(flags *pflag.FlagSet) {
		t.addSourceFlags(flags)
		t.addDataFlags(flags)
	})
	section(cmd, "Model", t.addModelFlags)
	section(cmd, "Regressors and the calendar", t.addEffectFlags)
	section(cmd, "Grid and schedule (chosen from the data unless given)", t.addScheduleFlags)
	t.addTableSection(cmd, &t.data.Table)
	section(cmd, "Running", t.addFitFlags)
}

// settleForResult is settle for a command whose --output is a table. In a config or a variable, output
// names train's model, so it is passed over.
func (t *training) settleForResult(cmd *cobra.Command, args []string, result *destination) error {
	cmd.Flags().Lookup("output").Changed = true
	if err := t.settle(cmd.Flags(), args); err != nil {
		return err
	}
	t.results = append(t.results, result.path)
	switch {
	case len(t.paths) == 0:
		return fault.Inputf("no data to fit; run %s DATA.csv --horizon N", cmd.CommandPath())
	case t.resume && t.checkpoint() == "":
		return fault.Inputf("--resume needs a checkpoint, which is kept beside the result; give -o FILE")
	}
	return nil
}

// forecasting is one call of fkl forecast.
type forecasting struct {
	*training
	prediction *predicting
}

func (a *app) forecastCommand() *cobra.Command {
	f := forecasting{a.newTraining(""), a.newPredicting()}
	p := f.prediction
	cmd := &cobra.Command{
		Use:   "forecast DATA...",
		Short: "Go from a table to a forecast in one step",
		Long: `Fit a model and predict from it, as fkl train and fkl predict would, with the flags of both.

No model file is written, unless --save names one.`,
		Example: `  fkl forecast sales.csv --horizon 12
  fkl forecast sales.csv --horizon 12 --plot forecast.png -o forecast.csv --save sales.fkl
  fkl forecast stores.csv --task store --until 2025-06 --total quarter,tasks`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.settleForResult(cmd, args, &p.result); err != nil {
				return err
			}
			f.results, f.queries = append(f.results, p.plot), []string{p.at}
			p.table, p.seed = f.data.Table, f.settings.Seed
			if !p.given() { // otherwise --horizon says only how far the model must be safe
				p.horizon = f.settings.Horizon
			}
			return f.withCluster(func(cluster sampler.Cluster) error { return f.run(cmd.Context(), cluster) })
		},
	}
	section(cmd, "Result", func(flags *pflag.FlagSet) {
		where := pflag.NewFlagSet("", pflag.ContinueOnError)
		p.addFlags(where)
		flags.AddFlag(where.Lookup("until"))
		flags.AddFlag(where.Lookup("at"))
		p.addResultFlags(flags)
		p.addSizeFlag(flags)
		flags.Var(fileName(&f.output), "save", "also write the model here")
	})
	f.addTrainingSections(cmd)
	cmd.Flags().Lookup("horizon").Usage = "how many steps to forecast (default: the held-out rows, or two thirds of the span)"
	return cmd
}

func (f forecasting) run(ctx context.Context, cluster sampler.Cluster) error {
	p := f.prediction
	if err := p.check(); err != nil {
		return err
	}
	data, err := f.read(ctx)
	if err == nil {
		err = f.checkQuery(data)
	}
	if err != nil {
		return err
	}
	m, err := f.fit(ctx, data, cluster)
	if err != nil {
		return err
	}
	if err := f.save(m, cluster); err != nil || m == nil {
		return err
	}
	f.describe(m)
	return produce(ctx, f.results, nil, func() error { return f.withPredictorOf(m, p.run) })
}

// checkQuery refuses, before the fit, a query that the data already show cannot be answered.
func (f forecasting) checkQuery(data *dataset.Dataset) error {
	p := f.prediction
	if err := p.checkAgainst(data); err != nil {
		return err
	}
	if _, ok := data.Inputs[0].LastValue(p.until); p.until != "" && !ok {
		return fault.Inputf("--until is %q, which is no value of the input %q; write it as the data do", p.until, data.Inputs[0].Name)
	}
	if p.at == "" && data.Image == nil && len(data.Inputs) > 1 && (p.given() || !hasHeldOut(data)) {
		return fault.Inputf("only data of one ordered input have next steps; name it with --x, or give the points to predict with --at FILE")
	}
	if p.at == "" && lacksFuture(data) {
		return fault.Inputf("the regressor %q has no future values; give them with --at FILE, or in rows without a target at the end of the data, or use --x to leave it out", data.Regressors[0].Name)
	}
	if p.at != "" && p.at != standardStream && !exists(p.at) {
		return fault.Inputf("there is no file %s; check the name after --at", p.at)
	}
	return nil
}

// lacksFuture reports whether the data have regressors, and no values of them after the training rows.
func lacksFuture(data *dataset.Dataset) bool {
	return len(data.Regressors) > 0 && !hasHeldOut(data) && data.FuturePoints().Len() == 0
}
