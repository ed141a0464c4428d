package inspect

import (
	"math"

	"fkl/internal/fault"
	"fkl/internal/kernels"
	"fkl/internal/likelihood"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/model/design"
	"fkl/internal/model/method"
	"fkl/internal/sampler"
)

const (
	// A kernel is given at up to maxLags lags, and off a lattice at no fewer than minLags.
	minLags, maxLags = 200, 1000
	// maxCurveValues bounds draws × frequencies.
	maxCurveValues = 50_000_000
)

// Kernels returns draws of one task's kernel along one input, with the other lags at 0, or of its
// one-sided spectral density, so that k(τ) = ∫ S(ω)·cos 2πωτ dω. Under --transform log they
// are those of log y, and under a warp those of y at its typical level.
func Kernels(m *model.Model, r KernelRequest) (Curves, error) {
	fit := &m.Fits[r.Task]
	axis := fit.Axes[r.Input]
	switch {
	case fit.Baseline != nil && !r.Prior:
		return baselineCurves(m, r), nil
	case fit.Constant():
		return Curves{X: []float64{0}, Y: [][]float64{{0}}}, nil
	case r.Prior:
		return priorCurves(axis, m.Settings, r, unit(m, fit.Scaling))
	}
	var masses [][]float64
	for _, draw := range fit.Draws[:min(len(fit.Draws), max(0, r.Draws))] {
		mass := append([]float64(nil), draw.Mass[r.Input]...)
		if total := linalg.Sum(mass); total > 0 {
			relative := fit.Scalings()[draw.Variant].Scale / fit.Scaling.Scale
			linalg.Scale(relative*relative*model.KernelVariance(draw.Mass)/total, mass)
		}
		masses = append(masses, mass)
	}
	return curves(axis, masses, r.Spectrum, unit(m, fit.Scaling)), nil
}

// unit returns that of a kernel's square root.
func unit(m *model.Model, s likelihood.Scaling) float64 {
	if m.Likelihood().Traits().Labels != nil {
		return 1 // log odds
	}
	return s.Scale
}

// PriorKernels returns draws from the prior for standardised y at 100 points one unit apart.
func PriorKernels(s model.Settings, r KernelRequest) (Curves, error) {
	if err := s.Validate(); err != nil {
		return Curves{}, err
	}
	axis, err := design.Unit(s, method.For(s))
	if err != nil {
		return Curves{}, err
	}
	return priorCurves(axis, s, r, 1)
}

func priorCurves(axis model.Axis, s model.Settings, r KernelRequest, scale float64) (Curves, error) {
	if most := maxCurveValues / max(axis.Design.Grid.Count, maxLags); r.Draws > most {
		return Curves{}, fault.Inputf("-n %d is too many draws to hold; ask for at most %d", r.Draws, most)
	}
	drawPrior, err := method.For(s).Prior(axis.Design)
	if err != nil {
		return Curves{}, err
	}
	var masses [][]float64
	for draw := range r.Draws {
		rng := sampler.Stream(r.Seed, uint64(r.Task), uint64(r.Input), uint64(draw))
		masses = append(masses, drawPrior(rng))
	}
	return curves(axis, masses, r.Spectrum, scale), nil
}

// curves converts masses to kernels or densities, in the user's units.
func curves(a model.Axis, masses [][]float64, spectrum bool, scale float64) Curves {
	grid := a.Design.Grid
	var c Curves
	if spectrum {
		c.X = evenly(grid.Count, grid.Step/a.Scale)
		for _, mass := range masses {
			for i := range mass {
				mass[i] *= scale * scale * a.Scale / grid.Weight(i)
			}
		}
		c.Y = masses
		return c
	}
	step := a.Design.Spacing
	if step == 0 || a.Design.Role == kernels.Covariate {
		step = min(a.Span()/minLags, 1/(4*grid.Frequency(grid.Count-1)))
	}
	c.X = lags(a, step)
	transform, w := linalg.NewCosineTransform(grid.Count, len(c.X), step*grid.Step), new(linalg.Workspace)
	for _, mass := range masses {
		y := make([]float64, len(c.X))
		transform.Apply(w, y, mass)
		linalg.Scale(scale*scale, y)
		c.Y = append(c.Y, y)
	}
	return c
}

func lags(a model.Axis, step float64) []float64 {
	return evenly(1+int(min(maxLags, max(1, a.Span()/step+1e-6))), step*a.Scale)
}

// evenly returns 0, step, 2·step, …, with the rounding of the step's units taken off.
func evenly(count int, step float64) []float64 {
	if whole := math.Round(step); math.Abs(step-whole) < 1e-12*step {
		step = whole
	}
	values := make([]float64, count)
	for i := range values {
		values[i] = float64(i) * step
	}
	return values
}

// baselineCurves returns the one fitted kernel, up to the Nyquist frequency of the typical gap.
func baselineCurves(m *model.Model, r KernelRequest) Curves {
	fit, rows := &m.Fits[r.Task], m.Data.Tasks[r.Task].Train
	axis, values, scale := fit.Axes[r.Input], design.NewSpread(rows.X[r.Input], rows.Y), unit(m, fit.Scaling)
	step := max(values.Step/axis.Scale, 1e-6)
	if r.Spectrum {
		count := int(min(max(2/step, minLags), 1<<16))
		frequencies := evenly(count+1, 1/(2*step*float64(count)))
		density := fit.Baseline.Spectrum(m.Latent(r.Task, 0).Problem, r.Input, frequencies)
		linalg.Scale(scale*scale*axis.Scale, density)
		linalg.Scale(1/axis.Scale, frequencies)
		return Curves{X: frequencies, Y: [][]float64{density}}
	}
	if !values.Lattice || len(fit.Axes) > 1 {
		step = min(step, axis.Span()/minLags)
	}
	c := Curves{X: lags(axis, step), Y: make([][]float64, 1)}
	kernel, lag := fit.Kernels()[0].Kernel, make([]float64, len(fit.Axes))
	for _, x := range c.X {
		lag[r.Input] = x / axis.Scale
		c.Y[0] = append(c.Y[0], scale*scale*kernel.Covariance(lag))
	}
	return c
}
