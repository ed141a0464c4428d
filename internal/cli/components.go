package cli

import (
	"io"
	"math"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/model"
	"fkl/internal/model/components"
	"fkl/internal/model/predict"
	"fkl/internal/report"
)

// decomposing is one call of fkl components.
type decomposing struct {
	*app
	query
	result      destination
	plot, scale string
	tasks       []string
}

func (a *app) componentsCommand() *cobra.Command {
	d := &decomposing{app: a}
	cmd := &cobra.Command{
		Use:   "components",
		Short: "Divide a series into its trend, seasons, cycles and events",
		Long: `Divide the prediction, over the past and the horizon, into parts that add up to it.

The columns are the task, the input, component, mean and sd. The components are trend, season_P, cycle_P,
event, holiday_NAME, regressor_NAME and remainder.`,
		Example: `  fkl components --plot components.png -o components.csv
  fkl components --horizon 12 --scale percent --task north`,
		Args:    noArguments,
		PreRunE: settleSharedFirst,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := d.check(); err != nil {
				return err
			}
			return produce(cmd.Context(), []string{d.result.path, d.plot}, []string{a.modelPath, d.at}, func() error { return a.withPredictor(d.run) })
		},
	}
	section(cmd, "Flags", func(flags *pflag.FlagSet) {
		a.addModelFlag(flags)
		d.addFlags(flags)
		flags.Var(words(&d.tasks, "A,B"), "task", "only these tasks")
		flags.Var(choice(&d.scale, "fitted", "units", "percent"), "scale", "fitted is log y under --transform log, and else the units of y; percent is of the trend")
		d.result.addFlags(flags, "csv")
		flags.Var(plotFile(&d.plot), "plot", "also draw the first task's components, as .png or .svg")
	})
	a.addTableSection(cmd, &d.table)
	section(cmd, "Running", a.addRunningFlags)
	return cmd
}

func (d *decomposing) run(m *model.Model, predictor *predict.Predictor) error {
	if err := components.Check(m); err != nil {
		return err
	}
	byTask, err := d.pointsByTask(m)
	if err != nil {
		return err
	}
	scale := map[string]components.Scale{"fitted": components.Fitted(m), "units": components.Units, "percent": components.Percentages}[d.scale]
	if scale == components.Logarithms {
		d.notice("The components are of log y, to which the model was fitted; --scale units gives them in the units of y.")
	}
	var first []components.Component
	err = d.result.writeTable(resultHeader(keyColumns(m.Data), "component", "mean", "sd"), func(out *tableWriter) error {
		for _, points := range byTask {
			parts, err := components.Of(m, predictor, points, scale)
			if err == nil {
				err = writeComponents(out, m.Data, points, parts)
			}
			if err != nil {
				return err
			}
			if first == nil {
				first = parts
			}
		}
		return nil
	})
	if err == nil && d.plot != "" && scale == components.Logarithms {
		scale = components.Percentages
		first, err = components.Of(m, predictor, byTask[0], scale)
	}
	if err != nil || d.plot == "" {
		return err
	}
	return writeResult(d.plot, func(w io.Writer) error {
		return report.PlotComponents(w, extension(d.plot), m.Data, report.Components{Points: byTask[0], Parts: first, Scale: scale, Events: m.Fits[byTask[0].Task[0]].Events})
	})
}

// pointsByTask returns the points of each wanted task that has any: those of --at, or else the past and
// what predict would give.
func (d *decomposing) pointsByTask(m *model.Model) ([]dataset.Points, error) {
	for _, name := range d.tasks {
		if !slices.ContainsFunc(m.Data.Tasks, func(task dataset.Task) bool { return taskLabel(m.Data, task.Name) == name }) {
			return nil, fault.Inputf("the model has no task %q; its first is %q, and fkl inspect --format json lists them", name, taskLabel(m.Data, m.Data.Tasks[0].Name))
		}
	}
	asked := dataset.Points{X: make([][]float64, 1)}
	if d.given() || !lacksFuture(m.Data) {
		err := d.withPoints(m, func(source pointSource) (err error) {
			asked, _, err = source.collect(math.MaxInt)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	var byTask []dataset.Points
	for task, places := range model.PlacesByTask(asked, len(m.Fits)) {
		if d.tasks != nil && !slices.Contains(d.tasks, taskLabel(m.Data, m.Data.Tasks[task].Name)) {
			continue
		}
		points := model.PickPoints(asked, places)
		if d.at == "" {
			points = components.AfterPast(m, task, points)
		}
		if points.Len() > 0 {
			byTask = append(byTask, points)
		}
	}
	if byTask == nil {
		return nil, fault.Inputf("%s has no rows of %s; name another --task", d.at, listed(d.tasks, "or"))
	}
	return byTask, nil
}

func writeComponents(out *tableWriter, data *dataset.Dataset, points dataset.Points, parts []components.Component) error {
	for i := range points.Task {
		for _, part := range parts {
			writeKey(out, data, points, i)
			out.text(part.Name)
			out.numbers(part.Mean[i], part.SD[i])
			if err := out.endRow(); err != nil {
				return err
			}
		}
	}
	return nil
}
