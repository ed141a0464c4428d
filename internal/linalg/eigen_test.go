package linalg

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func gaussianVector(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func symmetricToeplitz(column []float64) Matrix {
	a := NewMatrix(len(column), len(column))
	for i := range column {
		for j := range column {
			a.Set(i, j, column[max(i-j, j-i)])
		}
	}
	return a
}

func TestMixMatchesItsTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := range 19 {
		x, y := gaussianVector(rng, n), gaussianVector(rng, n+1)
		wantX, wantY := slices.Clone(x), slices.Clone(y)
		mix(x, y, 0.3, -0.7, 1.1)
		mixPlain(wantX, wantY, 0.3, -0.7, 1.1)
		got := slices.Concat(x, y)
		for i, want := range slices.Concat(wantX, wantY) {
			if math.Abs(got[i]-want) > 1e-14 {
				t.Fatalf("n = %d: element %d is %g, want %g", n, i, got[i], want)
			}
		}
	}
}

func TestEigenpairsRebuildTheMatrix(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	shapes := map[string]func(lag float64) float64{
		"random":   func(float64) float64 { return rng.NormFloat64() },
		"smooth":   func(lag float64) float64 { return math.Exp(-lag * lag / 400) },
		"narrow":   func(lag float64) float64 { return math.Exp(-lag * lag * 40) },
		"rank two": math.Cos,
		"huge":     func(lag float64) float64 { return 1e200 / (1 + lag) },
		"constant": func(float64) float64 { return 1 },
		"zero":     func(float64) float64 { return 0 },
	}
	var w Workspace
	for name, shape := range shapes {
		for _, n := range []int{1, 2, 3, 4, 7, 64, 65} {
			column := make([]float64, n)
			for i := range column {
				column[i] = shape(float64(i))
			}
			values, vectors := make([]float64, n), NewMatrix(n, n)
			check := func(routine string, ok bool) {
				for i := range n {
					for j := range n {
						rebuilt := 0.0
						for k, value := range values {
							rebuilt += value * vectors.At(k, i) * vectors.At(k, j)
						}
						overlap := Dot(vectors.Row(i), vectors.Row(j))
						if i == j {
							overlap--
						}
						if miss := math.Abs(rebuilt - column[max(i-j, j-i)]); !ok ||
							!(miss <= 1e-12*max(1, column[0])) || !(math.Abs(overlap) < 1e-13) {
							t.Fatalf("%s, %s, n = %d: ok %v, (%d, %d) misses by %g, overlap %g", routine, name, n, ok, i, j, miss, overlap)
						}
					}
				}
			}
			check("symmetric", SymmetricEigen(&w, values, vectors, symmetricToeplitz(column)))
			check("Toeplitz", ToeplitzEigen(&w, values, vectors, column))
		}
	}
}

func TestEigenRefusesWhatIsNotFinite(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1)} {
		if ToeplitzEigen(new(Workspace), make([]float64, 3), NewMatrix(3, 3), []float64{1, bad, 0}) {
			t.Errorf("accepted %g", bad)
		}
	}
}

func BenchmarkToeplitzEigen(b *testing.B) {
	for _, n := range []int{130, 512} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			var w Workspace
			column, values, vectors := make([]float64, n), make([]float64, n), NewMatrix(n, n)
			for i := range column {
				column[i] = math.Exp(-float64(i)/20) * math.Cos(float64(i)/3)
			}
			for b.Loop() {
				ToeplitzEigen(&w, values, vectors, column)
			}
		})
	}
}
