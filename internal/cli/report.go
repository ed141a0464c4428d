package cli

import (
	"cmp"
	"context"
	"io"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"fkl/internal/fault"
	"fkl/internal/model"
	"fkl/internal/model/backtest"
	"fkl/internal/model/fit"
	"fkl/internal/model/predict"
	"fkl/internal/report"
)

// reporting is one call of fkl report.
type reporting struct {
	*app
	output  string
	page    report.Options
	tests   bool
	windows backtest.Options
}

func (a *app) reportCommand() *cobra.Command {
	r := &reporting{app: a, output: "report.html"}
	cmd := &cobra.Command{
		Use:   "report",
		Short: "Write one self-contained HTML page about a model",
		Example: `  fkl report
  fkl report -m sales.fkl -o sales.html --title "Sales forecast"
  fkl report --backtest --horizon 12 --windows 5`,
		Args:    noArguments,
		PreRunE: settleSharedFirst,
		RunE: func(cmd *cobra.Command, _ []string) error {
			err := produce(cmd.Context(), []string{r.output}, []string{a.modelPath}, func() error {
				return a.withPredictor(func(m *model.Model, predictor *predict.Predictor) error { return r.run(cmd.Context(), m, predictor) })
			})
			if err == nil && r.output != standardStream {
				a.noticef("Wrote %s.", r.output)
			}
			return err
		},
	}
	section(cmd, "Flags", func(flags *pflag.FlagSet) {
		a.addModelFlag(flags)
		flags.VarP(fileName(&r.output), "output", "o", "write the page here; - is standard output")
		flags.Var(word(&r.page.Title, "TEXT"), "title", "the page's heading (default: the target and its inputs)")
		flags.BoolVar(&r.tests, "backtest", false, "add a back-test of the training rows, as --horizon and --windows also do")
		flags.Var(count(&r.windows.Horizon, 1, unbounded), "horizon", "how many steps each of its windows forecasts (default: the model's --horizon, or its --holdout)")
		flags.Var(count(&r.windows.Windows, 1, unbounded), "windows", "how many origins it has (default: up to 5)")
		a.addRunningFlags(flags)
	})
	return cmd
}

func (r *reporting) run(ctx context.Context, m *model.Model, predictor *predict.Predictor) (err error) {
	if r.tests || r.windows != (backtest.Options{}) {
		if slices.ContainsFunc(m.Fits, func(f model.TaskFit) bool { return f.Summary != nil }) {
			return fault.Inputf("the model holds only a summary of its many rows; run fkl backtest on the training file")
		}
		r.windows.Horizon = cmp.Or(r.windows.Horizon, m.Settings.Horizon, m.Data.Tasks[0].HeldOut.Len())
		r.page.Backtest, err = backtest.Run(ctx, m.Data, m.Settings, r.windows, fit.Run{Threads: r.threadCount(), Progress: r.progress()})
		r.showBar("")
		if err != nil {
			return err
		}
	}
	return writeResult(r.output, func(w io.Writer) error { return report.WriteHTML(w, m, predictor, r.page) })
}
