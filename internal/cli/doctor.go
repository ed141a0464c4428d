package cli

import (
	"fmt"
	"io"
	"runtime"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/conformance"
)

func (a *app) doctorCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Describe this machine, and test the solvers on it",
		Long:  "Describe this machine, and hold each solver on the chosen device to plain dense algebra.",
		Example: `  fkl doctor
  fkl doctor --device cuda`,
		Args: noArguments,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := settleShared(cmd.Flags()); err != nil {
				return err
			}
			return untilInterrupted(cmd.Context(), func() error { return writeResult(standardStream, a.doctor) })
		},
	}
	section(cmd, "Flags", func(flags *pflag.FlagSet) { a.addDeviceFlag(flags) })
	return cmd
}

func (a *app) doctor(w io.Writer) error {
	_, release, err := a.openDevice(nil)
	if err != nil {
		return err
	}
	defer release()
	fmt.Fprintf(w, "fkl %s\n", buildVersion())
	fmt.Fprintf(w, "CPU: %s, %s\n", counted(runtime.GOMAXPROCS(0), "core"), linalg.Features())
	failures := 0
	for _, name := range solver.Names() {
		failures += checkCases(w, name, conformance.For(name), func(p *solver.Problem) (solver.Solver, error) { return solver.New(p, name) })
	}
	if failures > 0 {
		return fmt.Errorf("%s failed, so results from this machine cannot be trusted", counted(failures, "case"))
	}
	return nil
}

// checkCases reports on one solver, and returns how many of its cases failed.
func checkCases(w io.Writer, name string, cases []conformance.Case, build func(*solver.Problem) (solver.Solver, error)) (failures int) {
	for _, c := range cases {
		if err := conformance.Check(build, c); err != nil {
			fmt.Fprintf(w, "  %-10s FAILED %s: %v\n", name, c.Name, err)
			failures++
		}
	}
	if len(cases) > 0 {
		fmt.Fprintf(w, "  %-10s %d of %s agree with the reference\n", name, len(cases)-failures, counted(len(cases), "case"))
	}
	return failures
}
