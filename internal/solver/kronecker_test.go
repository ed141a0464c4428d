package solver_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"fkl/internal/fault"
	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/conformance"
)

// texture simulates a patterned image. The query is its holes, or every pixel if it has none.
func texture(width, height int, hole func(column, row int) bool) conformance.Case {
	rng := rand.New(rand.NewPCG(7, 7))
	kept, holes := make([][]float64, 2), make([][]float64, 2)
	for column := range width {
		for row := range height {
			x := kept
			if hole != nil && hole(column, row) {
				x = holes
			}
			x[0], x[1] = append(x[0], float64(column)/float64(height)), append(x[1], float64(row)/float64(height))
		}
	}
	count := 3 * height / 2
	c := simulate(rng, kept, 1.0/3, 0.01, lineSpectrum(rng, count, 0.2, 1.5, 0.15, 0.3), lineSpectrum(rng, count, 0.2, 1.5, 0.2))
	if c.Query = queryAt(holes...); hole == nil {
		c.Query = queryAt(kept...)
	}
	return c
}

func scatteredHoles(share float64) func(int, int) bool {
	rng := rand.New(rand.NewPCG(8, 8))
	return func(int, int) bool { return rng.Float64() < share }
}

func blockHole(left, top, width, height int) func(int, int) bool {
	return func(column, row int) bool {
		return column >= left && column < left+width && row >= top && row < top+height
	}
}

func TestKroneckerIsExactOnOddGrids(t *testing.T) {
	even := func(levels int) conformance.Input {
		return conformance.Input{Spacing: conformance.Even, Levels: levels}
	}
	uneven := conformance.Input{Spacing: conformance.Scattered, Levels: 5}
	for _, design := range []conformance.Design{
		{Name: "one column", Inputs: []conformance.Input{even(1), even(9)}, Frequencies: 8},
		{Name: "longer than a slab", Inputs: []conformance.Input{even(53), even(2)}, Frequencies: 70, Features: 4},
		{Name: "four inputs with holes", Inputs: []conformance.Input{even(2), uneven, even(3), even(4)}, Missing: 0.3, Frequencies: 9, Features: 3, Zeros: true},
		{Name: "uneven and parametric", Inputs: []conformance.Input{uneven, even(3), uneven}, Missing: 0.1, Features: 2},
		{Name: "small noise", Inputs: []conformance.Input{even(12), even(11)}, Missing: 0.1, Frequencies: 10, Features: 3, Noise: 1e-5},
	} {
		design.Lattice = true
		c := design.Case()
		c.Query.X, c.Query.Features = c.Problem.X, c.Problem.Features
		for _, c := range []conformance.Case{c, design.Case()} {
			if err := conformance.Check(func(p *solver.Problem) (solver.Solver, error) { return solver.New(p, "kronecker") }, c); err != nil {
				t.Error(err)
			}
		}
	}
}

func TestKroneckerPredictsAlikeAcrossBlocks(t *testing.T) {
	var w linalg.Workspace
	c := texture(8, 9, nil)
	posterior, err := mustBuild(t, c.Problem, "kronecker").Condition(&w, c.Params)
	if err != nil {
		t.Fatal(err)
	}
	const n, last = 2500, 2499
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(i) / n
	}
	mean, variance, alone := make([]float64, n), make([]float64, n), make([]float64, 2)
	_ = posterior.Predict(&w, queryAt(x, x), mean, variance)
	_ = posterior.Predict(&w, queryAt(x[last:], x[last:]), alone[:1], alone[1:])
	if alone[0] != mean[last] || alone[1] != variance[last] || alone[1] == 0 {
		t.Errorf("%v alone, but %v and %v among others", alone, mean[last], variance[last])
	}
}

type inseparable struct{ kernels.Parametric }

func (inseparable) Separable() bool { return false }

func TestKroneckerRefusesAKernelThatIsNoProduct(t *testing.T) {
	c := conformance.Design{Inputs: []conformance.Input{{Levels: 4}, {Levels: 4}}, Lattice: true}.Case()
	c.Params.Kernel = inseparable{c.Params.Kernel}
	if _, err := mustBuild(t, c.Problem, "kronecker").LogLikelihood(new(linalg.Workspace), c.Params, nil); !fault.IsInput(err) {
		t.Errorf("got %v", err)
	}
}

func TestApproximationOfManyHoles(t *testing.T) {
	block, speckle := blockHole(8, 10, 12, 11), scatteredHoles(0.1)
	for _, test := range []struct {
		name, named string
		hole        func(int, int) bool
		bounds      likelihoodBounds
	}{
		{"block", "no hole", block, likelihoodBounds{0.3, 1.02, 0.999}},
		{"scattered, a fifth", "scattered", scatteredHoles(0.2), likelihoodBounds{0.3, 1.02, 0.999}},
		{"scattered, half", "scattered", scatteredHoles(0.5), likelihoodBounds{0.7, 1.1, 0.99}},
		{"block and scattered", "scattered", func(column, row int) bool { return speckle(column, row) || block(column, row) }, likelihoodBounds{2, 1.1, 0.99}},
	} {
		t.Run(test.name, func(t *testing.T) {
			c := texture(32, 32, test.hole)
			approximate, err := solver.NewWithManyHoles(c.Problem)
			if err != nil || !strings.Contains(approximate.Info().Approximation, test.named) {
				t.Fatal(err, approximate.Info())
			}
			exact := mustBuild(t, c.Problem, "dense")
			checkSamplerContract(t, approximate, c)
			checkLikelihoodNear(t, approximate, exact, c, test.bounds)
			c.Query = queryAt(c.Query.X[0][:100], c.Query.X[1][:100])
			checkPosteriorNear(t, approximate, exact, c, 16, posteriorBounds{mean: 1e-3, sd: 0.06})
		})
	}
}

func BenchmarkKronecker(b *testing.B) {
	b.Run("80x130", func(b *testing.B) { benchmarkStages(b, "kronecker", texture(80, 130, nil)) })
	b.Run("224x224", func(b *testing.B) { benchmarkStages(b, "kronecker", texture(224, 224, nil)) })
	b.Run("224x224 block", func(b *testing.B) { benchmarkStages(b, "kronecker", texture(224, 224, blockHole(80, 60, 80, 60))) })
	b.Run("130x130 scattered", func(b *testing.B) { benchmarkStages(b, "kronecker", texture(130, 130, scatteredHoles(0.3))) })
}
