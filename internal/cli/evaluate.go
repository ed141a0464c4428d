package cli

import (
	"math"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/likelihood"
	"fkl/internal/model"
	"fkl/internal/model/predict"
	"fkl/internal/table"
)

// evaluating is one call of fkl evaluate.
type evaluating struct {
	*app
	result   destination
	at, plot string
	table    table.Options
}

func (a *app) evaluateCommand() *cobra.Command {
	e := &evaluating{app: a}
	cmd := &cobra.Command{
		Use:   "evaluate",
		Short: "Score the model on rows that it has not seen",
		Long: `Score the model on its held-out rows, or on a table that has the target column.

The scores are n, rmse, mae, smse, nll, msll, crps and coverage (of the 95% band), or for two classes n,
accuracy and log_loss. The first row is for all tasks together.`,
		Example: `  fkl train sales.csv --holdout 12 && fkl evaluate
  fkl evaluate --at test.csv --format json
  fkl evaluate --at test.csv --plot check.png`,
		Args:    noArguments,
		PreRunE: settleSharedFirst,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return produce(cmd.Context(), []string{e.result.path, e.plot}, []string{a.modelPath, e.at}, func() error {
				return a.withPredictor(e.run)
			})
		},
	}
	section(cmd, "Flags", func(flags *pflag.FlagSet) {
		a.addModelFlag(flags)
		flags.Var(fileName(&e.at), "at", "a table of inputs and true targets (default: the held-out rows)")
		e.result.addFlags(flags, "csv")
		flags.Var(plotFile(&e.plot), "plot", "also draw the prediction against the truth, as .png or .svg")
	})
	a.addTableSection(cmd, &e.table)
	section(cmd, "Running", a.addRunningFlags)
	return cmd
}

func (e *evaluating) run(m *model.Model, predictor *predict.Predictor) error {
	points, err := e.truth(m.Data)
	if err != nil {
		return err
	}
	evaluation, err := predictor.Evaluate(points)
	if err != nil {
		return err
	}
	if err := e.write(m, evaluation); err != nil || e.plot == "" {
		return err
	}
	sample := newPlotSample(len(m.Data.Tasks))
	sample.add(points)
	return sample.plot(e.plot, m, predictor, 0.95)
}

func (e *evaluating) truth(data *dataset.Dataset) (dataset.Points, error) {
	if e.at == "" {
		if !hasHeldOut(data) {
			return dataset.Points{}, fault.Inputf("%s has no held-out rows to score; give --at TEST.csv, or train with --holdout N", e.modelPath)
		}
		return data.HeldOutPoints(), nil
	}
	return readTruth(data, e.at, e.table)
}

// readTruth reads a table of points with their true values.
func readTruth(data *dataset.Dataset, path string, options table.Options) (dataset.Points, error) {
	query, err := data.OpenQuery(path, options, true)
	if err != nil {
		return dataset.Points{}, err
	}
	defer query.Close()
	points, _, err := pointSource(query.Next).collect(math.MaxInt)
	return points, err
}

func (e *evaluating) write(m *model.Model, evaluation *predict.Evaluation) error {
	data, metrics := m.Data, m.Likelihood().Metrics
	if e.result.isJSON() {
		var tasks []object
		for _, scores := range evaluation.Tasks {
			tasks = append(tasks, withMetrics(object{{"task", taskLabel(data, scores.Task)}}, metrics(scores)))
		}
		return writeJSON(e.result.path, append(withMetrics(nil, metrics(evaluation.Scores)), member{"tasks", tasks}))
	}

	rows := []likelihood.Scores{evaluation.Scores}
	rows[0].Task = "overall"
	if len(data.Tasks) > 1 {
		rows = append(rows, evaluation.Tasks...)
	}
	header := []string{"task"}
	for _, s := range metrics(evaluation.Scores) {
		header = append(header, s.Name)
	}
	return e.result.writeTable(header, func(out *tableWriter) error {
		for _, scores := range rows {
			out.text(scores.Task)
			for _, s := range metrics(scores) {
				out.number(s.Value)
			}
			if err := out.endRow(); err != nil {
				return err
			}
		}
		return nil
	})
}

// withMetrics adds some scores to an object.
func withMetrics(members object, metrics []likelihood.Metric) object {
	for _, s := range metrics {
		members = append(members, member{s.Name, s.Value})
	}
	return members
}

// taskLabel names a task, by its target if it has no name.
func taskLabel(data *dataset.Dataset, name string) string {
	if name == "" && len(data.Targets) > 0 {
		return data.Targets[0]
	}
	return name
}
