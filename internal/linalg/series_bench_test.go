package linalg

import (
	"fmt"
	"testing"
	"time"
)

// benchFastest also reports the quickest of many short runs, which a busy machine does not disturb.
func benchFastest(b *testing.B, name string, run func()) {
	b.Run(name, func(b *testing.B) {
		const repeats = 4
		fastest := time.Hour
		for b.Loop() {
			start := time.Now()
			for range repeats {
				run()
			}
			fastest = min(fastest, time.Since(start))
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(float64(fastest)/repeats, "fastest-ns")
	})
}

func BenchmarkVector(b *testing.B) {
	x, y := normals(1, 500), make([]float64, 500)
	benchFastest(b, "Exp", func() { Exp(y, x) })
	benchFastest(b, "ExpGo", func() { expGo(y, x) })
	benchFastest(b, "Log", func() { Log(x, y) })
	benchFastest(b, "LogGo", func() { logGo(x, y) })
	benchFastest(b, "Dot", func() { Dot(x, y) })
}

func BenchmarkFFT(b *testing.B) {
	var w Workspace
	for _, n := range []int{192, 512, 640, 768, 800, 1024, 2048, 4096, 1 << 14, 1 << 17, 1 << 21} {
		re, im, x := make([]float64, n), make([]float64, n), normals(1, n)
		complexPlan, realPlan := NewFFT(n), NewRealFFT(n)
		benchFastest(b, fmt.Sprint("complex", n), func() { complexPlan.Forward(&w, re, im) })
		benchFastest(b, fmt.Sprint("real", n), func() { realPlan.Forward(&w, re, im, x) })
	}
}

func BenchmarkToeplitzFactor(b *testing.B) {
	var w Workspace
	for _, n := range []int{96, 300, 500, 700, 960, 1200, 3000, 8192} {
		column := normals(1, n)
		column[0] = float64(n)
		fft := NewRealFFT(FFTSize(2 * n))
		for name, plan := range map[string]ToeplitzPlan{"plain": {fft: fft}, "halving": {halving: NewSchurPlan(n)}} {
			benchFastest(b, fmt.Sprint(name, n), func() {
				defer w.Release(w.Mark())
				plan.Factor(&w, column)
			})
		}
	}
}
