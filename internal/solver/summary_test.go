package solver_test

import (
	"math"
	"reflect"
	"testing"

	"fkl/internal/solver"
	"fkl/internal/solver/choose"
	"fkl/internal/solver/internal/solvertest"
)

func TestSummariseMatchesPlainSumsAtAnyThreadCount(t *testing.T) {
	p := solvertest.LongScatteredSeries(100_003, 12)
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
	p := solvertest.LongScatteredSeries(50, 6)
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
		_, err := choose.New(&solver.Problem{Grids: p.Grids, Summary: summary}, "features")
		if summary.Validate(p.Grids[0], 2) == nil || err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

func BenchmarkSummarise(b *testing.B) {
	p := solvertest.LongScatteredSeries(10_000_000, 500)
	solvertest.BenchQuickest(b, "rows=10000000", 0, func() error { return solver.Summarise(p, 1).Validate(p.Grids[0], 2) })
}
