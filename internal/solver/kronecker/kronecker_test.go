package kronecker_test

import (
	"strings"
	"testing"

	"fkl/internal/fault"
	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
	"fkl/internal/solver/conformance"
	"fkl/internal/solver/internal/solvertest"
	"fkl/internal/solver/kronecker"
)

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
			if err := conformance.Check(func(p *solver.Problem) (solver.Solver, error) { return choose.New(p, "kronecker") }, c); err != nil {
				t.Error(err)
			}
		}
	}
}

func TestKroneckerPredictsAlikeAcrossBlocks(t *testing.T) {
	var w linalg.Workspace
	c := solvertest.Texture(8, 9, nil)
	posterior, err := solvertest.MustChoose(t, c, "kronecker").Condition(&w, c.Params)
	if err != nil {
		t.Fatal(err)
	}
	const n, last = 2500, 2499
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(i) / n
	}
	mean, variance, alone := make([]float64, n), make([]float64, n), make([]float64, 2)
	_ = posterior.Predict(&w, solvertest.QueryAt(x, x), mean, variance)
	_ = posterior.Predict(&w, solvertest.QueryAt(x[last:], x[last:]), alone[:1], alone[1:])
	if alone[0] != mean[last] || alone[1] != variance[last] || alone[1] == 0 {
		t.Errorf("%v alone, but %v and %v among others", alone, mean[last], variance[last])
	}
}

type inseparable struct{ kernels.Parametric }

func (inseparable) Separable() bool { return false }

func TestKroneckerRefusesAKernelThatIsNoProduct(t *testing.T) {
	c := conformance.Design{Inputs: []conformance.Input{{Levels: 4}, {Levels: 4}}, Lattice: true}.Case()
	c.Params.Kernel = inseparable{c.Params.Kernel}
	if _, err := solvertest.MustChoose(t, c, "kronecker").LogLikelihood(new(linalg.Workspace), c.Params, nil); !fault.IsInput(err) {
		t.Errorf("got %v", err)
	}
}

func TestApproximationOfManyHoles(t *testing.T) {
	block, speckle := solvertest.BlockHole(8, 10, 12, 11), solvertest.ScatteredHoles(0.1)
	for _, test := range []struct {
		name, named string
		hole        func(int, int) bool
		bounds      solvertest.LikelihoodBounds
	}{
		{"block", "no hole", block, solvertest.LikelihoodBounds{Peak: 0.3, Drop: 1.02, Cosine: 0.999}},
		{"scattered, a fifth", "scattered", solvertest.ScatteredHoles(0.2), solvertest.LikelihoodBounds{Peak: 0.3, Drop: 1.02, Cosine: 0.999}},
		{"scattered, half", "scattered", solvertest.ScatteredHoles(0.5), solvertest.LikelihoodBounds{Peak: 0.7, Drop: 1.1, Cosine: 0.99}},
		{"block and scattered", "scattered", func(column, row int) bool { return speckle(column, row) || block(column, row) }, solvertest.LikelihoodBounds{Peak: 2, Drop: 1.1, Cosine: 0.99}},
	} {
		t.Run(test.name, func(t *testing.T) {
			c := solvertest.Texture(32, 32, test.hole)
			approximate, err := kronecker.NewWithManyHoles(c.Problem)
			if err != nil || !strings.Contains(approximate.Info().Approximation, test.named) {
				t.Fatal(err, approximate.Info())
			}
			exact := solvertest.MustChoose(t, c, "dense")
			solvertest.CheckSamplerContract(t, approximate, c)
			solvertest.CheckLikelihoodNear(t, approximate, exact, c, test.bounds)
			c.Query = solvertest.QueryAt(c.Query.X[0][:100], c.Query.X[1][:100])
			solvertest.CheckPosteriorNear(t, approximate, exact, c, 16, solvertest.PosteriorBounds{Mean: 1e-3, Sd: 0.06})
		})
	}
}

func BenchmarkKronecker(b *testing.B) {
	b.Run("80x130", func(b *testing.B) { solvertest.BenchmarkStages(b, "kronecker", solvertest.Texture(80, 130, nil)) })
	b.Run("224x224", func(b *testing.B) { solvertest.BenchmarkStages(b, "kronecker", solvertest.Texture(224, 224, nil)) })
	b.Run("224x224 block", func(b *testing.B) {
		solvertest.BenchmarkStages(b, "kronecker", solvertest.Texture(224, 224, solvertest.BlockHole(80, 60, 80, 60)))
	})
	b.Run("130x130 scattered", func(b *testing.B) {
		solvertest.BenchmarkStages(b, "kronecker", solvertest.Texture(130, 130, solvertest.ScatteredHoles(0.3)))
	})
}
