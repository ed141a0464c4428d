package approx_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/conformance"
	"fkl/internal/solver/internal/solvertest"
)

func TestIterativeIsExactWithFewGaps(t *testing.T) {
	even := []conformance.Input{{Spacing: conformance.Even}}
	for _, design := range []conformance.Design{
		{Name: "two rows", Rows: 2, Frequencies: 3, Features: 1},
		{Name: "whole", Rows: 500, Frequencies: 700, Features: 2},
		{Name: "no features", Rows: 64, Frequencies: 40},
		{Name: "gaps", Rows: 127, Missing: 0.1, Frequencies: 190, Features: 3, Zeros: true},
		{Name: "parametric", Rows: 90, Missing: 0.1, Features: 2},
	} {
		design.Inputs = even
		c := design.Case()
		c.Tolerance = 1e-6
		for i, x := range c.Query.X[0][3:] {
			first := c.Problem.X[0][0]
			c.Query.X[0][3+i] = first + math.Round((x-first)*float64(design.Rows))/float64(design.Rows)
		}
		c.Query.X[0][3] += 40 // on another page
		s := solvertest.MustChoose(t, c, "iterative")
		solvertest.CheckSamplerContract(t, s, c)
		if err := conformance.Check(func(*solver.Problem) (solver.Solver, error) { return refinedSolver{s.(solver.Refiner)}, nil }, c); err != nil {
			t.Error(err)
		}
	}
}

func TestApproximationOfALongSeries(t *testing.T) {
	rng := rand.New(rand.NewPCG(10, 10))
	scattered := func(share float64) func(int) bool { return func(int) bool { return rng.Float64() < share } }
	for _, test := range []struct {
		name   string
		gap    func(int) bool
		cells  int
		bounds solvertest.LikelihoodBounds
		sd     float64
	}{
		{"whole", nil, 3000, solvertest.LikelihoodBounds{Peak: 1, Drop: 1.1, Cosine: 0.95}, 1e-4},
		{"2% gaps", scattered(0.02), 3000, solvertest.LikelihoodBounds{Peak: 1, Drop: 1.1, Cosine: 0.85}, 0.03},
		{"30% gaps", scattered(0.3), 1500, solvertest.LikelihoodBounds{Peak: 10, Drop: 1.3, Cosine: 0.85}, 0.05},
		{"long gaps", func(cell int) bool { return cell > 600 && cell < 800 || cell%500 > 490 }, 1500, solvertest.LikelihoodBounds{Peak: 1.5, Drop: 1.3, Cosine: 0.7}, 0.08},
	} {
		t.Run(test.name, func(t *testing.T) {
			c := solvertest.SeasonalSeries(test.cells, test.gap)
			s, exact := solvertest.MustChoose(t, c, "iterative"), solvertest.MustChoose(t, c, "toeplitz")
			solvertest.CheckSamplerContract(t, s, c)
			solvertest.CheckLikelihoodNear(t, s, exact, c, test.bounds)
			solvertest.CheckLikelihoodNear(t, refinedSolver{s.(solver.Refiner)}, exact, c, solvertest.LikelihoodBounds{Peak: 0.3, Drop: 1.02, Cosine: 0.99})
			solvertest.CheckPosteriorNear(t, s, exact, c, 8, solvertest.PosteriorBounds{Mean: 1e-3, Sd: test.sd})
		})
	}
}

func TestApproximationBetweenCells(t *testing.T) {
	c := solvertest.SeasonalSeries(1000, nil)
	x := slices.Clone(c.Query.X[0])
	for i := range x {
		x[i] += float64(i%7) / 7000
	}
	c.Query = solvertest.QueryAt(x)
	solvertest.CheckPosteriorNear(t, solvertest.MustChoose(t, c, "iterative"), solvertest.MustChoose(t, c, "toeplitz"), c, 1, solvertest.PosteriorBounds{Mean: 0.6, Sd: 0.07})
}

func BenchmarkIterative(b *testing.B) {
	b.Run("52608", func(b *testing.B) { solvertest.BenchmarkStages(b, "iterative", solvertest.SeasonalSeries(52_608, nil)) })
	b.Run("52608 with gaps", func(b *testing.B) {
		solvertest.BenchmarkStages(b, "iterative", solvertest.SeasonalSeries(52_608, func(cell int) bool { return cell*cell%101 < 5 || cell/1000 == 20 }))
	})
}

// refinedSolver puts a Refiner's closer estimate in the place of its likelihood.
type refinedSolver struct{ solver.Refiner }

func (s refinedSolver) LogLikelihood(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	return s.Refined(w, p, grad)
}
