package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"fkl/internal/model"
	"fkl/internal/model/inspect"
)

func (a *app) inspectCommand() *cobra.Command {
	var result destination
	cmd := &cobra.Command{
		Use:   "inspect",
		Short: "Say what a model was fitted to, what it found, and whether to trust it",
		Example: `  fkl inspect
  fkl inspect -m sales.fkl --format json`,
		Args:    noArguments,
		PreRunE: settleSharedFirst,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return produce(cmd.Context(), []string{result.path}, []string{a.modelPath}, func() error { return a.inspect(result) })
		},
	}
	section(cmd, "Flags", func(flags *pflag.FlagSet) {
		a.addModelFlag(flags)
		result.addFlags(flags, "text")
		a.addThreadsFlag(flags)
		a.addQuietFlag(flags)
	})
	return cmd
}

func (a *app) inspect(result destination) error {
	m, err := model.Open(a.modelPath)
	if err != nil {
		return err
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
