package linalg

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// blockEdges lie on each side of the tile and block sizes.
var blockEdges = []int{1, 2, 7, 8, 9, 15, 16, 17, 33, 63, 65, 127, 128, 129, 145, 255, 257, 401}

// noisyMatrix returns normal values, with NaN between the rows.
func noisyMatrix(rng *rand.Rand, rows, cols int) Matrix {
	m := Matrix{Rows: rows, Cols: cols, Stride: cols + 3, Data: slices.Repeat([]float64{math.NaN()}, rows*(cols+3))}
	for i := range rows {
		for j := range cols {
			m.Set(i, j, rng.NormFloat64())
		}
	}
	return m
}

// positiveMatrix returns a positive definite lower triangle, with NaN above it.
func positiveMatrix(rng *rand.Rand, n int) Matrix {
	a := noisyMatrix(rng, n, n)
	for i := range n {
		a.Set(i, i, 3*math.Sqrt(float64(n))+2+rng.Float64())
		for j := i + 1; j < n; j++ {
			a.Set(i, j, math.NaN())
		}
	}
	return a
}

func cloneMatrix(m Matrix) Matrix {
	m.Data = slices.Clone(m.Data)
	return m
}

func toGonum(m Matrix, trans bool) mat.Matrix {
	dense := mat.NewDense(m.Rows, m.Cols, nil)
	dense.Apply(func(i, j int, _ float64) float64 { return m.At(i, j) }, dense)
	if trans {
		return dense.T()
	}
	return dense
}

func sameMatrixBits(a, b Matrix) bool {
	return slices.EqualFunc(a.Data, b.Data, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
}

// expectMatrix compares got with want, where NaN stands for an element that must still be NaN.
func expectMatrix(t *testing.T, what string, got Matrix, want func(i, j int) float64) {
	t.Helper()
	for i := range got.Rows {
		for j := range got.Stride {
			expected := math.NaN()
			if j < got.Cols {
				expected = want(i, j)
			}
			if value := got.At(i, j); math.IsNaN(value) != math.IsNaN(expected) || math.Abs(value-expected) > 1e-11 {
				t.Fatalf("%s: element (%d, %d) is %v, want %v", what, i, j, value, expected)
			}
		}
	}
}

func TestGemmAndSyrkMatchGonum(t *testing.T) {
	forEachInstructionSet(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		var w Workspace
		for trial, m := range slices.Repeat(blockEdges[:15], 4) {
			n, depth := blockEdges[rng.IntN(15)], append(blockEdges, slabDepth+1)[trial%19]
			transA, transB, beta := trial&1 != 0, trial&2 != 0, float64(rng.IntN(3))/2
			a, b, before := noisyMatrix(rng, m, depth), noisyMatrix(rng, depth, n), noisyMatrix(rng, m, n)
			if transA {
				a = noisyMatrix(rng, depth, m)
			}
			if transB {
				b = noisyMatrix(rng, n, depth)
			}
			what := fmt.Sprint(m, n, depth, transA, transB, beta)

			var full, square mat.Dense
			full.Mul(toGonum(a, transA), toGonum(b, transB))
			c := cloneMatrix(before)
			if beta == 0 {
				Scale(math.NaN(), c.Data)
			}
			Gemm(&w, transA, transB, -0.7, a, b, beta, c)
			expectMatrix(t, "Gemm "+what, c, func(i, j int) float64 { return beta*before.At(i, j) - 0.7*full.At(i, j) })

			square.Mul(toGonum(a, transA), toGonum(a, !transA))
			before = positiveMatrix(rng, m)
			c = cloneMatrix(before)
			Syrk(&w, transA, 0.3, a, beta, c)
			expectMatrix(t, "Syrk "+what, c, func(i, j int) float64 { return beta*before.At(i, j) + 0.3*square.At(i, j) })
		}
	})
}

func TestEmptyProductScales(t *testing.T) {
	before := noisyMatrix(rand.New(rand.NewPCG(1, 2)), 3, 5)
	c := cloneMatrix(before)
	Gemm(new(Workspace), false, false, 1, NewMatrix(3, 0), NewMatrix(0, 5), 2, c)
	expectMatrix(t, "Gemm", c, func(i, j int) float64 { return 2 * before.At(i, j) })
}

func TestCholeskyMatchesGonum(t *testing.T) {
	forEachInstructionSet(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(3, 4))
		var w Workspace
		for _, n := range blockEdges {
			a := positiveMatrix(rng, n)
			var want mat.Cholesky
			want.Factorize(mat.NewSymDense(n, mat.DenseCopyOf(toGonum(a, true)).RawMatrix().Data))
			l := want.RawU().T()
			factor, ok := Factor(&w, a)
			if !ok || math.Abs(factor.LogDet()-want.LogDet()) > 1e-10 {
				t.Fatalf("n = %d: factorised %v, log det %v, want %v", n, ok, factor.LogDet(), want.LogDet())
			}
			lower := func(m mat.Matrix) func(i, j int) float64 {
				return func(i, j int) float64 {
					if j > i {
						return math.NaN()
					}
					return m.At(i, j)
				}
			}
			expectMatrix(t, fmt.Sprint("Factor ", n), a, lower(l))

			b := noisyMatrix(rng, 11, n)
			var restored, solved mat.Dense
			forward, both := cloneMatrix(b), cloneMatrix(b)
			factor.ForwardRows(&w, forward)
			restored.Mul(toGonum(forward, false), l.T())
			expectMatrix(t, fmt.Sprint("ForwardRows ", n), b, restored.At)
			for i := range both.Rows {
				factor.SolveVec(both.Row(i))
			}
			solved.Mul(toGonum(both, false), &want)
			expectMatrix(t, fmt.Sprint("SolveVec ", n), b, solved.At)

			var inverse mat.SymDense
			if err := want.InverseTo(&inverse); err != nil {
				t.Fatal(err)
			}
			got := factor.Invert(&w)
			for i := range n {
				Scale(math.NaN(), got.Row(i)[i+1:])
			}
			expectMatrix(t, fmt.Sprint("Invert ", n), got, lower(&inverse))
		}
	})
}

func TestFactorRefusesWhatIsNotPositive(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, bad := range []float64{-1e3, math.NaN(), math.Inf(1)} {
		for _, at := range [][2]int{{0, 0}, {16, 16}, {149, 149}, {149, 0}, {140, 130}} {
			a := positiveMatrix(rng, 150)
			a.Set(at[0], at[1], bad)
			if _, ok := Factor(new(Workspace), a); ok {
				t.Errorf("factorised a matrix with %v at %v", bad, at)
			}
		}
	}
}

func TestLogDetSurvivesExtremeScales(t *testing.T) {
	for _, scale := range []float64{1e-300, 1e300} {
		a := NewMatrix(40, 40)
		for i := range a.Rows {
			a.Set(i, i, scale)
		}
		if factor, ok := Factor(new(Workspace), a); !ok || !(math.Abs(factor.LogDet()-40*math.Log(scale)) < 1e-9) {
			t.Errorf("scale %v: factorised %v, log det %v", scale, ok, factor.LogDet())
		}
	}
}

func TestRowsAreIndependent(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	var w Workspace
	const n, rows = 275, 75
	factor, _ := Factor(&w, positiveMatrix(rng, n))
	b, right := noisyMatrix(rng, rows, n), noisyMatrix(rng, n, 21)
	solved, multiplied := cloneMatrix(b), NewMatrix(rows, 21)
	factor.ForwardRows(&w, solved)
	Gemm(&w, false, false, 1, b, right, 0, multiplied)
	for i := range rows {
		row, alone := b.View(i, 0, 1, n), NewMatrix(1, 21)
		Gemm(&w, false, false, 1, row, right, 0, alone)
		factor.ForwardRows(&w, row)
		if !slices.Equal(row.Row(0), solved.Row(i)) || !slices.Equal(alone.Row(0), multiplied.Row(i)) {
			t.Fatalf("row %d differs when it is alone", i)
		}
	}
}

func TestMatrixRoutinesIgnoreThreadsAndDoNotAllocate(t *testing.T) {
	original := positiveMatrix(rand.New(rand.NewPCG(9, 10)), 530)
	run := func(w *Workspace, a Matrix) {
		copy(a.Data, original.Data)
		Syrk(w, false, 1e-3, original.View(100, 0, 430, 90), 1, a.View(0, 0, 430, 430))
		factor, _ := Factor(w, a)
		factor.Invert(w)
	}
	var w Workspace
	want, got := cloneMatrix(original), cloneMatrix(original)
	if allocations := testing.AllocsPerRun(2, func() { run(&w, want) }); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
	for _, threads := range []int{2, 5} {
		if run(&Workspace{Threads: threads}, got); !sameMatrixBits(got, want) {
			t.Errorf("%d threads change the result", threads)
		}
	}
}

func TestStencilMatchesItsDefinition(t *testing.T) {
	forEachInstructionSet(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(11, 12))
		const rows = 9
		for _, taps := range []int{1, 2, 14} {
			for _, step := range []int{StripWidth, 1, -1} {
				starts, weights := make([]int32, rows), noisyMatrix(rng, 1, rows*taps).Row(0)
				for b := range starts {
					starts[b] = rng.Int32N(20)
				}
				s := NewStencil(taps, starts, weights)
				strip := noisyMatrix(rng, 1, (s.Columns()-1)*max(step, -step)+StripWidth)
				x, y := noisyMatrix(rng, rows, StripWidth), noisyMatrix(rng, rows, StripWidth)
				gathered, scattered := NewMatrix(rows, StripWidth), cloneMatrix(strip)
				for b, start := range starts {
					for tap := range taps {
						for a := range StripWidth {
							at, weight := s.origin(step)+(int(start)+tap)*step+a, weights[b*taps+tap]
							gathered.Row(b)[a] += weight * strip.Data[at] * y.At(b, a)
							scattered.Data[at] += weight * x.At(b, a) * y.At(b, a)
						}
					}
				}
				dst := cloneMatrix(y)
				s.Gather(dst, dst, strip.Row(0), step)
				expectMatrix(t, fmt.Sprint("Gather ", taps, step), dst, gathered.At)
				s.Scatter(strip.Row(0), step, x, y)
				expectMatrix(t, fmt.Sprint("Scatter ", taps, step), strip, scattered.At)
			}
		}
	})
}

func BenchmarkCholesky(b *testing.B) {
	for _, n := range []int{30, 100, 200, 500, 1400} {
		original := positiveMatrix(rand.New(rand.NewPCG(1, 2)), n)
		var w Workspace
		a := w.PaddedMatrix(n, n)
		for _, invert := range []bool{false, true} {
			b.Run(fmt.Sprintf("n=%d/invert=%v", n, invert), func(b *testing.B) {
				for b.Loop() {
					for i := range n {
						copy(a.Row(i), original.Row(i)[:i+1])
					}
					if factor, _ := Factor(&w, a); invert {
						factor.Invert(&w)
					}
				}
			})
		}
	}
}
