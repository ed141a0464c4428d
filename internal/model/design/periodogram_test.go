package design

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"fkl/internal/sampler"
)

func seasonOf(x, y []float64, spacing, top float64) float64 {
	p := newPeriodogram(spacing, top)
	p.add(x, y, 1)
	period, _ := p.season()
	return period
}

func TestPeriodogramFindsTheFundamental(t *testing.T) {
	const n, cycles = 300, 21.3
	rng, y := sampler.Stream(1), make([]float64, n)
	x := floats.Span(make([]float64, n), 0, 1)
	for i, at := range x {
		y[i] = 5*at + math.Sin(2*math.Pi*cycles*at) + 2*math.Sin(4*math.Pi*cycles*at) + rng.NormFloat64()
	}
	if got := 1 / seasonOf(x, y, x[1], n/2); math.Abs(got-cycles) > 0.1 {
		t.Errorf("%.2f cycles per span, want %g", got, cycles)
	}
}

func TestPeriodogramFindsAFastCycleInFewRows(t *testing.T) {
	const n, cycles = 150, 7001.4
	rng, x, y := sampler.Stream(2), make([]float64, n), make([]float64, n)
	for i := range x {
		x[i] = rng.Float64()
		y[i] = math.Sin(2*math.Pi*cycles*x[i]) + 0.5*rng.NormFloat64()
	}
	if got := 1 / seasonOf(x, y, 0, 20000); math.Abs(got-cycles) > 0.2 {
		t.Errorf("%.2f cycles per span, want %g", got, cycles)
	}
}

func TestNoiseAndWalksRarelyHaveASeason(t *testing.T) {
	const n, trials = 120, 300
	x := floats.Span(make([]float64, n), 0, 1)
	for _, memory := range []float64{0, 1} {
		rng, alarms := sampler.Stream(3), 0
		for range trials {
			y := make([]float64, n)
			for i := 1; i < n; i++ {
				y[i] = memory*y[i-1] + rng.NormFloat64()
			}
			if seasonOf(x, y, x[1], n/2) > 0 {
				alarms++
			}
		}
		if alarms > trials/30 {
			t.Errorf("memory %g: %d false seasons in %d", memory, alarms, trials)
		}
	}
}

func TestAWeekIsFoundBesideADayOnlyWhereThereIsOne(t *testing.T) {
	const n = 900
	for seed := range uint64(20) {
		for weekend, want := range map[float64]int{1: 0, 0.5: 7} {
			rng, x, y, level := sampler.Stream(seed), ramp(n), make([]float64, n), 0.0
			for i := range y {
				level = 0.95*level + 0.05*rng.NormFloat64()
				day := (2 + level + x[i]/n) * math.Exp(math.Sin(2*math.Pi*x[i]/24))
				if i/24%7 >= 5 {
					day *= weekend
				}
				y[i] = day + 0.1*rng.NormFloat64()
			}
			p := newPeriodogram(1.0/(n-1), (n-1)/2.0)
			p.add(x, withoutSeason(x, y, 1, 24), n-1)
			if got := p.multiple(24.0 / (n - 1)); got != want {
				t.Errorf("seed %d: the multiple is %d, want %d", seed, got, want)
			}
		}
	}
}
