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

// cyclicSeries has a constant feature, and every frequency up to Nyquist's.
func cyclicSeries(rows, cycle int) conformance.Design {
	return conformance.Design{
		Name: fmt.Sprint(rows, " of ", cycle), Inputs: evenSeries, Rows: rows,
		Period: float64(cycle) / float64(rows), Frequencies: cycle/2 + 1, Features: 1,
	}
}

func TestCirculantConforms(t *testing.T) {
	cases := conformance.For(choose.New, "circulant")
	if len(cases) == 0 {
		t.Error("no shared case is a cycle")
	}
	for _, rows := range []int{1, 2, 7, 40} {
		for _, missing := range []int{0, 1, 2, 3, 12, 65} {
			cases = append(cases, cyclicSeries(rows, rows+missing).Case())
		}
	}
	for _, change := range []func(*conformance.Design){
		func(d *conformance.Design) { d.Frequencies = 12 },
		func(d *conformance.Design) { d.Frequencies, d.Noise = 12, 1e-5 },
		func(d *conformance.Design) { d.Features = 0 },
		func(d *conformance.Design) { d.Zeros = true },
	} {
		d := cyclicSeries(60, 73)
		change(&d)
		cases = append(cases, d.Case())
	}
	scaled := cyclicSeries(40, 50).Case()
	scaled.Problem.KnownNoise = slices.Repeat([]float64{0.3}, 40)
	linalg.Scale(3, scaled.Problem.Features[0])
	for _, c := range append(cases, scaled) {
		checkSeries(t, c, solvertest.MustChoose(t, c, "circulant"))
		checkPredictFew(t, c, "circulant")
		if len(c.Query.Features) > 0 {
			c.Query.Features[0] = slices.Clone(c.Problem.Features[0][:1])
			c.Query.X[0] = c.Query.X[0][5:6]
			checkPredictFew(t, c, "circulant")
		}
	}
}

func checkPredictFew(t *testing.T, c conformance.Case, name string) {
	t.Helper()
	var results [2][]float64
	for i, s := range []solver.Solver{solvertest.MustChoose(t, c, name), conformance.Reference(c.Problem)} {
		n := len(c.Query.X[0])
		results[i] = make([]float64, 2*n)
		if _, err := solver.PredictFew(new(linalg.Workspace), s, c.Params, c.Query, results[i][:n], results[i][n:]); err != nil {
			t.Fatal(err)
		}
	}
	for i, want := range results[1] {
		if got := results[0][i]; !(math.Abs(got-want) <= c.Tolerance*max(1, math.Abs(want))) {
			t.Errorf("%s: prediction %d is %v, want %v", c.Name, i, got, want)
		}
	}
}

func TestCirculantIsChosenOnlyForACycle(t *testing.T) {
	if name := solvertest.MustChoose(t, cyclicSeries(300, 365).Case(), "auto").Info().Name; name != "circulant" {
		t.Errorf("a cycle gets the %s solver", name)
	}
	for name, change := range map[string]func(*conformance.Design){
		"a broken period": func(d *conformance.Design) { d.Period *= 1 + 1e-9 },
		"a short period":  func(d *conformance.Design) { d.Period, d.Frequencies = 0.5, 5 },
		"aliases":         func(d *conformance.Design) { d.Frequencies++ },
		"a line":          func(d *conformance.Design) { d.Features = 2 },
		"gaps":            func(d *conformance.Design) { d.Missing = 0.2 },
	} {
		d := cyclicSeries(60, 73)
		change(&d)
		if _, err := choose.New(d.Case().Problem, "circulant"); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

// As the noise falls the solvers start to refine, and the circulant one to hand over.
func TestLatticeLikelihoodsStayAccurate(t *testing.T) {
	w := new(linalg.Workspace)
	for _, noise := range []float64{1e-4, 1e-5, 1e-6, 1e-7} {
		c := smoothSeries(60, 46, 0, noise)
		c.Problem.Grids[0].Step, c.Params.FeatureVariance[1] = 60.0/91, 0
		want, _, _ := preciseFit(c)
		c.Problem.Features, c.Params.FeatureVariance = c.Problem.Features[:1], c.Params.FeatureVariance[:1]
		for _, name := range []string{"toeplitz", "circulant"} {
			if got, err := solvertest.MustChoose(t, c, name).LogLikelihood(w, c.Params, nil); err != nil || !(math.Abs(got-want) < 1e-6) {
				t.Errorf("%s at noise %g: likelihood %v, want %v (%v)", name, noise, got, want, err)
			}
		}
	}
}

func TestCirculantHandsOverWhatItCannotSolve(t *testing.T) {
	w, d := new(linalg.Workspace), cyclicSeries(60, 91)
	d.Frequencies = 20
	c := d.Case()
	for _, c.Params.Noise = range []float64{1e-11, 0, math.NaN(), math.Inf(1)} {
		got, err := solvertest.MustChoose(t, c, "circulant").LogLikelihood(w, c.Params, nil)
		want, wantErr := solvertest.MustChoose(t, c, "toeplitz").LogLikelihood(w, c.Params, nil)
		if got != want || !errors.Is(err, wantErr) {
			t.Errorf("noise %g: %v (%v), want %v (%v)", c.Params.Noise, got, err, want, wantErr)
		}
	}
}

func BenchmarkCirculantSolver(b *testing.B) {
	benchSeries(b, "circulant", []conformance.Design{cyclicSeries(300, 365), cyclicSeries(300, 900)})
}
