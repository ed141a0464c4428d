// Package solvertest holds what the solvers' tests share: simulated data, comparisons of an
// approximation with an exact solver, and benchmark stages.
package solvertest

import (
	"testing"

	"fkl/internal/solver"
	"fkl/internal/solver/choose"
	"fkl/internal/solver/conformance"
)

func MustBuild(t testing.TB, p *solver.Problem, name string) solver.Solver {
	t.Helper()
	s, err := choose.New(p, name)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func MustChoose(t testing.TB, c conformance.Case, name string) solver.Solver {
	t.Helper()
	s, err := choose.New(c.Problem, name)
	if err != nil {
		t.Fatal(err)
	}
	return s
}
