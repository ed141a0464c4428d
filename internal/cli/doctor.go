package cli

import (
	"cmp"
	"fmt"
	"io"
	"runtime"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
	"fkl/internal/solver/conformance"
)

func (a *app) doctorCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Describe this machine, and test the solvers on it",
		Long:  "Describe this machine, and hold each solver to plain dense algebra. A GPU is tested too, and timed against the CPU; --device auto then goes by those timings.",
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
	fmt.Fprintf(w, "fkl %s\n", buildVersion())
	fmt.Fprintf(w, "CPU: %s, %s\n", counted(runtime.GOMAXPROCS(0), "core"), linalg.Features())
	failures := 0
	for _, name := range choose.Names() {
		failures += checkCases(w, name, conformance.For(choose.New, name), func(c conformance.Case) error {
			s, err := choose.New(c.Problem, name)
			if err != nil {
				return err
			}
			return checkSolver(s, c)
		})
	}
	if a.device != "cpu" {
		gpuFailures, err := a.checkGPU(w)
		if err != nil {
			return err
		}
		failures += gpuFailures
	}
	if failures > 0 {
		return fmt.Errorf("%s failed, so results from this machine cannot be trusted", counted(failures, "case"))
	}
	return nil
}

func checkSolver(s solver.Solver, c conformance.Case) error {
	return cmp.Or(conformance.CheckLikelihood(s, c), conformance.CheckPosterior(s, c))
}

// checkCases reports on one solver, and returns how many of its cases failed.
func checkCases(w io.Writer, name string, cases []conformance.Case, check func(conformance.Case) error) (failures int) {
	for _, c := range cases {
		if err := check(c); err != nil {
			fmt.Fprintf(w, "  %-10s FAILED %s: %v\n", name, c.Name, err)
			failures++
		}
	}
	if len(cases) > 0 {
		fmt.Fprintf(w, "  %-10s %d of %s agree with the reference\n", name, len(cases)-failures, counted(len(cases), "case"))
	}
	return failures
}
