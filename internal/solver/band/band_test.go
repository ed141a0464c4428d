package band_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
	"fkl/internal/solver/conformance"
	"fkl/internal/solver/internal/solvertest"
)

var (
	evenSeries      = []conformance.Input{{Spacing: conformance.Even}}
	scatteredSeries = []conformance.Input{{Spacing: conformance.Scattered}}
)

// checkSeries runs the conformance checks, and counts allocations.
func checkSeries(t *testing.T, c conformance.Case, s solver.Solver) {
	t.Helper()
	if err := errors.Join(conformance.CheckLikelihood(s, c), conformance.CheckPosterior(s, c)); err != nil {
		t.Errorf("%s: %v", c.Name, err)
	}
	w, grad := new(linalg.Workspace), c.NewGradient()
	likelihood := func() { _, _ = s.LogLikelihood(w, c.Params, grad) }
	likelihood()
	if n := testing.AllocsPerRun(2, likelihood); n > 0 {
		t.Errorf("%s: a likelihood allocates %v times", c.Name, n)
	}
}

func TestToeplitzConforms(t *testing.T) {
	designs := []conformance.Design{
		{Name: "the paper's grid", Rows: 150, Frequencies: 100, Period: 4 / math.Pi, Features: 2},
		{Name: "a cycle", Rows: 120, Frequencies: 74, Period: 146.0 / 120, Features: 2},
		{Name: "many aliases", Rows: 10, Frequencies: 100, Period: 4 / math.Pi, Features: 1},
		{Name: "too many aliases", Rows: 6, Frequencies: 700, Features: 2},
		{Name: "one frequency", Rows: 12, Frequencies: 1, Features: 1},
		{Name: "curved features", Rows: 50, Frequencies: 80, Features: 4},
		{Name: "half missing", Rows: 140, Missing: 0.5, Frequencies: 200, Features: 3},
		{Name: "distant gaps", Rows: 400, Missing: 0.006, Frequencies: 600, Features: 2},
		{Name: "gaps, no features", Rows: 60, Missing: 0.2, Frequencies: 90},
		{Name: "gaps, small noise", Rows: 100, Missing: 0.2, Frequencies: 30, Features: 2, Noise: 1e-6},
	}
	for rows := 1; rows <= 34; rows++ {
		designs = append(designs, conformance.Design{Name: fmt.Sprint(rows, " rows"), Rows: rows, Frequencies: 3*rows/2 + 1, Features: 2})
	}
	cases := conformance.For(choose.New, "toeplitz")
	for _, d := range designs {
		d.Inputs = evenSeries
		cases = append(cases, d.Case())
	}
	equalErrors := conformance.Design{Name: "equal known errors", Rows: 40, Inputs: evenSeries, Frequencies: 60}.Case()
	equalErrors.Problem.KnownNoise = slices.Repeat([]float64{0.3}, 40)
	for _, c := range append(cases, equalErrors) {
		checkSeries(t, c, solvertest.MustChoose(t, c, "toeplitz"))
	}
}

func TestToeplitzRefusesRowsOffTheLattice(t *testing.T) {
	for shift, accepted := range map[float64]bool{1e-12: true, 1e-5: false, 0.05: false} {
		c := conformance.Design{Rows: 20, Inputs: evenSeries, Frequencies: 30}.Case()
		c.Problem.X[0][7] += shift
		if _, err := choose.New(c.Problem, "toeplitz"); (err == nil) != accepted {
			t.Errorf("a row moved by %g: error %v", shift, err)
		}
	}
}

func TestFeaturesConforms(t *testing.T) {
	designs := []conformance.Design{
		{Name: "one frequency", Rows: 12, Frequencies: 1},
		{Name: "small noise", Rows: 200, Frequencies: 20, Features: 2, Noise: 1e-5},
		{Name: "more frequencies than rows", Rows: 9, Frequencies: 33, Features: 3, Zeros: true},
	}
	for _, d := range designs {
		d.Inputs = scatteredSeries
		c := d.Case()
		checkSeries(t, c, solvertest.MustChoose(t, c, "features"))

		summarised := c
		summarised.Problem = &solver.Problem{Grids: c.Problem.Grids, Summary: solver.Summarise(c.Problem, 1)}
		checkSeries(t, c, solvertest.MustChoose(t, summarised, "auto"))
	}
}

func TestSeriesSolversRejectParametersThatAreNotFinite(t *testing.T) {
	for _, name := range []string{"toeplitz", "features"} {
		for _, bad := range []float64{math.NaN(), math.Inf(1)} {
			for field := range 4 {
				c := conformance.Design{Rows: 30, Inputs: evenSeries, Missing: 0.1, Frequencies: 10, Features: 1}.Case()
				p := c.Params
				*[]*float64{&p.Mass[0][3], &p.Noise, &p.Offset, &p.FeatureVariance[0]}[field] = bad
				if _, err := solvertest.MustChoose(t, c, name).LogLikelihood(new(linalg.Workspace), p, nil); !errors.Is(err, solver.ErrNotPositive) {
					t.Errorf("%s with %v in field %d: error %v", name, bad, field, err)
				}
			}
		}
	}
}
