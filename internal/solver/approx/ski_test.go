package approx_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"fkl/internal/solver"
	"fkl/internal/solver/choose"
	"fkl/internal/solver/conformance"
	"fkl/internal/solver/internal/solvertest"
)

func withKnownNoise(c conformance.Case) conformance.Case {
	rng := rand.New(rand.NewPCG(12, 12))
	for row := range c.Problem.Y {
		sd := 0.2 * rng.Float64()
		c.Problem.KnownNoise = append(c.Problem.KnownNoise, sd*sd)
		c.Problem.Y[row] += sd * rng.NormFloat64()
	}
	return c
}

func inDisc(x []float64) bool { return math.Hypot(x[0]-0.6, x[1]-0.6) < 0.35 }

func TestApproximationOfScatteredRows(t *testing.T) {
	even := withKnownNoise(solvertest.SeasonalSeries(500, nil))
	inSeasonalGap := func(x []float64) bool { return math.Mod(4*x[0], 1) > 0.7 }
	for _, test := range []struct {
		name, exact string
		conformance.Case
		bounds solvertest.LikelihoodBounds
	}{
		{"wide band", "dense", solvertest.ScatteredRows(600, 1100, 1, 0.01, nil), solvertest.LikelihoodBounds{Peak: 1, Drop: 1.3, Cosine: 0.8}},
		{"gaps and known noise", "dense", withKnownNoise(solvertest.ScatteredRows(800, 1200, 1, 0.01, inSeasonalGap)), solvertest.LikelihoodBounds{Peak: 2, Drop: 1.5, Cosine: 0.85}},
		{"even with known noise", "dense", even, solvertest.LikelihoodBounds{Peak: 3, Drop: 2, Cosine: 0.6}},
		{"many rows to a cycle", "features", solvertest.ScatteredRows(20_000, 400, 1, 0.1, nil), solvertest.LikelihoodBounds{Peak: 5, Drop: 8, Cosine: 0.98}},
		{"two inputs", "dense", solvertest.ScatteredRows(600, 30, 2, 0.01, inDisc), solvertest.LikelihoodBounds{Peak: 1.5, Drop: 1.3, Cosine: 0.9}},
	} {
		t.Run(test.name, func(t *testing.T) {
			s, exact := solvertest.MustChoose(t, test.Case, "ski"), solvertest.MustChoose(t, test.Case, test.exact)
			solvertest.CheckSamplerContract(t, s, test.Case)
			solvertest.CheckLikelihoodNear(t, s, exact, test.Case, test.bounds)
			solvertest.CheckLikelihoodNear(t, refinedSolver{s.(solver.Refiner)}, exact, test.Case, solvertest.LikelihoodBounds{Peak: 1, Drop: 1.03, Cosine: 0.9})
			solvertest.CheckPosteriorNear(t, s, exact, test.Case, 8, solvertest.PosteriorBounds{Mean: 0.03, Sd: 0.07})
		})
	}
}

func TestSKITakesEveryStructure(t *testing.T) {
	taken := 0
	for _, c := range conformance.Cases() {
		s, err := choose.New(c.Problem, "ski")
		if err != nil || c.Params.Noise < 0.01 { // the rows have more noise than that, so exact deviations are no measure
			continue
		}
		taken++
		t.Run(c.Name, func(t *testing.T) {
			solvertest.CheckSamplerContract(t, s, c)
			solvertest.CheckPosteriorNear(t, s, conformance.Reference(c.Problem), c, 4, solvertest.PosteriorBounds{Mean: 0.15, Sd: 0.2})
		})
	}
	if taken < 10 {
		t.Errorf("took only %d cases", taken)
	}
}

func BenchmarkSKI(b *testing.B) {
	b.Run("20000 in one input", func(b *testing.B) {
		solvertest.BenchmarkStages(b, "ski", solvertest.ScatteredRows(20_000, 38_000, 1, 0.01, nil))
	})
	b.Run("100000 in two", func(b *testing.B) {
		solvertest.BenchmarkStages(b, "ski", solvertest.ScatteredRows(100_000, 100, 2, 0.01, inDisc))
	})
}
