package linalg

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

// seasonalColumn has sharp lines over a red spectrum, and a condition number of about n/noise.
func seasonalColumn(n int, noise float64) []float64 {
	column := make([]float64, n)
	for i := range column {
		lag := float64(i)
		column[i] = (1+lag/30)*math.Exp(-lag/30) + math.Cos(2*math.Pi*lag/48) + math.Exp(-lag/5000)*math.Cos(2*math.Pi*lag/336)
	}
	column[0] += noise
	return column
}

func TestLongToeplitzMatchesCholesky(t *testing.T) {
	var w Workspace
	for _, n := range []int{1, 2, 9, schurLeaf + 1, schurLeaf + 2, 1100} {
		column := seasonalColumn(n, 1e-3)
		long, ok := NewSchurPlan(n).Factor(&w, column)
		plain, _ := Factor(&w, symmetricToeplitz(column))
		if !ok || math.Abs(long.LogDet-plain.LogDet()) > 1e-7 {
			t.Fatalf("n = %d: ok %v, log det %g, want %g", n, ok, long.LogDet, plain.LogDet())
		}
		want, got := gaussianVector(rand.New(rand.NewPCG(4, 1)), n), make([]float64, n)
		long.Clone().Solve(&w, got, want)
		plain.SolveVec(want)
		spectrum, sums := make([]float64, long.FFT().Bins()), make([]float64, n)
		long.DiagonalSpectrum(&w, spectrum)
		long.FFT().Inverse(&w, sums, spectrum, make([]float64, len(spectrum)))
		inverse := plain.Invert(&w)
		for lag := range n {
			for j := range n - lag {
				sums[lag] -= inverse.At(j+lag, j)
			}
			if !(math.Abs(got[lag]-want[lag]) < 1e-5 && math.Abs(sums[lag]) < 1e-6*float64(n)) {
				t.Fatalf("n = %d, element %d: solve %g, want %g; diagonal sum off by %g", n, lag, got[lag], want[lag], sums[lag])
			}
		}
	}
}

func TestLongToeplitzSolvesAnIllConditionedSystem(t *testing.T) {
	const n = 50_000
	var w Workspace
	column := seasonalColumn(n, 1e-5)
	long, ok := NewSchurPlan(n).Factor(&w, column)
	if !ok {
		t.Fatal("not positive")
	}
	b, x := gaussianVector(rand.New(rand.NewPCG(5, 1)), n), make([]float64, n)
	long.Solve(&w, x, b)
	worst := 0.0
	for i := 0; i < n; i += 499 {
		residual := b[i]
		for j, v := range x {
			residual -= column[max(i-j, j-i)] * v
		}
		worst = max(worst, math.Abs(residual))
	}
	t.Logf("largest residual %.2g", worst)
	if !(worst < 1e-4) {
		t.Errorf("largest residual %g", worst)
	}
}

func TestLongToeplitzRefusesAnIndefiniteMatrix(t *testing.T) {
	if _, ok := NewSchurPlan(1000).Factor(new(Workspace), seasonalColumn(1000, -0.01)); ok {
		t.Error("accepted")
	}
}

func BenchmarkLongToeplitz(b *testing.B) {
	for _, n := range []int{5000, 52_608} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			var w Workspace
			plan, column, mark := NewSchurPlan(n), seasonalColumn(n, 1e-3), w.Mark()
			for b.Loop() {
				plan.Factor(&w, column)
				w.Release(mark)
			}
		})
	}
}
