package solvertest

import (
	"testing"
	"time"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/conformance"
)

// BenchmarkStages times a gradient, a refined gradient, conditioning and predicting.
func BenchmarkStages(b *testing.B, name string, c conformance.Case) {
	var w linalg.Workspace
	s, grad := MustChoose(b, c, name), c.NewGradient()
	stage := func(name string, run func() error) {
		b.Run(name, func(b *testing.B) {
			if err := run(); err != nil {
				b.Fatal(err)
			}
			for b.Loop() {
				_ = run()
			}
			if name == "gradient" {
				b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)/s.Info().Cost, "×estimate")
			}
		})
	}
	stage("gradient", func() error { _, err := s.LogLikelihood(&w, c.Params, grad); return err })
	if refiner, ok := s.(solver.Refiner); ok {
		stage("refined", func() error { _, err := refiner.Refined(&w, c.Params, grad); return err })
	}
	stage("condition", func() error { _, err := s.Condition(&w, c.Params); return err })
	mean, variance := make([]float64, len(c.Query.X[0])), make([]float64, len(c.Query.X[0]))
	stage("condition and predict", func() error {
		posterior, err := s.Condition(&w, c.Params)
		if err != nil {
			return err
		}
		return posterior.Predict(&w, c.Query, mean, variance)
	})
}

// BenchQuickest reports the quickest run, which a busy machine does not disturb, and its ratio to an estimate.
func BenchQuickest(b *testing.B, name string, estimate float64, run func() error) {
	b.Run(name, func(b *testing.B) {
		quickest := time.Hour
		for b.Loop() {
			start := time.Now()
			if err := run(); err != nil {
				b.Fatal(err)
			}
			quickest = min(quickest, time.Since(start))
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(quickest.Seconds()*1e6, "quickest-µs")
		if estimate > 0 {
			b.ReportMetric(quickest.Seconds()/estimate, "x-estimate")
		}
	})
}
