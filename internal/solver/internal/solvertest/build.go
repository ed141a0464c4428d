// Package solvertest holds what the solvers' tests share: simulated data, comparisons of an
// approximation with an exact solver, and benchmark stages.
package solvertest

import (
	"testing"

	"fkl/internal/solver"
	"fkl/internal/solver/choose"
	"fkl/internal/solver/conformance"
)

// MustChoose builds the named solver of a case's problem, or fails the test.
func MustChoose(t testing.TB, c conformance.Case, name string) solver.Solver {
	t.Helper()
	s, err := choose.New(c.Problem, name)
	if err != nil {
		t.Fatalf("%s: %v", c.Name, err)
	}
	return s
}
