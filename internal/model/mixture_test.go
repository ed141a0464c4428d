package model

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"

	"fkl/internal/linalg"
)

var twoHumps = mixture{mean: []float64{-1.5, 0.2, 2}, sd: []float64{0.3, 1.4, 0.5}}

func (m mixture) cdf(x float64) (p float64) {
	for j, centre := range m.mean {
		p += normalCDF((x-centre)/m.sd[j]) / float64(len(m.mean))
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
				if y := s.restore(x); s.Log {
					return f(x, y) * s.Scale * y
				}
				return f(x, s.restore(x)) * s.Scale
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
		check("the CRPS", twoHumps.crps(s.restore(truth), s), below+above)
	}
}

func TestQuantileInvertsTheDistribution(t *testing.T) {
	apart := mixture{mean: []float64{-50, 50}, sd: []float64{0.01, 3}}
	for _, m := range []mixture{twoHumps, apart, {mean: []float64{2}, sd: []float64{3}}} {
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
		if got := (mixture{mean: []float64{1.3}, sd: []float64{sd}}).probability(); math.Abs(got-want) > 1e-7 {
			t.Errorf("sd %g: %.9f, want %.9f", sd, got, want)
		}
	}
}

func TestPathsAgreeWithPredictions(t *testing.T) {
	slow := func(_ int, x float64) float64 { return math.Sin(x*x/90) + math.Sin(x/3) }
	p := fitted(t, seriesOf(1, 40, 0, 0.05, slow), settingsWith(nil), Run{}).Predictor(2, nil)
	points := pointsAt(51, 40, 50)
	prediction, err := p.Predict(points, 0.9)
	if err != nil {
		t.Fatal(err)
	}
	paths, err := p.Paths(points, 8000, 1)
	if err != nil {
		t.Fatal(err)
	}
	columns := make([][]float64, len(points.Task))
	for i := range columns {
		inside := 0.0
		for _, path := range paths {
			if columns[i] = append(columns[i], path[i]); path[i] > prediction.Lower[i] && path[i] < prediction.Upper[i] {
				inside += 1 / float64(len(paths))
			}
		}
		if mean := stat.Mean(columns[i], nil); math.Abs(mean-prediction.Mean[i]) > 0.05*prediction.SD[i] || math.Abs(inside-0.9) > 0.015 {
			t.Errorf("point %d: paths have mean %.3f and %.3f in the 90%% band; the prediction is %.3f ± %.3f", i, mean, inside, prediction.Mean[i], prediction.SD[i])
		}
	}
	if r := stat.Correlation(columns[0], columns[2], nil); r < 0.5 {
		t.Errorf("neighbouring points of a smooth series correlate %.2f", r)
	}
}

func TestKernelIsTheTransformOfTheSpectrum(t *testing.T) {
	m := fitted(t, seriesOf(1, 30, 0, 0.2, wave), settingsWith(func(s *Settings) { s.Rounds = 8 }), Run{})
	for _, prior := range []bool{false, true} {
		kernel, err := m.Kernels(KernelRequest{Prior: prior, Draws: 1})
		if err != nil {
			t.Fatal(err)
		}
		spectrum, err := m.Kernels(KernelRequest{Prior: prior, Spectrum: true, Draws: 1})
		if err != nil {
			t.Fatal(err)
		}
		terms := spectrum.Y[0]
		linalg.Scale(spectrum.X[1], terms)
		terms[0], terms[len(terms)-1] = terms[0]/2, terms[len(terms)-1]/2
		for i, lag := range kernel.X {
			if want := cosineSum(terms, 2*math.Pi*spectrum.X[1]*lag); math.Abs(kernel.Y[0][i]-want) > 1e-9*kernel.Y[0][0] {
				t.Fatalf("prior %v: k(%g) = %g, but the spectrum gives %g", prior, lag, kernel.Y[0][i], want)
			}
		}
	}
}
