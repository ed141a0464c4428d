package solver_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"fkl/internal/solver"
	"fkl/internal/solver/conformance"
)

// seasonalSeries simulates a red spectrum with sharp lines, 10⁸ times its floor. The query holds
// some of the gaps, a run of forecasts, and a few cells farther out on both sides.
func seasonalSeries(cells int, gap func(cell int) bool) conformance.Case {
	rng := rand.New(rand.NewPCG(9, 9))
	var x, asked []float64
	for cell := range cells {
		if at := float64(cell) / float64(cells); gap == nil || !gap(cell) {
			x = append(x, at)
		} else {
			asked = append(asked, at)
		}
	}
	rng.Shuffle(len(asked), func(i, j int) { asked[i], asked[j] = asked[j], asked[i] })
	asked = asked[:min(len(asked), 60)]
	for cell := range 24 {
		asked = append(asked, float64(cells+cell)/float64(cells), float64((cell-8)*(cells/10))/float64(cells))
	}
	c := simulate(rng, [][]float64{x}, 3.0/8, 1e-5, lineSpectrum(rng, 4*cells/3+1, 0.01, 1.5, 1.0/24, 2.0/24, 1.0/168))
	c.Query = queryAt(asked)
	return c
}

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
		s := mustBuild(t, c.Problem, "iterative")
		checkSamplerContract(t, s, c)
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
		bounds likelihoodBounds
		sd     float64
	}{
		{"whole", nil, 3000, likelihoodBounds{1, 1.1, 0.95}, 1e-4},
		{"2% gaps", scattered(0.02), 3000, likelihoodBounds{1, 1.1, 0.85}, 0.03},
		{"30% gaps", scattered(0.3), 1500, likelihoodBounds{10, 1.3, 0.85}, 0.05},
		{"long gaps", func(cell int) bool { return cell > 600 && cell < 800 || cell%500 > 490 }, 1500, likelihoodBounds{1.5, 1.3, 0.7}, 0.08},
	} {
		t.Run(test.name, func(t *testing.T) {
			c := seasonalSeries(test.cells, test.gap)
			s, exact := mustBuild(t, c.Problem, "iterative"), mustBuild(t, c.Problem, "toeplitz")
			checkSamplerContract(t, s, c)
			checkLikelihoodNear(t, s, exact, c, test.bounds)
			checkLikelihoodNear(t, refinedSolver{s.(solver.Refiner)}, exact, c, likelihoodBounds{0.3, 1.02, 0.99})
			checkPosteriorNear(t, s, exact, c, 8, posteriorBounds{mean: 1e-3, sd: test.sd})
		})
	}
}

func TestApproximationBetweenCells(t *testing.T) {
	c := seasonalSeries(1000, nil)
	x := slices.Clone(c.Query.X[0])
	for i := range x {
		x[i] += float64(i%7) / 7000
	}
	c.Query = queryAt(x)
	checkPosteriorNear(t, mustBuild(t, c.Problem, "iterative"), mustBuild(t, c.Problem, "toeplitz"), c, 1, posteriorBounds{mean: 0.6, sd: 0.07})
}

func BenchmarkIterative(b *testing.B) {
	b.Run("52608", func(b *testing.B) { benchmarkStages(b, "iterative", seasonalSeries(52_608, nil)) })
	b.Run("52608 with gaps", func(b *testing.B) {
		benchmarkStages(b, "iterative", seasonalSeries(52_608, func(cell int) bool { return cell*cell%101 < 5 || cell/1000 == 20 }))
	})
}
