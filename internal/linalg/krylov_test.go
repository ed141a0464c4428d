package linalg

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func diagonalOperator(values []float64) Operator {
	return func(dst, x []float64) { Mul(dst, values, x) }
}

func TestKrylovMethodsOnAKnownSpectrum(t *testing.T) {
	const n = 20_000 // longer than a block of the workspace, which Lanczos walks twice
	rng := rand.New(rand.NewPCG(3, 1))
	values, rough, b := gaussianVector(rng, n), make([]float64, n), gaussianVector(rng, n)
	wantLog := 0.0
	for i, logValue := range values {
		values[i], rough[i] = math.Exp(logValue/2), math.Exp(-math.Round(logValue/2))
		wantLog += b[i] * b[i] * logValue / 2
	}
	var w Workspace
	x, root := make([]float64, n), slices.Clone(b)
	if residual := ConjugateGradients(&w, diagonalOperator(values), diagonalOperator(rough), x, b, Stop{1e-10, 20}); !(residual <= 1e-10) {
		t.Errorf("20 preconditioned steps leave a residual of %g", residual)
	}
	if got := Lanczos(&w, diagonalOperator(values), root, Stop{1e-10, 200}); !(math.Abs(got-wantLog) < 1e-7) {
		t.Errorf("quadrature %g, want %g", got, wantLog)
	}
	for i, value := range values {
		if !(math.Abs(x[i]-b[i]/value) < 1e-7 && math.Abs(root[i]-b[i]/math.Sqrt(value)) < 1e-7) {
			t.Fatalf("element %d of %g over %g: solve %g, inverse root %g", i, b[i], value, x[i], root[i])
		}
	}
}

func TestKrylovMethodsNoticeAnIndefiniteMatrix(t *testing.T) {
	var w Workspace
	a, identity, stop := diagonalOperator([]float64{1, -2}), diagonalOperator([]float64{1, 1}), Stop{1e-10, 5}
	if got := ConjugateGradients(&w, a, identity, make([]float64, 2), []float64{1, 1}, stop); !math.IsNaN(got) {
		t.Errorf("conjugate gradients returned %g", got)
	}
	if got := Lanczos(&w, a, []float64{1, 1}, stop); !math.IsNaN(got) {
		t.Errorf("Lanczos returned %g", got)
	}
}
