package solver_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/conformance"
)

var (
	evenSeries      = []conformance.Input{{Spacing: conformance.Even}}
	scatteredSeries = []conformance.Input{{Spacing: conformance.Scattered}}
)

func seriesSolver(t testing.TB, c conformance.Case, name string) solver.Solver {
	t.Helper()
	s, err := solver.New(c.Problem, name)
	if err != nil {
		t.Fatalf("%s: %v", c.Name, err)
	}
	return s
}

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
	cases := conformance.For("toeplitz")
	for _, d := range designs {
		d.Inputs = evenSeries
		cases = append(cases, d.Case())
	}
	equalErrors := conformance.Design{Name: "equal known errors", Rows: 40, Inputs: evenSeries, Frequencies: 60}.Case()
	equalErrors.Problem.KnownNoise = slices.Repeat([]float64{0.3}, 40)
	for _, c := range append(cases, equalErrors) {
		checkSeries(t, c, seriesSolver(t, c, "toeplitz"))
	}
}

func TestToeplitzRefusesRowsOffTheLattice(t *testing.T) {
	for shift, accepted := range map[float64]bool{1e-12: true, 1e-5: false, 0.05: false} {
		c := conformance.Design{Rows: 20, Inputs: evenSeries, Frequencies: 30}.Case()
		c.Problem.X[0][7] += shift
		if _, err := solver.New(c.Problem, "toeplitz"); (err == nil) != accepted {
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
		checkSeries(t, c, seriesSolver(t, c, "features"))

		summarised := c
		summarised.Problem = &solver.Problem{Grids: c.Problem.Grids, Summary: solver.Summarise(c.Problem, 1)}
		checkSeries(t, c, seriesSolver(t, summarised, "auto"))
	}
}

// longScatteredSeries moves evenly spaced rows by multiples of the golden ratio.
func longScatteredSeries(rows, frequencies int) *solver.Problem {
	p := conformance.Design{Rows: 1, Inputs: scatteredSeries, Frequencies: frequencies}.Case().Problem
	x, y := make([]float64, rows), make([]float64, rows)
	for n := range x {
		x[n] = (float64(n) + math.Mod(float64(n)*math.Phi, 1)) / float64(rows)
		y[n] = 1 - 5*x[n]*x[n] + float64(n%7)
	}
	p.X, p.Y, p.Features = [][]float64{x}, y, [][]float64{slices.Repeat([]float64{1}, rows), x}
	return p
}

func TestSummariseMatchesPlainSumsAtAnyThreadCount(t *testing.T) {
	p := longScatteredSeries(100_003, 12)
	summary := solver.Summarise(p, 1)
	if !reflect.DeepEqual(summary, solver.Summarise(p, 3)) {
		t.Error("the summary depends on the threads")
	}
	var want [4]float64
	for n, x := range p.X[0] {
		want[0] += math.Cos(2 * math.Pi * p.Grids[0].Frequency(22) * x)
		want[1] += p.Y[n] * math.Sin(2*math.Pi*p.Grids[0].Frequency(11)*x)
		want[2] += x * math.Cos(2*math.Pi*p.Grids[0].Frequency(1)*x)
		want[3] += x * p.Y[n]
	}
	for i, got := range []float64{summary.Ones.Cos[22], summary.Columns[2].Sin[11], summary.Columns[1].Cos[1], summary.Products[2][1]} {
		if !(math.Abs(got-want[i]) < 1e-8) {
			t.Errorf("sum %d is %v, want %v", i, got, want[i])
		}
	}
}

func TestValidateRefusesADamagedSummary(t *testing.T) {
	p := longScatteredSeries(50, 6)
	if err := solver.Summarise(p, 1).Validate(p.Grids[0], 2); err != nil {
		t.Fatal(err)
	}
	for name, damage := range map[string]func(*solver.Summary){
		"empty":            func(s *solver.Summary) { *s = solver.Summary{} },
		"no rows":          func(s *solver.Summary) { s.Rows = 0 },
		"another grid":     func(s *solver.Summary) { s.Step *= 2 },
		"short sums":       func(s *solver.Summary) { s.Ones.Sin = s.Ones.Sin[1:] },
		"a missing column": func(s *solver.Summary) { s.Columns = s.Columns[1:] },
		"no columns":       func(s *solver.Summary) { s.Columns, s.Products = nil, nil },
		"ragged products":  func(s *solver.Summary) { s.Products[2] = nil },
		"not a number":     func(s *solver.Summary) { s.Columns[1].Cos[3] = math.NaN() },
		"negative square":  func(s *solver.Summary) { s.Products[2][2] = -1 },
	} {
		summary := solver.Summarise(p, 1)
		damage(summary)
		_, err := solver.New(&solver.Problem{Grids: p.Grids, Summary: summary}, "features")
		if summary.Validate(p.Grids[0], 2) == nil || err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestSeriesSolversRejectParametersThatAreNotFinite(t *testing.T) {
	for _, name := range []string{"toeplitz", "features"} {
		for _, bad := range []float64{math.NaN(), math.Inf(1)} {
			for field := range 4 {
				c := conformance.Design{Rows: 30, Inputs: evenSeries, Missing: 0.1, Frequencies: 10, Features: 1}.Case()
				p := c.Params
				*[]*float64{&p.Mass[0][3], &p.Noise, &p.Offset, &p.FeatureVariance[0]}[field] = bad
				if _, err := seriesSolver(t, c, name).LogLikelihood(new(linalg.Workspace), p, nil); !errors.Is(err, solver.ErrNotPositive) {
					t.Errorf("%s with %v in field %d: error %v", name, bad, field, err)
				}
			}
		}
	}
}
