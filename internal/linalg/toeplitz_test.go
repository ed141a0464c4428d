package linalg

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestToeplitzInverseMatchesDenseAlgebra(t *testing.T) {
	sizes := []int{63, 64, 65, 97, 130, 301, 641}
	for n := 1; n <= 42; n++ {
		sizes = append(sizes, n)
	}
	var w Workspace
	for _, n := range sizes {
		column, dense := make([]float64, n), mat.NewSymDense(n, nil)
		for lag := range column {
			column[lag] = math.Cos(float64(lag)) / (1 + float64(lag*lag)/50)
		}
		column[0] += 0.1
		for i := range n {
			for j := range i + 1 {
				dense.SetSym(i, j, column[i-j])
			}
		}
		var factor mat.Cholesky
		inverse, ok := NewToeplitzPlan(n).Factor(&w, column)
		if !ok || !factor.Factorize(dense) {
			t.Fatalf("order %d is not positive", n)
		}
		solves := func(what string, x, y []float64) {
			var product mat.VecDense
			product.MulVec(dense, mat.NewVecDense(n, x))
			wantWithin(t, what, product.RawVector().Data, y, 1e-12*float64(n))
		}
		wantWithin(t, "log-determinant", []float64{inverse.LogDet}, []float64{factor.LogDet()}, 1e-11)

		x, y := normals(1, n), make([]float64, n)
		product := NewToeplitzProduct(&w, inverse.FFT(), column)
		product.Apply(&w, y, x)
		Scale(1.5, product.spectrum)
		wantWithin(t, "mismatch", []float64{product.Mismatch(&w, inverse)}, []float64{float64(n) / 2}, 1e-10)
		solves("product", x, y)
		wantWithin(t, "quadratic form", []float64{inverse.Quadratic(&w, y)}, []float64{Dot(x, y)}, 1e-10)

		level, ramp, ones, centred := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
		for j := range n {
			ones[j], centred[j] = 1, float64(j)-float64(n-1)/2
		}
		inverse.SolveLine(level, ramp)
		solves("level", level, ones)
		solves("ramp", ramp, centred)

		indices := []int{0, n / 2, n/2 + 1, n - 1}[:min(4, (n+1)/2)]
		columns := NewMatrix(len(indices), n)
		inverse.Columns(&w, columns, indices)
		for r, j := range indices {
			unit := make([]float64, n)
			unit[j] = 1
			solves("column", columns.Row(r), unit)
		}

		column[n-1] = -10
		if _, ok := NewToeplitzPlan(n).Factor(&w, column); ok {
			t.Errorf("order %d: an indefinite matrix passed", n)
		}
	}
}
