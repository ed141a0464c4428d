package likelihood

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"
)

func humps(s Scaling, weight float64) Mixture {
	return Mixture{Scaling: s, Weight: []float64{weight * 0.2, weight * 0.5, weight * 0.3}, Mean: []float64{-1.5, 0.2, 2}, SD: []float64{0.3, 1.4, 0.5}}
}

var scalings = map[string]Scaling{
	"linear":  {Mean: 3, Scale: 2},
	"log":     {Log: true, Mean: 1, Scale: 0.4},
	"box-cox": {Mean: 0.2, Scale: 0.5, Warp: &Warp{BoxCox, 0.25, -0.5, 4}},
	"folded":  {Mean: 1, Scale: 0.8, Warp: &Warp{Folded, 0.1, 0, 10}},
	"logit":   {Mean: 1, Scale: 0.8, Warp: &Warp{Folded, 0, 0, 10}},
	"arcsinh": {Mean: 0.3, Scale: 1.5, Warp: &Warp{Arcsinh, 0.3, 2, 3}},
}

func integral(f func(float64) float64, cuts ...float64) (total float64) {
	for i, high := range cuts[1:] {
		total += quad.Fixed(f, cuts[i], high, 600, nil, 1)
	}
	return total
}

func near(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Max(1, math.Abs(want))) {
		t.Errorf("%s is %.10g, want %.10g", name, got, want)
	}
}

func TestAScalingInvertsAndHasItsSlope(t *testing.T) {
	for name, s := range scalings {
		for _, y := range []float64{0.3, 2, 9} {
			z, slope := s.withSlope(y)
			near(t, name+": the restored value", s.Restore(z), y, 1e-12)
			near(t, name+": the slope", slope, fd.Derivative(s.Standardise, y, &fd.Settings{Formula: fd.Central}), 1e-7)
		}
	}
	for _, family := range []string{BoxCox, Folded, Arcsinh} {
		line := Scaling{Scale: 1, Warp: &Warp{family, 1, 0, 10}}
		near(t, family+" at power 1", line.Standardise(7)-line.Standardise(2), 5, 1e-12)
	}
}

func TestManyValuesAreScaledAsOneIs(t *testing.T) {
	for name, s := range scalings {
		for _, y := range [][]float64{{s.Restore(-1.5), s.Restore(0), s.Restore(0.3), s.Restore(2)}, {s.Restore(1), -1e3}} {
			z, logJacobian := s.StandardiseAll(y), 0.0
			for i, value := range y {
				logJacobian += math.Log(s.Slope(value))
				if want := s.Standardise(value); z[i] != want && !(math.Abs(z[i]-want) < 1e-12) {
					t.Errorf("%s: %g becomes %v, want %v", name, value, z[i], want)
				}
			}
			if got := s.LogJacobian(y); got != logJacobian && !(math.Abs(got-logJacobian) < 1e-12) {
				t.Errorf("%s: the log Jacobian is %v, want %v", name, got, logJacobian)
			}
		}
	}
}

func TestDistributionMatchesQuadrature(t *testing.T) {
	const reach = 9.5
	for name, s := range scalings {
		m := humps(s, 1)
		d := Distribution{Parts: []Mixture{m}, Bounds: Unbounded()}
		// over integrates by y, in steps of the latent z.
		over := func(f func(z, y float64) float64, cuts ...float64) float64 {
			return integral(func(z float64) float64 {
				_, slope := s.withSlope(s.Restore(z))
				return f(z, s.Restore(z)) / slope
			}, cuts...)
		}
		low, high := m.quantile(1-tangentLevel), m.quantile(tangentLevel)
		if s.Log || name == "box-cox" {
			low = -reach
		}
		moment := func(power float64) float64 {
			return over(func(z, y float64) float64 {
				knot := min(max(z, low), high)
				_, slope := s.withSlope(s.Restore(knot))
				return math.Pow(s.Restore(knot)+(z-knot)/slope, power) * math.Exp(d.logDensity(y))
			}, -reach, low, high, reach)
		}
		mean, sd := d.Moments()
		near(t, name+": the total probability", moment(0), 1, 1e-7)
		near(t, name+": the mean", mean, moment(1), 1e-7)
		near(t, name+": the sd", sd, math.Sqrt(moment(2)-mean*mean), 1e-7)

		const truth = 0.7
		below := over(func(_, y float64) float64 { return math.Pow(d.CDF(y), 2) }, -reach, truth)
		above := over(func(_, y float64) float64 { return math.Pow(1-d.CDF(y), 2) }, truth, reach)
		near(t, name+": the CRPS", d.crps(s.Restore(truth)), below+above, 1e-7)
	}
}

func TestQuantileInvertsTheDistribution(t *testing.T) {
	plain := Scaling{Scale: 1}
	for _, parts := range [][]Mixture{
		{humps(plain, 1)},
		{{plain, []float64{0.5, 0.5}, []float64{-50, 50}, []float64{0.01, 3}}},
		{{plain, []float64{1}, []float64{2}, []float64{3}}},
		{humps(scalings["log"], 0.4), humps(scalings["linear"], 0.6)},
		{humps(scalings["folded"], 0.5), humps(scalings["box-cox"], 0.5)},
	} {
		d := Distribution{Parts: parts, Bounds: Unbounded()}
		for _, p := range []float64{0.0005, 0.025, 0.4, 0.975} {
			near(t, fmt.Sprintf("%+v: the probability below the quantile", parts), d.CDF(d.Quantile(p)), p, 1e-6)
		}
	}
}

// Bounds, a structural zero and rounding together, against draws from the definition.
func TestClippedAndRoundedDistributionsMatchTheirDraws(t *testing.T) {
	d := Distribution{Parts: []Mixture{humps(scalings["linear"], 0.5), humps(scalings["box-cox"], 0.5)}, Bounds: Bounds{0, 7}, Zero: 0.1}
	for name, c := range map[string]struct {
		numeric
		Likelihood
	}{"gaussian": {d, gaussian{}}, "count": {rounded{d}, count{}}} {
		rng, draws := rand.New(rand.NewPCG(1, 2)), make([]float64, 200_000)
		for i := range draws {
			part, j := d.Parts[rng.IntN(2)], []int{0, 0, 1, 1, 1, 1, 1, 2, 2, 2}[rng.IntN(10)]
			if rng.Float64() >= d.Zero {
				draws[i] = c.PathValue(part.Mean[j]+part.SD[j]*rng.NormFloat64(), part.Scaling, d.Bounds)
			}
		}
		const truth = 3
		crps, zeros := 0.0, 0.0
		for i, y := range draws {
			crps += (math.Abs(y-truth) - math.Abs(y-draws[(i+1)%len(draws)])/2) / float64(len(draws))
			if y == 0 {
				zeros += 1 / float64(len(draws))
			}
		}
		mean, sd := c.Moments()
		near(t, name+": the mean", mean, stat.Mean(draws, nil), 0.004)
		near(t, name+": the sd", sd, stat.StdDev(draws, nil), 0.004)
		near(t, name+": the CRPS", c.crps(truth), crps, 0.01)
		near(t, name+": the probability of 0", math.Exp(c.logDensity(0)), zeros, 0.003)
		slices.Sort(draws)
		for _, p := range []float64{0.05, 0.13, 0.3, 0.5, 0.8, 0.99} {
			near(t, fmt.Sprint(name, ": the quantile ", p), c.Quantile(p), draws[int(p*float64(len(draws)))], 0.015)
		}
	}
}

func TestAnUncertainVarianceLeavesTheMeanNearTheMedian(t *testing.T) {
	m := Mixture{Scaling: Scaling{Log: true, Scale: 1}, Weight: []float64{0.98, 0.02}, Mean: []float64{0, 0}, SD: []float64{0.3, 6}}
	if mean, _ := (Distribution{Parts: []Mixture{m}, Bounds: Unbounded()}).Moments(); mean < 1 || mean > 1.2 {
		t.Errorf("the mean is %g, and the median 1", mean)
	}
}

func TestOneWideTransformDoesNotSetTheMean(t *testing.T) {
	narrow := Mixture{Scaling: Scaling{Mean: 1, Scale: 1}, Weight: []float64{0.5}, Mean: []float64{0}, SD: []float64{0.1}}
	wide := Mixture{Scaling: Scaling{Log: true, Scale: 1}, Weight: []float64{0.5}, Mean: []float64{-4}, SD: []float64{4}}
	d := Distribution{Parts: []Mixture{narrow, wide}, Bounds: Bounds{0, math.Inf(1)}}
	// With a tail from its own 95% quantile, the wide part alone would add 1.1.
	if mean, _ := d.Moments(); mean < 0.5 || mean > 1.1 {
		t.Errorf("the mean is %.2f, for a median of %.2f", mean, d.Quantile(0.5))
	}
}

func TestCensoredScalingRecoversTheNormal(t *testing.T) {
	rng, y, sides := rand.New(rand.NewPCG(3, 4)), make([]float64, 20_000), make([]int8, 20_000)
	for i := range y {
		y[i] = 2 + 3*rng.NormFloat64()
		if y[i] < 4 {
			y[i], sides[i] = 4, -1
		}
	}
	s := Scaling{}.Fitted(y, sides)
	near(t, "the mean", s.Mean, 2, 0.05)
	near(t, "the sd", s.Scale, 3, 0.03)
}

func TestProbabilityMatchesQuadrature(t *testing.T) {
	for _, sd := range []float64{0.01, 0.99, 1.01, 20} {
		want := integral(func(z float64) float64 { return normalPDF(z) / (1 + math.Exp(-1.3-sd*z)) }, -8, 8)
		near(t, fmt.Sprint("the probability at sd ", sd), Mixture{Weight: []float64{1}, Mean: []float64{1.3}, SD: []float64{sd}}.probability(), want, 1e-7)
	}
}

func TestAutoTakesSmallWholeNumbersForCounts(t *testing.T) {
	for want, columns := range map[string][][]float64{
		"count":    {{0, 0, 3, 1}, {0, 0, 0}, {12, 19, 25}},
		"gaussian": {{0, 0, 0, 900, 1100}, {1, 2, 2.5}, {-1, 0, 1}, {7, 7, 7}},
	} {
		for _, y := range columns {
			if got := For(Auto, y).Traits().Name; got != want {
				t.Errorf("%v is %s, want %s", y, got, want)
			}
		}
	}
}
