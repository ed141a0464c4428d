package vecchia_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/conformance"
	"fkl/internal/solver/internal/solvertest"
	"fkl/internal/solver/vecchia"
)

func TestBlocksGivenAllEarlierRowsAreExact(t *testing.T) {
	for _, c := range conformance.Cases() {
		if len(c.Problem.X) == 1 {
			continue
		}
		if err := conformance.CheckLikelihood(vecchia.Chained(solvertest.MustChoose(t, c, "vecchia"), 7), c); err != nil {
			t.Errorf("%s: %v", c.Name, err)
		}
	}
}

func TestGradientMatchesFiniteDifferences(t *testing.T) {
	inputs := solvertest.MixedInputs(2, 1)
	for _, design := range []conformance.Design{
		{Name: "known noise and zeros", Frequencies: 20, KnownNoise: true, Zeros: true},
		{Name: "labels", Frequencies: 20, Bernoulli: true},
		{Name: "parametric"},
	} {
		design.Rows, design.Inputs, design.Features = 261, inputs, 4
		c := design.Case()
		solvertest.CheckSamplerContract(t, solvertest.MustChoose(t, c, "vecchia"), c)
	}
}

func TestBlocksOwnEachRowOnceAndAreGivenEarlierOnes(t *testing.T) {
	shape := vecchia.DefaultShape
	for _, rows := range []int{1, 128, 129, 700, 2500, 20_000} {
		p := conformance.Design{Rows: rows, Inputs: solvertest.MixedInputs(1, 2), Frequencies: 8}.Case().Problem
		blocks, owned, count := vecchia.Blocks(p), make([]bool, rows), 0
		whole := rows <= shape.Own*shape.Blocks
		for _, b := range blocks {
			if len(b.Rows) > shape.Size() || len(slices.Compact(slices.Sorted(slices.Values(b.Rows)))) != len(b.Rows) {
				t.Fatalf("%d rows: a block has the rows %v", rows, b.Rows)
			}
			for i, row := range b.Rows {
				if i >= b.Given && owned[row] || i < b.Given && whole && !owned[row] {
					t.Fatalf("%d rows: row %d comes out of turn", rows, row)
				}
				owned[row] = owned[row] || i >= b.Given
			}
			count += len(b.Rows) - b.Given
		}
		if whole && count != rows || !whole && len(blocks) != shape.Blocks {
			t.Errorf("%d rows: %d blocks own %d", rows, len(blocks), count)
		}
	}
}

func TestSearchFindsTheMostCorrelatedRows(t *testing.T) {
	const k = 20
	p := solvertest.Table(1500, 2, 0.1, 0.05, 2, 0.5).Problem
	p.Guide.Mass[1][24] = 2 // a season, which makes distant rows near
	for i := 0; i < len(p.Y); i += 250 {
		rows, correlations := vecchia.Nearest(p, i, k)
		want := slices.Sorted(slices.Values(correlations))
		for rank, row := range rows {
			if math.Abs(correlations[row]-want[len(want)-1-rank]) > 1e-12 {
				t.Fatalf("row %d: neighbour %d has the correlation %v, want %v", i, rank, correlations[row], want[len(want)-1-rank])
			}
		}
	}
}

func labelled(c conformance.Case) conformance.Case {
	c.Problem.Bernoulli = true
	for i, y := range c.Problem.Y {
		c.Problem.Y[i] = math.Copysign(1, y-0.3)
	}
	floats.Scale(3, c.Params.Mass[0])
	return c
}

func TestApproximationOfTables(t *testing.T) {
	const rows = 900
	type bounds = solvertest.PosteriorBounds
	for _, test := range []struct {
		name         string
		c            conformance.Case
		whole, local bounds
	}{
		{"two rough inputs", solvertest.Table(rows, 1, 0.01, 1, 1), bounds{Mean: 0.02, Sd: 0.02}, bounds{Mean: 0.6, Sd: 0.02}},
		{"three of eight inputs matter", solvertest.Table(rows, 2, 0.05, 1, 0.03, 0.03, 0.7, 0.03, 0.03, 0.5, 0.03), bounds{Mean: 0.15, Sd: 0.02}, bounds{Mean: 0.4, Sd: 0.02}},
		{"six smooth inputs", solvertest.Table(rows, 4, 0.01, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5), bounds{Mean: 0.05, Sd: 0.06}, bounds{Mean: 1.1, Sd: 0.06}},
	} {
		t.Run(test.name, func(t *testing.T) {
			s, exact := solvertest.MustChoose(t, test.c, "vecchia"), solvertest.MustChoose(t, test.c, "dense")
			solvertest.CheckLikelihoodNear(t, s, exact, test.c, solvertest.LikelihoodBounds{Peak: 2, Drop: 1.5, Cosine: 0.98})
			solvertest.CheckPosteriorNear(t, s, exact, test.c, 1, test.whole)
			solvertest.CheckPosteriorNear(t, vecchia.Local(s), exact, test.c, 1, test.local)
		})
	}
}

func TestApproximationOfLabels(t *testing.T) {
	c := labelled(solvertest.Table(700, 2, 0.3, 0.7, 0.5, 0.1))
	s, exact := solvertest.MustChoose(t, c, "vecchia"), solvertest.MustChoose(t, c, "dense")
	solvertest.CheckPosteriorNear(t, s, exact, c, 1, solvertest.PosteriorBounds{Mean: 0.1, Sd: 0.15})
	solvertest.CheckPosteriorNear(t, vecchia.Local(s), exact, c, 1, solvertest.PosteriorBounds{Mean: 1.2, Sd: 0.15})
	var w linalg.Workspace
	got, want, wrong := c.NewGradient(), c.NewGradient(), solvertest.Moved(c.Params, [3]float64{0, -1.5, 1})
	_, err := s.LogLikelihood(&w, wrong, got)
	_, exactErr := exact.LogLikelihood(&w, wrong, want)
	a, b := slices.Concat(got.Mass...), slices.Concat(want.Mass...)
	floats.Mul(a, slices.Concat(wrong.Mass...))
	floats.Mul(b, slices.Concat(wrong.Mass...))
	cosine := floats.Dot(a, b) / floats.Norm(a, 2) / floats.Norm(b, 2)
	t.Logf("gradient's cosine %.4f", cosine)
	if err != nil || exactErr != nil || !(cosine > 0.95) {
		t.Errorf("errors %v and %v", err, exactErr)
	}
}

// anchored conditions through the anchor of another kernel.
type anchored struct {
	solver.Solver
	anchor  solver.Anchor
	problem *solver.Problem
}

func (a anchored) Condition(_ *linalg.Workspace, p *solver.Params) (solver.Posterior, error) {
	return a.anchor.Nearby(a.problem, p), nil
}

func TestApproximationOfNearbyKernels(t *testing.T) {
	c := solvertest.Table(700, 2, 0.05, 1, 0.7, 0.5)
	s := solvertest.MustChoose(t, c, "vecchia")
	anchor, err := s.(solver.Anchored).Anchor(&linalg.Workspace{Threads: 2}, solvertest.Moved(c.Params, [3]float64{0.2, -0.2, 0.3}))
	if err != nil {
		t.Fatal(err)
	}
	near := anchored{s, anchor, c.Problem}
	for range 2 { // the second query must not get the first's answer
		solvertest.CheckPosteriorNear(t, near, solvertest.MustChoose(t, c, "dense"), c, 1, solvertest.PosteriorBounds{Mean: 0.3, Sd: 0.03})
		slices.Reverse(c.Query.X[1])
	}
}

func TestFewPointsAreExactInOneBlock(t *testing.T) {
	for _, c := range conformance.Cases() {
		if len(c.Problem.X) == 1 {
			continue
		}
		var results [2][]float64
		for i, name := range []string{"vecchia", "dense"} {
			n := len(c.Query.X[0])
			results[i] = make([]float64, 2*n)
			if _, err := solver.PredictFew(new(linalg.Workspace), solvertest.MustChoose(t, c, name), c.Params, c.Query, results[i][:n], results[i][n:]); err != nil {
				t.Fatal(err)
			}
		}
		if !floats.EqualApprox(results[0], results[1], 1e-8) {
			t.Errorf("%s: %v, want %v", c.Name, results[0], results[1])
		}
	}
}

func TestWindowsLeaveOneOutAsAllTheRowsWould(t *testing.T) {
	c := solvertest.Table(600, 1.5, 0.05, 1, 1)
	var w linalg.Workspace
	n := len(c.Problem.Y)
	exact, visits, squares := linalg.NewMatrix(n, n), make([]int, n), 0.0
	if err := solvertest.MustChoose(t, c, "dense").(solver.Inverter).Precision(&w, c.Params, exact); err != nil {
		t.Fatal(err)
	}
	err := solvertest.MustChoose(t, c, "vecchia").(solver.WindowInverter).EachWindow(&w, c.Params, func(win solver.Window) {
		for i := win.Margin; i < len(win.Rows); i++ {
			row, alpha := int(win.Rows[i]), 0.0
			for j, other := range win.Rows {
				alpha += win.Precision.At(i, j) * c.Problem.Y[other]
			}
			visits[row]++
			squares += math.Pow(alpha/math.Sqrt(win.Precision.At(i, i))-linalg.Dot(exact.Row(row), c.Problem.Y)/math.Sqrt(exact.At(row, row)), 2)
		}
	})
	if rms := math.Sqrt(squares / float64(n)); err != nil || slices.Min(visits) != 1 || slices.Max(visits) != 1 || rms > 0.15 {
		t.Errorf("error %v; rows are visited %d to %d times, and their standardised residuals are off by %.2g", err, slices.Min(visits), slices.Max(visits), rms)
	}
}

func BenchmarkTable(b *testing.B) {
	solvertest.BenchmarkStages(b, "vecchia", solvertest.Table(8000, 2, 0.05, 1, 1, 0.5, 0.5, 0.3, 0.3, 0.1, 0.1))
}
