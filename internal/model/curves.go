package model

import (
	"math"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/posterior"
	"fkl/internal/sampler"
)

const (
	// A kernel is given at up to maxLags lags, and off a lattice at no fewer than minLags.
	minLags, maxLags = 200, 1000
	// maxCurveValues bounds draws × frequencies.
	maxCurveValues = 50_000_000
)

// Kernels returns draws of one task's kernel along one input, with the other lags at 0, or of its
// one-sided spectral density, so that k(τ) = ∫ S(ω)·cos 2πωτ dω. For a task fitted to log y they
// are those of log y.
func (m *Model) Kernels(r KernelRequest) (Curves, error) {
	fit := &m.Fits[r.Task]
	axis := fit.Axes[r.Input]
	switch {
	case fit.Baseline != nil && r.Prior:
		return Curves{}, fault.Inputf("--kernel %s is fitted, not sampled, so it has no prior; leave out --prior", m.Settings.Kernel)
	case fit.Baseline != nil:
		return m.baselineCurves(r), nil
	case fit.constant():
		return Curves{X: []float64{0}, Y: [][]float64{{0}}}, nil
	case r.Prior:
		return priorCurves(axis, m.Settings, r, m.curveScale(fit))
	}
	var masses [][]float64
	for _, draw := range fit.Draws[:min(len(fit.Draws), max(0, r.Draws))] {
		mass := append([]float64(nil), draw.Mass[r.Input]...)
		if total := linalg.Sum(mass); total > 0 {
			linalg.Scale(kernelVariance(draw.Mass)/total, mass)
		}
		masses = append(masses, mass)
	}
	return axis.curves(masses, r.Spectrum, m.curveScale(fit)), nil
}

// curveScale returns the unit of a kernel's square root.
func (m *Model) curveScale(fit *TaskFit) float64 {
	if m.Settings.classifies() {
		return 1 // log odds
	}
	return fit.Scaling.Scale
}

// PriorKernels returns draws from the prior for standardised y at 100 points one unit apart.
func PriorKernels(s Settings, r KernelRequest) (Curves, error) {
	if err := s.Validate(); err != nil {
		return Curves{}, err
	}
	if s.Kernel = "fkl"; s.Horizon == 0 {
		s.Horizon = 50
	}
	const points = 100
	values := pooled{spread: spread{High: points - 1, SD: points / math.Sqrt(12), Step: 1, Lattice: true, Distinct: points}, span: points - 1, rows: points}
	noSeason := func(float64) (float64, float64, error) { return 0, 0, nil }
	axis, err := axisPlan{pooled: values, settings: s, input: dataset.Input{Name: "x"}, leads: true, findSeason: noSeason}.axis()
	if err != nil {
		return Curves{}, err
	}
	return priorCurves(axis.placedOn(0, values.High), s, r, 1)
}

func priorCurves(axis Axis, s Settings, r KernelRequest, scale float64) (Curves, error) {
	if most := maxCurveValues / max(axis.Design.Grid.Count, maxLags); r.Draws > most {
		return Curves{}, fault.Inputf("-n %d is too many draws to hold; ask for at most %d", r.Draws, most)
	}
	spectrum := kernels.NewSpectrum(axis.Design)
	var masses [][]float64
	for draw := range r.Draws {
		rng := sampler.Stream(r.Seed, uint64(r.Task), uint64(r.Input), uint64(draw))
		if s.byPaper() {
			masses = append(masses, posterior.DrawPaperPrior(axis.Design.Grid, rng))
		} else {
			masses = append(masses, posterior.DrawPrior(spectrum, rng))
		}
	}
	return axis.curves(masses, r.Spectrum, scale), nil
}

// curves converts masses to kernels or densities, in the user's units.
func (a Axis) curves(masses [][]float64, spectrum bool, scale float64) Curves {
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
		step = min(a.span()/minLags, 1/(4*grid.Frequency(grid.Count-1)))
	}
	c.X = a.lags(step)
	transform, w := linalg.NewCosineTransform(grid.Count, len(c.X), step*grid.Step), new(linalg.Workspace)
	for _, mass := range masses {
		y := make([]float64, len(c.X))
		transform.Apply(w, y, mass)
		linalg.Scale(scale*scale, y)
		c.Y = append(c.Y, y)
	}
	return c
}

func (a Axis) lags(step float64) []float64 {
	return evenly(1+int(min(maxLags, max(1, a.span()/step+1e-6))), step*a.Scale)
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
func (m *Model) baselineCurves(r KernelRequest) Curves {
	fit, rows := &m.Fits[r.Task], m.Data.Tasks[r.Task].Train
	axis, values, scale := fit.Axes[r.Input], newSpread(rows.X[r.Input], rows.Y), m.curveScale(fit)
	step := max(values.Step/axis.Scale, 1e-6)
	if r.Spectrum {
		count := int(min(max(2/step, minLags), 1<<16))
		frequencies := evenly(count+1, 1/(2*step*float64(count)))
		density := fit.Baseline.Spectrum(m.problem(r.Task), r.Input, frequencies)
		linalg.Scale(scale*scale*axis.Scale, density)
		linalg.Scale(1/axis.Scale, frequencies)
		return Curves{X: frequencies, Y: [][]float64{density}}
	}
	if !values.Lattice || len(fit.Axes) > 1 {
		step = min(step, axis.span()/minLags)
	}
	c := Curves{X: axis.lags(step), Y: make([][]float64, 1)}
	kernel, lag := fit.kernels()[0].Kernel, make([]float64, len(fit.Axes))
	for _, x := range c.X {
		lag[r.Input] = x / axis.Scale
		c.Y[0] = append(c.Y[0], scale*scale*kernel.Covariance(lag))
	}
	return c
}
