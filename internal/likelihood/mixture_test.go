package likelihood

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
)

var twoHumps = Mixture{Mean: []float64{-1.5, 0.2, 2}, SD: []float64{0.3, 1.4, 0.5}}

func (m Mixture) cdf(x float64) (p float64) {
	for j, centre := range m.Mean {
		p += normalCDF((x-centre)/m.SD[j]) / float64(len(m.Mean))
	}
	return p
}

func integral(f func(float64) float64, low, high float64) float64 {
	return quad.Fixed(f, low, high, 600, nil, 1)
}

func TestMixtureMatchesQuadrature(t *testing.T) {
	const reach = 14
	for _, s := range []Scaling{{Mean: 3, Scale: 2}, {Log: true, Mean: 1, Scale: 0.4}} {
		check := func(name string, got, want float64) {
			t.Helper()
			if math.Abs(got-want) > 1e-7*math.Max(1, math.Abs(want)) {
				t.Errorf("log %v: %s is %.10g, want %.10g", s.Log, name, got, want)
			}
		}
		// over integrates by y, in steps of the standardised x.
		over := func(f func(x, y float64) float64, low, high float64) float64 {
			return integral(func(x float64) float64 {
				if y := s.Restore(x); s.Log {
					return f(x, y) * s.Scale * y
				}
				return f(x, s.Restore(x)) * s.Scale
			}, low, high)
		}
		moment := func(power float64) float64 {
			return over(func(_, y float64) float64 { return math.Pow(y, power) * math.Exp(twoHumps.logDensity(y, s)) }, -reach, reach)
		}
		mean, sd := twoHumps.moments(s)
		check("the total probability", moment(0), 1)
		check("the mean", mean, moment(1))
		check("the sd", sd, math.Sqrt(moment(2)-mean*mean))

		const truth = 0.7
		below := over(func(x, _ float64) float64 { return math.Pow(twoHumps.cdf(x), 2) }, -reach, truth)
		above := over(func(x, _ float64) float64 { return math.Pow(1-twoHumps.cdf(x), 2) }, truth, reach)
		check("the CRPS", twoHumps.crps(s.Restore(truth), s), below+above)
	}
}

func TestQuantileInvertsTheDistribution(t *testing.T) {
	apart := Mixture{Mean: []float64{-50, 50}, SD: []float64{0.01, 3}}
	for _, m := range []Mixture{twoHumps, apart, {Mean: []float64{2}, SD: []float64{3}}} {
		for _, p := range []float64{0.0005, 0.025, 0.4, 0.975} {
			if got := m.cdf(m.quantile(p)); math.Abs(got-p) > 1e-6 {
				t.Errorf("%+v: the quantile of %g has %g below it", m, p, got)
			}
		}
	}
}

func TestProbabilityMatchesQuadrature(t *testing.T) {
	for _, sd := range []float64{0.01, 0.99, 1.01, 20} {
		want := integral(func(z float64) float64 { return normalPDF(z) / (1 + math.Exp(-1.3-sd*z)) }, -8, 8)
		if got := (Mixture{Mean: []float64{1.3}, SD: []float64{sd}}).probability(); math.Abs(got-want) > 1e-7 {
			t.Errorf("sd %g: %.9f, want %.9f", sd, got, want)
		}
	}
}
