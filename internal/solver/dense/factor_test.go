package dense

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/conformance"
)

// everyFactor returns each way to hold a factor, whatever it costs.
func everyFactor(x []float64, grid kernels.Grid) map[string]factorPlan {
	levels := slices.Compact(slices.Sorted(slices.Values(x)))
	return map[string]factorPlan{
		"interpolant": {build: func() kernelFactor { return newInterpolant(x, grid) }},
		"levels":      {build: func() kernelFactor { return newLevelFactor(x, levels, grid) }},
		"pairs":       {build: func() kernelFactor { return newPairFactor(x, grid) }},
	}
}

// scatteredLevels draws rows values from the given number of levels in [0, span).
func scatteredLevels(rng *rand.Rand, rows, levels int, span float64) []float64 {
	x := make([]float64, rows)
	for i := range x {
		x[i] = span * rng.Float64()
		if i >= levels {
			x[i] = x[rng.IntN(levels)]
		}
	}
	return x
}

// Flat spectra are the hardest, as the error is largest at the top frequency.
func TestEveryFactorMatchesTheCosineSum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, size := range []struct {
		rows, levels, frequencies int
		span                      float64
	}{{1, 1, 1, 1}, {33, 33, 2, 1}, {64, 5, 100, 1}, {97, 97, 100, 1}, {70, 40, 16, 11}, {40, 40, 2000, 1}, {270, 65, 30, 3.99}} {
		grid := kernels.Grid{Step: 0.25, Count: size.frequencies}
		p := &solver.Problem{Y: make([]float64, size.rows), Grids: []kernels.Grid{grid, grid}}
		p.X = [][]float64{scatteredLevels(rng, size.rows, size.levels, size.span), scatteredLevels(rng, size.rows, size.levels, size.span)}
		slices.Sort(p.X[0])
		flat := slices.Repeat([]float64{1 / float64(grid.Count)}, grid.Count)
		params, rows := &solver.Params{Mass: [][]float64{flat, flat}}, solver.Query{X: p.X}

		plain := conformance.NewReferenceKernel(p.Grids, params)
		want := plain.Between(rows, rows)
		weights := plain.Between(rows, rows)
		weights.Apply(func(i, j int, _ float64) float64 { return float64(max(0, min(1, i-j+1))) * rng.NormFloat64() }, weights)
		wantGrad := &solver.Gradient{Mass: [][]float64{slices.Clone(flat), slices.Clone(flat)}}
		plain.Contract(wantGrad, p.X, weights)

		second := everyFactor(p.X[1], grid)
		for name, first := range everyFactor(p.X[0], grid) {
			w := new(linalg.Workspace)
			copy(w.Floats(1<<20), slices.Repeat([]float64{math.NaN()}, 1<<20))
			w.Release(linalg.Mark{})
			kernel, k := newProductKernel(p, []factorPlan{first, second[name]}), stripMatrix(w, size.rows)
			tables, _ := kernel.tabulate(w, params)
			kernel.build(w, k, params, tables)
			for i := range size.rows {
				for j := range i + 1 {
					if !(math.Abs(k.At(i, j)-want.At(i, j)) < 1e-12) {
						t.Fatalf("%s, %v: k(%d, %d) is %v, want %v", name, size, i, j, k.At(i, j), want.At(i, j))
					}
					k.Set(i, j, weights.At(i, j))
				}
			}
			grad := &solver.Gradient{Mass: [][]float64{slices.Clone(flat), slices.Clone(flat)}}
			kernel.contract(w, grad, k, params, tables)
			for d := range grad.Mass {
				for i, expected := range wantGrad.Mass[d] {
					if !(math.Abs(grad.Mass[d][i]-expected) < 2e-12*float64(size.rows)) {
						t.Fatalf("%s, %v: derivative by Mass[%d][%d] is %v, want %v", name, size, d, i, grad.Mass[d][i], expected)
					}
				}
			}
		}
	}
}

// BenchmarkFactors reports each way's time for one of six inputs, beside the chosen one's estimate.
func BenchmarkFactors(b *testing.B) {
	const inputs = 6
	grid := kernels.Grid{Step: 0.25, Count: 100}
	for _, size := range [][2]int{{30, 30}, {100, 100}, {100, 8}, {250, 250}, {250, 100}, {500, 500}, {500, 250}, {500, 8}, {1000, 300}} {
		b.Run(fmt.Sprintf("rows=%d,levels=%d", size[0], size[1]), func(b *testing.B) {
			x := scatteredLevels(rand.New(rand.NewPCG(1, 2)), size[0], size[1], 1)
			mass := slices.Repeat([]float64{0.01}, grid.Count)
			params, grad := &solver.Params{Mass: slices.Repeat([][]float64{mass}, inputs)}, &solver.Gradient{Mass: slices.Repeat([][]float64{slices.Clone(mass)}, inputs)}
			for name, chosen := range everyFactor(x, grid) {
				kernel, w := newProductKernel(&solver.Problem{Y: x}, slices.Repeat([]factorPlan{chosen}, inputs)), new(linalg.Workspace)
				k, quickest := stripMatrix(w, len(x)), time.Hour
				for range b.N {
					start, mark := time.Now(), w.Mark()
					tables, _ := kernel.tabulate(w, params)
					kernel.build(w, k, params, tables)
					kernel.contract(w, grad, k, params, tables)
					w.Release(mark)
					quickest = min(quickest, time.Since(start))
				}
				b.ReportMetric(quickest.Seconds()*1e6/inputs, name+"-µs")
			}
			b.ReportMetric(planFactor(x, grid, true).cost*1e6, "estimate-µs")
			b.ReportMetric(0, "ns/op")
		})
	}
}
