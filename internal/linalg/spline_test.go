package linalg

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSplineMatchesItsCosineSum(t *testing.T) {
	forEachInstructionSet(t, func(t *testing.T) {
		const count, step, centre = 20, 0.3, 0.7
		var w Workspace
		rng, s := rand.New(rand.NewPCG(1, 2)), NewSpline(count, step, 1024*count)
		mass, table := make([]float64, count), make([]float64, s.Len())
		for i := range mass {
			mass[i] = rng.Float64()
		}
		s.Tabulate(&w, table, mass)
		// Lag 0, both ends of the half period, and lags of many periods.
		x := []float64{centre, centre + 0.5/step, centre - 0.5/step, centre + 7/step}
		for range 60 {
			x = append(x, 10*rng.NormFloat64())
		}
		values, weights := slices.Repeat([]float64{2}, len(x)), make([]float64, len(x))
		s.Multiply(values, table, x, centre)
		want, dMass, dTable := make([]float64, count), make([]float64, count), make([]float64, s.Len())
		for j := range x {
			weight, sum := rng.NormFloat64(), 0.0
			for i, m := range mass {
				cos := math.Cos(2 * math.Pi * float64(i) * step * (x[j] - centre))
				sum, want[i] = sum+m*cos, want[i]+weight*cos
			}
			if math.Abs(values[j]-2*sum) > 1e-10 {
				t.Errorf("lag %v: %v, want %v", x[j]-centre, values[j], 2*sum)
			}
			weights[j] = weight * values[j] / 2
		}
		s.Spread(dTable, table, weights, x, centre)
		s.Transpose(&w, dMass, dTable)
		for i := range want {
			if math.Abs(dMass[i]-want[i]) > 1e-9 {
				t.Errorf("derivative %d: %v, want %v", i, dMass[i], want[i])
			}
		}
	})
}

func TestSplineOfWhatIsNotFiniteIsNaN(t *testing.T) {
	forEachInstructionSet(t, func(t *testing.T) {
		s, values := NewSpline(2, 1, 64), []float64{1, 1, 1, 1}
		s.Multiply(values, make([]float64, s.Len()), []float64{math.NaN(), math.Inf(1), math.Inf(-1), 1e300}, 0)
		if !math.IsNaN(values[0]) || !math.IsNaN(values[1]) || !math.IsNaN(values[2]) || values[3] != splineFloor {
			t.Errorf("got %v", values)
		}
	})
}

func TestInverseRootInvertsTheFactor(t *testing.T) {
	for _, n := range []int{1, 15, 17, 127, 129, 200} {
		var w Workspace
		a := w.PaddedMatrix(n, n)
		for i := range n {
			for j := range n {
				a.Set(i, j, math.Exp(-math.Abs(float64(i-j))/3))
			}
		}
		factor, _ := Factor(&w, a)
		l, u := CloneMatrix(factor.L), factor.InverseRoot(&w)
		for i := range n {
			for j := range n {
				got := 0.0
				for k := range i + 1 {
					got += l.At(i, k) * u.At(j, k)
				}
				if i == j {
					got--
				}
				if !(math.Abs(got) < 1e-12) {
					t.Fatalf("order %d: element (%d, %d) of L·Uᵀ is off by %v", n, i, j, got)
				}
			}
		}
	}
}

func BenchmarkSpline(b *testing.B) {
	const n = 128
	rng, s := rand.New(rand.NewPCG(1, 2)), NewSpline(65, 0.25, 4096)
	table, dTable, x := make([]float64, s.Len()), make([]float64, s.Len()), make([]float64, n)
	s.Tabulate(new(Workspace), table, append([]float64{1}, make([]float64, 64)...))
	for j := range x {
		x[j] = rng.Float64() / 2
	}
	values := slices.Repeat([]float64{1}, n)
	for name, row := range map[string]func(i int){
		"Multiply": func(i int) { s.Multiply(values[:roundUp(i+1, SplineLanes)], table, x, x[i]) },
		"Spread":   func(i int) { s.Spread(dTable, table, values[:roundUp(i+1, SplineLanes)], x, x[i]) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				for i := range n {
					row(i)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n*(n+1)/2), "ns/pair")
		})
	}
}
