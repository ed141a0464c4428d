//go:build openblas

package yardstick

import (
	"fmt"
	"testing"

	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
	"fkl/internal/solver/conformance"
)

// BenchmarkCholesky reports our speed as a multiple of OpenBLAS's.
func BenchmarkCholesky(b *testing.B) {
	for _, size := range []struct{ order, rounds int }{{100, 200}, {500, 20}, {1400, 3}} {
		b.Run(fmt.Sprint("n=", size.order), func(b *testing.B) {
			var w linalg.Workspace
			n := size.order
			original, a := covariance(n), linalg.NewMatrix(n, n)
			factorise := job{
				prepare: func() { copy(a.Data, original) },
				run: func() {
					if _, ok := linalg.Factor(&w, a); !ok {
						b.Fatal("not factorised")
					}
				},
			}
			for b.Loop() {
				theirs, ours := raceOpenBLAS(n, size.rounds, "LU", factorise)
				b.ReportMetric(theirs.Seconds()/ours.Seconds(), "x-OpenBLAS")
				b.ReportMetric(float64(n*n*n)/3/ours.Seconds()/1e9, "GFLOP/s")
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}

// likelihoods is the job of some calls of the named solver's likelihood.
func likelihoods(b *testing.B, name string, design conformance.Design, gradient bool, calls int) job {
	b.Helper()
	c := design.Case()
	s, err := choose.New(c.Problem, name)
	if err != nil {
		b.Fatal(err)
	}
	var (
		w    linalg.Workspace
		grad *solver.Gradient
	)
	if gradient {
		grad = c.NewGradient()
	}
	return job{run: func() {
		for range calls {
			if _, err := s.LogLikelihood(&w, c.Params, grad); err != nil {
				b.Fatal(err)
			}
		}
	}}
}

// BenchmarkDenseGradient reports the share of the FMA peak that a likelihood with its gradient
// reaches. It counts only the n³ operations of the factor and the inverse.
func BenchmarkDenseGradient(b *testing.B) {
	const n = 1400
	design := conformance.Design{Rows: n, Frequencies: 100, Period: 4, Features: 6}
	for _, levels := range []int{21, 27, 6, 4, 0} {
		design.Inputs = append(design.Inputs, conformance.Input{Spacing: conformance.Scattered, Levels: levels})
	}
	gradient := likelihoods(b, "dense", design, true, 1)
	for b.Loop() {
		seconds, peak := fastest(10, gradient)[0].Seconds(), Peak()
		b.ReportMetric(100*n*n*n/seconds/peak, "%-of-peak")
		b.ReportMetric(peak/1e9, "peak-GFLOP/s")
	}
	b.ReportMetric(0, "ns/op")
}

// BenchmarkToeplitzLikelihood reports one likelihood on 300 evenly spaced points, beside OpenBLAS's
// Cholesky factorisation of that order.
func BenchmarkToeplitzLikelihood(b *testing.B) {
	const calls = 10
	design := conformance.Design{Rows: 300, Inputs: []conformance.Input{{Spacing: conformance.Even}}, Frequencies: 451, Features: 2}
	for _, gradient := range []bool{false, true} {
		b.Run(fmt.Sprint("gradient=", gradient), func(b *testing.B) {
			evaluate := likelihoods(b, "toeplitz", design, gradient, calls)
			for b.Loop() {
				c300, ours := raceOpenBLAS(300, 100, "L", evaluate)
				b.ReportMetric(1e6*ours.Seconds()/calls, "µs")
				b.ReportMetric(1e6*c300.Seconds(), "OpenBLAS-µs")
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}
