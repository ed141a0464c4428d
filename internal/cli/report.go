package cli

import (
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"fkl/internal/model"
	"fkl/internal/model/predict"
	"fkl/internal/report"
)

func (a *app) reportCommand() *cobra.Command {
	output, title := "report.html", ""
	cmd := &cobra.Command{
		Use:   "report",
		Short: "Write one self-contained HTML page about a model",
		Example: `  fkl report
  fkl report -m sales.fkl -o sales.html --title "Sales forecast"`,
		Args:    noArguments,
		PreRunE: settleSharedFirst,
		RunE: func(cmd *cobra.Command, _ []string) error {
			err := produce(cmd.Context(), []string{output}, []string{a.modelPath}, func() error {
				return a.withPredictor(func(m *model.Model, predictor *predict.Predictor) error {
					return writeResult(output, func(w io.Writer) error { return report.WriteHTML(w, m, predictor, title) })
				})
			})
			if err == nil && output != standardStream {
				a.noticef("Wrote %s.", output)
			}
			return err
		},
	}
	section(cmd, "Flags", func(flags *pflag.FlagSet) {
		a.addModelFlag(flags)
		flags.VarP(fileName(&output), "output", "o", "write the page here; - is standard output")
		flags.Var(word(&title, "TEXT"), "title", "the page's heading (default: the target and its inputs)")
		a.addRunningFlags(flags)
	})
	return cmd
}
