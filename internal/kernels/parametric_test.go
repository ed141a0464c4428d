package kernels

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
)

type closedForm interface {
	Parametric
	Density(input int, frequency float64) float64
}

var closedForms = map[string]struct {
	parameters []float64
	build      func(parameters []float64) closedForm
}{
	"one length": {[]float64{0.3, -0.7}, func(p []float64) closedForm { return NewRadial(false, 2, p) }},
	"ard":        {[]float64{0.3, -0.7, 0.2}, func(p []float64) closedForm { return NewRadial(false, 2, p) }},
	"matern":     {[]float64{0.3, -0.7, 0.2}, func(p []float64) closedForm { return NewRadial(true, 2, p) }},
	"mixture": {
		[]float64{0.3, 1.5, -1, -0.5, 0.1, -0.3, 0.2, 2.5, -0.8, -1, 0.7, 0},
		func(p []float64) closedForm { return NewMixture(2, p) },
	},
}

func TestParametricGradientMatchesFiniteDifferences(t *testing.T) {
	for name, c := range closedForms {
		for _, lag := range [][]float64{{0, 0}, {0.3, -0.2}, {0, 0.9}, {40, 1}} {
			got := make([]float64, len(c.parameters))
			c.build(c.parameters).AddGradient(got, lag, 0.5)
			c.build(c.parameters).AddGradient(got, lag, 0.5)
			want := fd.Gradient(nil, func(p []float64) float64 { return c.build(p).Covariance(lag) },
				c.parameters, &fd.Settings{Formula: fd.Central})
			if !floats.EqualApprox(got, want, 1e-7) {
				t.Errorf("%s at %v: gradient %v, want %v", name, lag, got, want)
			}
		}
	}
}

func TestParametricDensityIsTheKernelsTransform(t *testing.T) {
	for name, c := range closedForms {
		k := c.build(c.parameters)
		for input := range 2 {
			for _, tau := range []float64{0, 0.2, 0.7} {
				lag := make([]float64, 2)
				lag[input] = tau
				got := quad.Fixed(func(f float64) float64 {
					return k.Density(input, f) * math.Cos(2*math.Pi*f*tau)
				}, 0, 40, 1000, nil, 0)
				if want := k.Covariance(lag); math.Abs(got-want) > 1e-7 {
					t.Errorf("%s at %v: the density gives %v, want %v", name, lag, got, want)
				}
			}
		}
	}
}

func TestParametricSeparableMeansAProduct(t *testing.T) {
	for name, c := range closedForms {
		k := c.build(c.parameters)
		at := func(a, b float64) float64 { return k.Covariance([]float64{a, b}) }
		product := math.Abs(at(0.4, 0.6)*at(0, 0)-at(0.4, 0)*at(0, 0.6)) < 1e-12
		if product != k.Separable() {
			t.Errorf("%s: Separable() = %v, want %v", name, k.Separable(), product)
		}
	}
}
