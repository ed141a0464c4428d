package choose_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
	"fkl/internal/solver/conformance"
)

func TestPrecisionInvertsTheCovariance(t *testing.T) {
	for _, name := range []string{"dense", "toeplitz"} {
		for _, c := range conformance.For(choose.New, name) {
			p, n := c.Problem, len(c.Problem.Y)
			if p.Bernoulli {
				continue
			}
			s, err := choose.New(p, name)
			if err != nil {
				t.Fatal(err)
			}
			precision := linalg.NewMatrix(n, n)
			if err := s.(solver.Inverter).Precision(new(linalg.Workspace), c.Params, precision); err != nil {
				t.Fatal(err)
			}
			rows := solver.Query{X: p.X, Features: p.Features}
			covariance := conformance.NewReferenceKernel(p.Grids, c.Params).Between(rows, rows)
			for i := range n {
				covariance.Set(i, i, covariance.At(i, i)+c.Params.Noise)
			}
			for i, known := range p.KnownNoise {
				covariance.Set(i, i, covariance.At(i, i)+known)
			}
			var want mat.Dense
			if err := want.Inverse(covariance); err != nil {
				t.Fatal(err)
			}
			size := mat.Norm(&want, 2)
			checkOperator(t, name+", "+c.Name, s.(solver.Inverter), c, &want, 100*c.Tolerance*size)
			want.Sub(&want, mat.NewDense(n, n, precision.Data))
			if miss := mat.Norm(&want, 2) / size; !(miss <= 100*c.Tolerance) {
				t.Errorf("%s, %s: off by %.1e", name, c.Name, miss)
			}
		}
	}
}

// checkOperator holds a solver's Operator to the inverse of the covariance.
func checkOperator(t *testing.T, name string, s solver.Inverter, c conformance.Case, want *mat.Dense, tolerance float64) {
	t.Helper()
	w, y := new(linalg.Workspace), c.Problem.Y
	n, first := len(y), len(y)/3
	operator, err := solver.OperatorOf(w, s, c.Params, n)
	if err != nil {
		t.Fatal(err)
	}
	solved, units, steps, block := make([]float64, n), make([]float64, n), make([]float64, n), linalg.NewMatrix(n-first, n-first)
	operator.Apply(w, solved, y)
	operator.Forms(w, units, steps)
	operator.Block(w, block, first)
	for i := range n {
		row, column := max(i, first), max((i+first)/2, first)
		for what, miss := range map[string]float64{
			"A·y":      (solved[i] - linalg.Dot(y, want.RawRowView(i))) / math.Sqrt(linalg.Dot(y, y)),
			"diagonal": units[i] - want.At(i, i),
			"step":     (steps[i] - mat.Sum(want.Slice(i, n, i, n))) / float64(n),
			"block":    block.At(row-first, column-first) - want.At(row, column),
		} {
			if !(math.Abs(miss) <= tolerance) {
				t.Fatalf("%s: the operator's %s is off by %.1e in row %d", name, what, miss, i)
			}
		}
	}
}

func TestAReusedSolverSeesTheNewTargets(t *testing.T) {
	for _, name := range choose.Names() {
		for _, c := range conformance.For(choose.New, name) {
			if c.Problem.Summary != nil {
				continue
			}
			s, err := choose.New(c.Problem, name)
			if err != nil {
				t.Fatal(err)
			}
			changed := *c.Problem
			changed.Y = slices.Clone(changed.Y)
			changed.Y[0] = -changed.Y[0]
			fresh, err := choose.New(&changed, name)
			if err == nil {
				s, err = choose.Reuse(s, &changed)
			}
			if err != nil {
				t.Fatal(err)
			}
			w := new(linalg.Workspace)
			got, _ := s.LogLikelihood(w, c.Params, nil)
			if want, err := fresh.LogLikelihood(w, c.Params, nil); err != nil || got != want || math.IsNaN(got) {
				t.Errorf("%s, %s: %v, want %v (%v)", name, c.Name, got, want, err)
			}
		}
	}
}
