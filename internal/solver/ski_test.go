package solver_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"fkl/internal/solver"
	"fkl/internal/solver/conformance"
)

// scatteredRows simulates random rows, none of them where empty says. The query runs along the
// diagonal, and beyond both ends.
func scatteredRows(rows, frequencies, inputs int, noise float64, empty func(x []float64) bool) conformance.Case {
	rng := rand.New(rand.NewPCG(11, 11))
	var points [][]float64
	for len(points) < rows {
		if point := []float64{rng.Float64(), rng.Float64()}[:inputs]; empty == nil || !empty(point) {
			points = append(points, point)
		}
	}
	slices.SortFunc(points, slices.Compare)
	x, asked, mass := make([][]float64, inputs), make([][]float64, inputs), make([][]float64, inputs)
	for d := range x {
		for _, point := range points {
			x[d] = append(x[d], point[d])
		}
		for i := range 80 {
			asked[d] = append(asked[d], -0.2+1.5*float64(i)/80+0.01*rng.Float64())
		}
		mass[d] = lineSpectrum(rng, frequencies, 0.05, 2)
	}
	step := 0.25
	if inputs == 1 {
		step, mass[0] = 3.0/8, lineSpectrum(rng, frequencies, 0.02, 1.5, 0.1, 0.23)
	}
	c := simulate(rng, x, step, noise, mass...)
	c.Query = queryAt(asked...)
	return c
}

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
	even := withKnownNoise(seasonalSeries(500, nil))
	inSeasonalGap := func(x []float64) bool { return math.Mod(4*x[0], 1) > 0.7 }
	for _, test := range []struct {
		name, exact string
		conformance.Case
		bounds likelihoodBounds
	}{
		{"wide band", "dense", scatteredRows(600, 1100, 1, 0.01, nil), likelihoodBounds{1, 1.3, 0.8}},
		{"gaps and known noise", "dense", withKnownNoise(scatteredRows(800, 1200, 1, 0.01, inSeasonalGap)), likelihoodBounds{2, 1.5, 0.85}},
		{"even with known noise", "dense", even, likelihoodBounds{3, 2, 0.6}},
		{"many rows to a cycle", "features", scatteredRows(20_000, 400, 1, 0.1, nil), likelihoodBounds{5, 8, 0.98}},
		{"two inputs", "dense", scatteredRows(600, 30, 2, 0.01, inDisc), likelihoodBounds{1.5, 1.3, 0.9}},
	} {
		t.Run(test.name, func(t *testing.T) {
			s, exact := mustBuild(t, test.Problem, "ski"), mustBuild(t, test.Problem, test.exact)
			checkSamplerContract(t, s, test.Case)
			checkLikelihoodNear(t, s, exact, test.Case, test.bounds)
			checkLikelihoodNear(t, refinedSolver{s.(solver.Refiner)}, exact, test.Case, likelihoodBounds{1, 1.03, 0.9})
			checkPosteriorNear(t, s, exact, test.Case, 8, posteriorBounds{mean: 0.03, sd: 0.07})
		})
	}
}

func TestSKITakesEveryStructure(t *testing.T) {
	taken := 0
	for _, c := range conformance.Cases() {
		s, err := solver.New(c.Problem, "ski")
		if err != nil || c.Params.Noise < 0.01 { // the rows have more noise than that, so exact deviations are no measure
			continue
		}
		taken++
		t.Run(c.Name, func(t *testing.T) {
			checkSamplerContract(t, s, c)
			checkPosteriorNear(t, s, solver.Reference(c.Problem), c, 4, posteriorBounds{mean: 0.15, sd: 0.2})
		})
	}
	if taken < 10 {
		t.Errorf("took only %d cases", taken)
	}
}

func BenchmarkSKI(b *testing.B) {
	b.Run("20000 in one input", func(b *testing.B) { benchmarkStages(b, "ski", scatteredRows(20_000, 38_000, 1, 0.01, nil)) })
	b.Run("100000 in two", func(b *testing.B) { benchmarkStages(b, "ski", scatteredRows(100_000, 100, 2, 0.01, inDisc)) })
}
