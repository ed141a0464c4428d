package dense_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
	"fkl/internal/solver/conformance"
	"fkl/internal/solver/internal/solvertest"
)

func newDense(p *solver.Problem) (solver.Solver, error) { return choose.New(p, "dense") }

func TestDenseAtTheEdgesOfStripsAndBlocks(t *testing.T) {
	for _, rows := range []int{3, 31, 32, 33, 64, 129, 257} {
		for _, bernoulli := range []bool{false, true} {
			design := conformance.Design{
				Name: fmt.Sprint(rows, " rows, labels ", bernoulli),
				Rows: rows, Inputs: solvertest.MixedInputs(2, 1), Frequencies: 12, Features: 3, Bernoulli: bernoulli,
			}
			if err := conformance.Check(newDense, design.Case()); err != nil {
				t.Error(err)
			}
		}
	}
}

func TestDenseIgnoresThreads(t *testing.T) {
	for _, design := range []conformance.Design{
		{Name: "spectral", Rows: 450, Inputs: solvertest.MixedInputs(2, 2), Frequencies: 30, Features: 3},
		{Name: "parametric", Rows: 300, Inputs: solvertest.MixedInputs(2, 0), Features: 1},
		{Name: "labels", Rows: 400, Inputs: solvertest.MixedInputs(2, 1), Frequencies: 20, Bernoulli: true},
	} {
		c := design.Case()
		s := solvertest.MustChoose(t, c, "dense")
		results := map[int][]any{}
		for _, threads := range []int{1, 2, 7} {
			grad := c.NewGradient()
			value, err := s.LogLikelihood(&linalg.Workspace{Threads: threads}, c.Params, grad)
			results[threads] = []any{value, grad}
			if err != nil || !reflect.DeepEqual(results[threads], results[1]) {
				t.Errorf("%s: %d threads change the result (error %v)", c.Name, threads, err)
			}
		}
		if err := conformance.CheckGradient(s, c); err != nil {
			t.Error(err)
		}
	}
}

func TestDensePredictsAcrossBlocks(t *testing.T) {
	c := conformance.Design{Name: "long query", Rows: 40, Inputs: solvertest.MixedInputs(1, 1), Frequencies: 9, Features: 2}.Case()
	for _, columns := range [][][]float64{c.Query.X, c.Query.Features} {
		for d := range columns {
			columns[d] = slices.Repeat(columns[d], 25)
			for i := range columns[d] {
				columns[d][i] += float64(i-100) / 20 // over several periods
			}
		}
	}
	if err := conformance.Check(newDense, c); err != nil {
		t.Error(err)
	}
}

func TestDenseIgnoresTheScaleOfTheCovariance(t *testing.T) {
	const scale = 1e12
	c := conformance.Design{Name: "scaled", Rows: 90, Inputs: solvertest.MixedInputs(2, 2), Frequencies: 20, Features: 3}.Case()
	linalg.Scale(scale, c.Params.Mass[0])
	linalg.Scale(scale, c.Params.FeatureVariance)
	c.Params.Noise *= scale
	got, want := c.NewGradient(), c.NewGradient()
	for grad, s := range map[*solver.Gradient]solver.Solver{got: solvertest.MustChoose(t, c, "dense"), want: conformance.Reference(c.Problem)} {
		if _, err := s.LogLikelihood(new(linalg.Workspace), c.Params, grad); err != nil {
			t.Fatal(err)
		}
	}
	for d := range want.Mass {
		for i, expected := range want.Mass[d] {
			if !(math.Abs(got.Mass[d][i]/expected-1) < 1e-8) {
				t.Errorf("derivative by Mass[%d][%d] is %v, want %v", d, i, got.Mass[d][i], expected)
			}
		}
	}
}

func TestDensePredictsAtTinyNoise(t *testing.T) {
	c := conformance.Design{Rows: 120, Inputs: solvertest.MixedInputs(1, 0), Frequencies: 30, Features: 2, Noise: 1e-8}.Case()
	for i, x := range c.Problem.X[0] {
		c.Problem.Y[i] = math.Sin(9 * x)
	}
	c.Tolerance = 1e-6
	if err := conformance.CheckPosterior(solvertest.MustChoose(t, c, "dense"), c); err != nil {
		t.Error(err)
	}
}

func TestDenseAddsJitterOnlyWhenItMust(t *testing.T) {
	c := conformance.Design{Name: "singular", Rows: 80, Inputs: solvertest.MixedInputs(1, 0), Frequencies: 4}.Case()
	s, w := solvertest.MustChoose(t, c, "dense"), new(linalg.Workspace)
	for _, noise := range []float64{0.1, 0} {
		c.Params.Noise = noise
		posterior, err := s.Condition(w, c.Params)
		if err != nil {
			t.Fatal(err)
		}
		if jitter := posterior.Jitter(); (jitter > 0) != (noise == 0) || jitter > 1e-10 {
			t.Errorf("noise %v: jitter %v", noise, jitter)
		}
	}
}

func TestDenseRejectsWhatIsNotFinite(t *testing.T) {
	for _, bernoulli := range []bool{false, true} {
		for _, bad := range []float64{math.NaN(), math.Inf(1)} {
			for field := range 3 {
				c := conformance.Design{Rows: 40, Inputs: solvertest.MixedInputs(1, 1), Frequencies: 8, Features: 1, Bernoulli: bernoulli}.Case()
				*[]*float64{&c.Params.Mass[1][2], &c.Params.FeatureVariance[0], &c.Params.Offset}[field] = bad
				_, err := solvertest.MustChoose(t, c, "dense").LogLikelihood(new(linalg.Workspace), c.Params, c.NewGradient())
				if !errors.Is(err, solver.ErrNotPositive) {
					t.Errorf("labels %v, field %d set to %v: error %v", bernoulli, field, bad, err)
				}
			}
		}
	}
}

func TestLabelsSurviveSeparableDataWithLargeVariances(t *testing.T) {
	for _, rows := range []int{12, 150} {
		for _, variance := range []float64{1e-8, 1e2, 1e4, 1e6, 1e9} {
			c := conformance.Design{
				Name: fmt.Sprint(rows, " rows, variance ", variance),
				Rows: rows, Inputs: solvertest.MixedInputs(2, 0), Frequencies: 8, Features: 3, Bernoulli: true,
			}.Case()
			for i := range c.Problem.Y {
				c.Problem.Y[i] = math.Copysign(1, c.Problem.Features[1][i]+c.Problem.Features[2][i])
			}
			linalg.Scale(variance, c.Params.Mass[0])
			linalg.Scale(variance, c.Params.FeatureVariance)
			c.Tolerance *= max(1, variance/100)
			if err := conformance.Check(newDense, c); err != nil {
				t.Error(err)
			}
		}
	}
}

func BenchmarkDense(b *testing.B) {
	even := []conformance.Input{{Spacing: conformance.Even}}
	for _, design := range []conformance.Design{
		{Name: "30 rows, 1 continuous", Rows: 30, Inputs: solvertest.MixedInputs(1, 0), Frequencies: 70, Features: 2},
		{Name: "150 rows, 1 continuous", Rows: 150, Inputs: solvertest.MixedInputs(1, 0), Frequencies: 330, Features: 2},
		{Name: "280 rows, wide band", Rows: 280, Inputs: solvertest.MixedInputs(1, 0), Frequencies: 150_000, Features: 2},
		{Name: "300 rows, even", Rows: 300, Inputs: even, Frequencies: 450, Features: 2},
		{Name: "100 rows, 7 continuous", Rows: 100, Inputs: solvertest.MixedInputs(7, 0), Frequencies: 100, Period: 4, Features: 8},
		{Name: "280 rows, 6 discrete", Rows: 280, Inputs: solvertest.MixedInputs(0, 6), Frequencies: 100, Period: 4, Features: 7},
		{Name: "500 rows, 10 continuous", Rows: 500, Inputs: solvertest.MixedInputs(10, 0), Frequencies: 100, Period: 4, Features: 11},
		{Name: "1400 rows, 1 continuous, 4 discrete", Rows: 1400, Inputs: solvertest.MixedInputs(1, 4), Frequencies: 100, Period: 4, Features: 6},
		{Name: "700 labels, 4 continuous", Rows: 700, Inputs: solvertest.MixedInputs(4, 0), Frequencies: 100, Period: 4, Features: 5, Bernoulli: true},
	} {
		c := design.Case()
		s, w, grad := solvertest.MustChoose(b, c, "dense"), new(linalg.Workspace), c.NewGradient()
		solvertest.BenchQuickest(b, design.Name, s.Info().Cost, func() error { _, err := s.LogLikelihood(w, c.Params, grad); return err })
	}
}
