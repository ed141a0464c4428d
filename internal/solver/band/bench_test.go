package band_test

import (
	"fmt"
	"testing"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/conformance"
	"fkl/internal/solver/internal/solvertest"
)

func benchSeries(b *testing.B, name string, designs []conformance.Design) {
	for _, d := range designs {
		c := d.Case()
		s, w, grad := solvertest.MustChoose(b, c, name), new(linalg.Workspace), c.NewGradient()
		label := fmt.Sprintf("rows=%d,frequencies=%d,features=%d/", len(c.Problem.Y), d.Frequencies, d.Features)
		solvertest.BenchQuickest(b, label+"value", 0, func() error { _, err := s.LogLikelihood(w, c.Params, nil); return err })
		solvertest.BenchQuickest(b, label+"gradient", s.Info().Cost, func() error { _, err := s.LogLikelihood(w, c.Params, grad); return err })
		mean, variance := make([]float64, 3), make([]float64, 3)
		solvertest.BenchQuickest(b, label+"predict3", 0, func() error {
			_, err := solver.PredictFew(w, s, c.Params, c.Query, mean, variance)
			return err
		})
	}
}

func BenchmarkToeplitzSolver(b *testing.B) {
	benchSeries(b, "toeplitz", []conformance.Design{
		{Inputs: evenSeries, Rows: 96, Frequencies: 145, Features: 2},
		{Inputs: evenSeries, Rows: 300, Frequencies: 100, Period: 1.27},
		{Inputs: evenSeries, Rows: 300, Frequencies: 183, Period: 365.0 / 300, Features: 2},
		{Inputs: evenSeries, Rows: 300, Frequencies: 451, Features: 2},
		{Inputs: evenSeries, Rows: 300, Missing: 0.03, Frequencies: 451, Features: 2},
		{Inputs: evenSeries, Rows: 300, Missing: 0.3, Frequencies: 451, Features: 2},
		{Inputs: evenSeries, Rows: 700, Frequencies: 1051, Features: 2},
		{Inputs: evenSeries, Rows: 3000, Frequencies: 4501, Features: 2},
		{Inputs: evenSeries, Rows: 52_608, Frequencies: 70_001, Features: 2},
	})
}

func BenchmarkFeaturesSolver(b *testing.B) {
	benchSeries(b, "features", []conformance.Design{
		{Inputs: scatteredSeries, Rows: 2000, Frequencies: 24, Features: 2},
		{Inputs: scatteredSeries, Rows: 2000, Frequencies: 100, Features: 2},
		{Inputs: scatteredSeries, Rows: 2000, Frequencies: 500, Features: 2},
	})
}

func BenchmarkPredictAMillionPoints(b *testing.B) {
	c := conformance.Design{Inputs: evenSeries, Rows: 300, Frequencies: 451, Features: 2}.Case()
	w, points := new(linalg.Workspace), solvertest.LongScatteredSeries(1_000_000, 1)
	posterior, err := solvertest.MustChoose(b, c, "toeplitz").Condition(w, c.Params)
	if err != nil {
		b.Fatal(err)
	}
	mean, variance := make([]float64, len(points.Y)), make([]float64, len(points.Y))
	solvertest.BenchQuickest(b, "toeplitz", 0, func() error {
		return posterior.Predict(w, solver.Query{X: points.X, Features: points.Features}, mean, variance)
	})
}
