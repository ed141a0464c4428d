package cli

import (
	"errors"
	"io"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/model"
	"fkl/internal/model/anomaly"
	"fkl/internal/model/predict"
	"fkl/internal/report"
	"fkl/internal/table"
)

// errAnomalous ends the process with its own status, under --exit-code.
var errAnomalous = errors.New("there are anomalies")

// watching is one call of fkl anomalies.
type watching struct {
	*app
	result    destination
	at, plot  string
	table     table.Options
	threshold float64
	signals   bool
}

func (a *app) anomaliesCommand() *cobra.Command {
	w := &watching{app: a, threshold: anomaly.DefaultThreshold}
	cmd := &cobra.Command{
		Use:   "anomalies",
		Short: "List the surprising rows of the past, or of new data",
		Long: `List the rows that the model did not expect, the most surprising first.

The columns are the task, the inputs, observed, expected, kind (wild value, episode or step) and probability:
that of a value at least as far out, on either side.`,
		Example: `  fkl anomalies --plot anomalies.png
  fkl anomalies --at yesterday.csv --exit-code && fkl update yesterday.csv`,
		Args:    noArguments,
		PreRunE: settleSharedFirst,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if w.threshold > 1 {
				return fault.Inputf("--threshold is %g; give a probability, such as 0.001, or 1 to list every row", w.threshold)
			}
			return produce(cmd.Context(), []string{w.result.path, w.plot}, []string{a.modelPath, w.at}, func() error { return a.withPredictor(w.run) })
		},
	}
	section(cmd, "Flags", func(flags *pflag.FlagSet) {
		a.addModelFlag(flags)
		flags.Var(fileName(&w.at), "at", "a table of new rows, to judge against the forecast (default: the model's own rows)")
		flags.Var(positive(&w.threshold, "P"), "threshold", "list the rows whose probability is at most this")
		flags.BoolVar(&w.signals, "exit-code", false, "exit with status 3 if any row is listed")
		w.result.addFlags(flags, "csv")
		flags.Var(plotFile(&w.plot), "plot", "also draw them on the series, as .png or .svg")
	})
	a.addTableSection(cmd, &w.table)
	section(cmd, "Running", a.addRunningFlags)
	return cmd
}

func (w *watching) run(m *model.Model, predictor *predict.Predictor) error {
	if w.plot != "" && !m.IsSeries() {
		return fault.Inputf("only a series along one ordered input has a plot of its anomalies; leave out --plot")
	}
	judged, found, err := w.find(m, predictor)
	if err != nil {
		return err
	}
	err = w.result.writeTable(resultHeader(keyColumns(m.Data), "observed", "expected", "kind", "probability"), func(out *tableWriter) error {
		for _, a := range found {
			writeKey(out, m.Data, dataset.Points{Task: []int{a.Task}, X: slices.Collect(slices.Chunk(a.X, 1))}, 0)
			out.numbers(a.Observed, a.Expected)
			out.text(a.Kind)
			out.number(a.Probability)
			if err := out.endRow(); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil && w.plot != "" {
		err = writeResult(w.plot, func(out io.Writer) error { return report.PlotAnomalies(out, extension(w.plot), m.Data, judged, found) })
	}
	if err != nil {
		return err
	}
	w.noticef("Listed %s with a probability of at most %g; --threshold changes that.", counted(len(found), "row"), w.threshold)
	if w.signals && len(found) > 0 {
		return errAnomalous
	}
	return nil
}

// find returns the anomalies, and the rows that were judged besides the training rows.
func (w *watching) find(m *model.Model, predictor *predict.Predictor) (judged dataset.Points, found []anomaly.Anomaly, err error) {
	if w.at == "" {
		if err := anomaly.CheckPast(m); err != nil {
			return judged, nil, err
		}
		found, err = anomaly.Past(m, predictor, len(m.Fits), w.threshold)
		return m.Data.HeldOutPoints(), found, err
	}
	if err := anomaly.Check(m); err != nil {
		return judged, nil, err
	}
	judged, err = readTruth(m.Data, w.at, w.table)
	if err != nil {
		return judged, nil, err
	}
	if seen := anomaly.Seen(m, judged); seen > 0 {
		w.warn("The model was fitted to " + counted(seen, "row") + " of these, which makes them look less surprising; without --at, each of its rows is judged by the others.")
	}
	found, err = anomaly.Among(m, predictor, judged, w.threshold)
	return judged, found, err
}
