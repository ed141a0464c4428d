package posterior

import (
	"math"
	"testing"

	"fkl/internal/features"
	"fkl/internal/kernels"
	"fkl/internal/sampler"
	"fkl/internal/solver"
)

// oneAtATime is a Batch with no solvers, for what needs no likelihood.
type oneAtATime struct{ solver.Batch }

func (oneAtATime) Width() int { return 1 }

// seasonalModel has two tasks with a season of 12 steps, over a span of so many steps.
func seasonalModel(span, period float64) *Auto {
	grid := kernels.Grid{Step: span / period, Count: int(period/2) + 1}
	spectrum := kernels.NewSpectrum(kernels.Design{Grid: grid, Spacing: 1 / span, Seasons: []float64{12 / span}})
	form := Design{Spectra: []*kernels.Spectrum{spectrum}, Features: features.Spec{Mean: true, Trend: true}.Set([]features.Axis{{Extent: 1}})}
	form.SpreadSD = 0.5
	return NewAuto(Tasks{Batch: oneAtATime{}, Streams: []uint64{1, 2}, Total: 2, Grids: []kernels.Grid{grid}}, form, 1)
}

func TestAPositionKeepsItsKernelOnAnotherGrid(t *testing.T) {
	const oldSpan, oldPeriod = 100, 360
	old, rng := seasonalModel(oldSpan, oldPeriod), sampler.Stream(3)
	x := make([]float64, old.Layout().Size())
	for i := range x {
		x[i] = rng.NormFloat64() / 2
	}
	for _, c := range []struct{ span, period, gain, tolerance float64 }{{oldSpan, oldPeriod, 1, 1e-9}, {110, 396, 0.7, 0.05}} {
		m := seasonalModel(c.span, c.period)
		moved := make([]float64, m.Layout().Size())
		change := Change{Stretch: []float64{c.span / oldSpan}, Bins: []float64{oldPeriod / c.period}, Gain: c.gain}
		m.PlaceShared(moved, *old.SharedPosition(x), change)
		m.PlaceTask(1, moved, old.TaskPosition(1, x), change)
		m.prepare(moved)
		got, want := m.Params(0, 1, moved), old.Params(0, 1, x)
		variance := c.gain * old.Grids[0].Covariance(want.Mass[0], 0)
		for _, lag := range []float64{0, 1, 6, 12, 30} {
			a, b := m.Grids[0].Covariance(got.Mass[0], lag/c.span), c.gain*old.Grids[0].Covariance(want.Mass[0], lag/oldSpan)
			if math.Abs(a-b) > c.tolerance*variance {
				t.Errorf("span %v: k(%v) is %v, want %v", c.span, lag, a, b)
			}
		}
		if math.Abs(got.Noise/(c.gain*want.Noise)-1) > 1e-4 {
			t.Errorf("span %v: the noise is %v, want %v", c.span, got.Noise, c.gain*want.Noise)
		}
	}
}
