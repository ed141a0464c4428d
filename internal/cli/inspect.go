package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"fkl/internal/model"
	"fkl/internal/model/inspect"
	"fkl/internal/report"
)

func (a *app) inspectCommand() *cobra.Command {
	var result destination
	var plot string
	cmd := &cobra.Command{
		Use:   "inspect",
		Short: "Say what a model was fitted to, what it found, and whether to trust it",
		Example: `  fkl inspect
  fkl inspect -m sales.fkl --format json
  fkl inspect -m star.fkl --plot periods.png`,
		Args:    noArguments,
		PreRunE: settleSharedFirst,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return produce(cmd.Context(), []string{result.path, plot}, []string{a.modelPath}, func() error { return a.inspect(result, plot) })
		},
	}
	section(cmd, "Flags", func(flags *pflag.FlagSet) {
		a.addModelFlag(flags)
		result.addFlags(flags, "text")
		flags.Var(plotFile(&plot), "plot", "for unevenly spaced rows, also draw the evidence by period and the folded data, as .png or .svg")
		a.addThreadsFlag(flags)
		a.addQuietFlag(flags)
	})
	return cmd
}

func (a *app) inspect(result destination, plot string) error {
	m, err := model.Open(a.modelPath)
	if err != nil {
		return err
	}
	if plot != "" {
		if err := writeResult(plot, func(w io.Writer) error { return report.PlotPeriods(w, extension(plot), m) }); err != nil {
			return err
		}
	}
	inspection := inspect.Describe(m, a.threadCount())
	if result.isJSON() {
		return writeJSON(result.path, inspection)
	}
	return writeResult(result.path, func(w io.Writer) error {
		for _, line := range describeModel(m.Data, inspection) {
			fmt.Fprintln(w, printable(line))
		}
		return nil
	})
}
