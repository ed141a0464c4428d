package baseline

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"fkl/internal/fault"
	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
	"fkl/internal/solver/conformance"
)

func withConstant(x [][]float64, f func(n int) float64) *solver.Problem {
	p := &solver.Problem{X: x, Features: [][]float64{slices.Repeat([]float64{1}, len(x[0]))}}
	for n := range x[0] {
		p.Y = append(p.Y, f(n))
	}
	return p
}

func uniform(random *rand.Rand, rows int) []float64 {
	x := make([]float64, rows)
	for n := range x {
		x[n] = random.Float64()
	}
	return x
}

// twoTones has 7 and 17 cycles per span, at uneven times, in noise of variance 0.01.
func twoTones() *solver.Problem {
	random := rand.New(rand.NewPCG(1, 1))
	x := uniform(random, 48)
	slices.Sort(x)
	return withConstant([][]float64{x}, func(n int) float64 {
		return math.Sin(2*math.Pi*7*x[n]) + 0.6*math.Cos(2*math.Pi*17*x[n]) + 0.1*random.NormFloat64()
	})
}

// oneOfTwoInputs depends on its first input alone, in noise of variance 0.01.
func oneOfTwoInputs() *solver.Problem {
	random := rand.New(rand.NewPCG(2, 1))
	x := [][]float64{uniform(random, 70), uniform(random, 70)}
	slices.Sort(x[0])
	return withConstant(x, func(n int) float64 { return math.Sin(7*x[0][n]) + 0.1*random.NormFloat64() })
}

func solverOf(t *testing.T, p *solver.Problem) solver.Solver {
	t.Helper()
	s, err := choose.New(p, "auto")
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func mustFit(t *testing.T, kind string, p *solver.Problem) *Fitted {
	t.Helper()
	f, err := Fit(t.Context(), new(linalg.Workspace), kind, solverOf(t, p), p, 1)
	if err != nil {
		t.Fatal(err)
	}
	if err := f.Validate(len(p.X), len(p.Features)); err != nil {
		t.Fatal(err)
	}
	return f
}

func TestObjectiveGradientMatchesFiniteDifferences(t *testing.T) {
	for _, kind := range []string{rbf, ard, matern, sm} {
		p := oneOfTwoInputs()
		family, _ := newFamily(kind, p)
		goal := newObjective(new(linalg.Workspace), kind, conformance.Reference(p), p, family.bounds())
		kernel, _ := family.start(0, rand.New(rand.NewPCG(1, 1)))
		point := goal.pack(kernel, 15) // this noise lies in the wall
		want := fd.Gradient(nil, func(at []float64) float64 { return goal.at(at).loss }, point, &fd.Settings{Formula: fd.Central})
		if got := goal.at(point).gradient; !floats.EqualApprox(got, want, 1e-5) {
			t.Errorf("%s: gradient %v, want %v", kind, got, want)
		}
	}
}

func TestLengthsTellTheRelevantInput(t *testing.T) {
	for _, kind := range []string{ard, matern} {
		f := mustFit(t, kind, oneOfTwoInputs())
		if ratio := math.Exp(f.Parameters[2] - f.Parameters[1]); ratio < 10 || f.Noise < 0.005 || f.Noise > 0.02 {
			t.Errorf("%s: the idle input's length is %.3g times the other's, and the noise %.3g", kind, ratio, f.Noise)
		}
	}
}

func TestMixtureFindsBothTones(t *testing.T) {
	p := twoTones()
	f := mustFit(t, sm, p)
	for _, tone := range []float64{7, 17} {
		if !slices.ContainsFunc(kernels.NewMixture(1, f.Parameters).Components(0), func(c kernels.Component) bool {
			return math.Abs(c.Frequency-tone) < 0.1 && c.Weight > 0.05
		}) {
			t.Errorf("no component at %v in %v", tone, f.Parameters)
		}
	}
	want, err := conformance.Reference(p).LogLikelihood(new(linalg.Workspace), f.Params(1), nil)
	if err != nil || math.Abs(f.LogLikelihood-want) > 1e-4 {
		t.Errorf("log-likelihood %v, want %v (%v)", f.LogLikelihood, want, err)
	}
	if again := mustFit(t, sm, p); !reflect.DeepEqual(f, again) {
		t.Error("the same seed gave another fit")
	}
}

func TestFitsClasses(t *testing.T) {
	p := oneOfTwoInputs()
	p.Bernoulli = true
	for n, y := range p.Y {
		p.Y[n] = math.Copysign(1, y)
	}
	if f, chance := mustFit(t, matern, p), -float64(len(p.Y))*math.Ln2; f.LogLikelihood < chance/2 {
		t.Errorf("log-likelihood %v, against %v by chance", f.LogLikelihood, chance)
	}
}

func TestFitsTinyAndConstantTasks(t *testing.T) {
	for _, kind := range []string{rbf, ard, matern, sm, bnse} {
		for _, x := range [][]float64{{0}, {0, 0}, {0, 0.5, 1}} {
			p := withConstant([][]float64{x}, func(int) float64 { return 0 })
			density := mustFit(t, kind, p).Spectrum(p, 0, []float64{0, 1})
			if floats.HasNaN(density) || floats.Min(density) < 0 {
				t.Errorf("%s at %v: density %v", kind, x, density)
			}
		}
	}
}

func TestFitRefusesAndStops(t *testing.T) {
	p := oneOfTwoInputs()
	for _, kind := range []string{bnse, "cubic"} {
		if _, err := Fit(t.Context(), new(linalg.Workspace), kind, solverOf(t, p), p, 1); !fault.IsInput(err) {
			t.Errorf("%s: error %v, want a refusal", kind, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Fit(ctx, new(linalg.Workspace), rbf, solverOf(t, p), p, 1); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v, want cancellation", err)
	}
}

func TestValidateRefusesDamage(t *testing.T) {
	for name, f := range map[string]Fitted{
		"kind":           {Kind: "cubic", Parameters: []float64{0, 0}},
		"too few":        {Kind: ard, Parameters: []float64{0}},
		"ragged mixture": {Kind: sm, Parameters: make([]float64, 4)},
		"huge mixture":   {Kind: sm, Parameters: make([]float64, kernels.ComponentSize*(kernels.MaxComponents+1))},
		"not a number":   {Kind: rbf, Parameters: []float64{0, math.NaN()}},
		"overflow":       {Kind: rbf, Parameters: []float64{1000, 0}},
		"negative noise": {Kind: rbf, Parameters: []float64{0, 0}, Noise: -1},
		"features":       {Kind: rbf, Parameters: []float64{0, 0}, FeatureVariance: []float64{1}},
	} {
		if f.Validate(1, 0) == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestPeriodogramSeesACheckerboard(t *testing.T) {
	const side = 24
	x := make([][]float64, 2)
	for n := range side * side {
		x[0], x[1] = append(x[0], float64(n/side)/(side-1)), append(x[1], float64(n%side)/(side-1))
	}
	p := withConstant(x, func(n int) float64 { return math.Sin(2*math.Pi*4*x[0][n]) * math.Sin(2*math.Pi*6*x[1][n]) })
	for d, want := range []float64{4, 6} {
		s := lombScargle(x[d], p.Y, lines(p, d))
		if got := s.frequency(s.peaks()[0]); got != want {
			t.Errorf("input %d: peak at %v, want %v", d, got, want)
		}
	}
}

func TestWindowMatchesQuadrature(t *testing.T) {
	v := window{alpha: 2, variance: 1.3, gamma: 5, theta: 1.1}
	transform := func(frequency float64, f func(t float64) complex128) complex128 {
		term := func(t float64) complex128 { return f(t) * cmplx.Rect(math.Exp(-v.alpha*t*t), -2*math.Pi*frequency*t) }
		return complex(quad.Fixed(func(t float64) float64 { return real(term(t)) }, -5, 5, 300, nil, 0),
			quad.Fixed(func(t float64) float64 { return imag(term(t)) }, -5, 5, 300, nil, 0))
	}
	for _, frequency := range []float64{0, 0.8, 2} {
		const at = 0.3
		want := transform(frequency, func(t float64) complex128 {
			return complex(v.variance*math.Exp(-v.gamma*(t-at)*(t-at))*math.Cos(2*math.Pi*v.theta*(t-at)), 0)
		})
		if got := v.crossCovariance(frequency, at); cmplx.Abs(got-want) > 1e-9 {
			t.Errorf("cross-covariance at %v: %v, want %v", frequency, got, want)
		}
		power := transform(frequency, func(t float64) complex128 { return cmplx.Conj(v.crossCovariance(frequency, t)) })
		if got := v.priorPower(frequency); math.Abs(got-real(power)) > 1e-9 {
			t.Errorf("prior power at %v: %v, want %v", frequency, got, power)
		}
	}
}

func TestLocalSpectrumResolvesWhatItsKernelCannot(t *testing.T) {
	x := floats.Span(make([]float64, 100), 0, 1)
	p := withConstant([][]float64{x}, func(n int) float64 { return math.Sin(2*math.Pi*7*x[n]) + math.Cos(2*math.Pi*17*x[n]) })
	onePeak := &Fitted{Kind: bnse, Parameters: []float64{0, 12, math.Log(6)}, Noise: 0.01, FeatureVariance: []float64{0.1}}
	density := onePeak.Spectrum(p, 0, []float64{7, 12, 17})
	if min(density[0], density[2]) < 20*density[1] {
		t.Errorf("densities at 7, 12 and 17 cycles: %v", density)
	}
}
