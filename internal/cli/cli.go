// Package cli is the fkl command: its flags, settings, messages and output formats. It does no mathematics.
package cli

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"fkl/internal/fault"
)

const defaultModel = "model.fkl"

var errInterrupted = errors.New("interrupted")

// app is what the commands of one process share.
type app struct {
	console
	// arguments is the command line, with the program's name.
	arguments []string
	threads   int
	device    string
	modelPath string
}

// Main runs the process's command line, and returns its exit status: 0 when done, 1 for a failure,
// 2 for a wrong call or bad input, and 3 for anomalies that were asked to be signalled.
func Main() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // A second signal ends the process at once.

	a := &app{console: console{out: os.Stderr}, arguments: os.Args}
	err := a.rootCommand().ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	if errors.Is(err, errAnomalous) {
		return 3
	}
	a.fail(err)
	if fault.IsInput(err) {
		return 2
	}
	return 1
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use: "fkl",
		Long: `fkl forecasts series, fills gaps, extends images and classifies, with honest uncertainty.
It fits a Gaussian process whose kernel is itself learned from the data.`,
		Example: `  fkl forecast sales.csv --horizon 12 --plot forecast.png

  fkl example precip
  fkl train --config precip.yaml
  fkl predict --plot forecast.png

  fkl train sales.csv --x month --y units -o sales.fkl
  fkl predict -m sales.fkl --horizon 24`,
		Version:       buildVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
		Args:          cobra.ArbitraryArgs,
		RunE:          helpOrUnknownCommand,
	}
	root.SetVersionTemplate("fkl {{.Version}}\n")
	root.SetFlagErrorFunc(explainFlagError)
	root.SetUsageFunc(printUsage)
	root.AddCommand(
		a.forecastCommand(), a.trainCommand(), a.predictCommand(), a.sampleKernelsCommand(), a.evaluateCommand(),
		a.backtestCommand(), a.componentsCommand(), a.anomaliesCommand(), a.updateCommand(),
		a.inspectCommand(), a.reportCommand(), a.exampleCommand(), a.doctorCommand(), completionCommand(),
	)
	root.AddCommand(deviceCommands()...)
	return root
}

func helpOrUnknownCommand(root *cobra.Command, args []string) error {
	if len(args) == 0 {
		return root.Help()
	}
	if _, err := os.Stat(args[0]); err == nil {
		return fault.Inputf("%s is a file, not a command; to fit it, run: fkl train %s", args[0], shellQuote(args[0]))
	}
	var names []string
	for _, command := range root.Commands() {
		names = append(names, command.Name())
	}
	if name, ok := nearest(args[0], names); ok {
		return fault.Inputf("unknown command %q; did you mean fkl %s?", args[0], name)
	}
	return fault.Inputf("unknown command %q; the commands are %s", args[0], strings.Join(names, ", "))
}

// noArguments refuses a bare argument, and names the flag that it was probably meant for.
func noArguments(cmd *cobra.Command, args []string) error {
	switch {
	case len(args) == 0:
		return nil
	case strings.HasSuffix(args[0], ".fkl") && cmd.Flags().Lookup("model") != nil:
		return fault.Inputf("%s takes only flags; did you mean -m %s?", cmd.CommandPath(), shellQuote(args[0]))
	case cmd.Flags().Lookup("at") != nil:
		return fault.Inputf("%s takes only flags; did you mean --at %s?", cmd.CommandPath(), shellQuote(args[0]))
	}
	return fault.Inputf("%s takes only flags, not %q; see %[1]s --help", cmd.CommandPath(), args[0])
}

// untilInterrupted runs work that cannot be cancelled, and leaves it behind if a signal comes first.
func untilInterrupted(ctx context.Context, work func() error) error {
	done := make(chan error, 1)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return errInterrupted
	}
}
