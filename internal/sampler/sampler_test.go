package sampler

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"fkl/internal/graph"
	"fkl/internal/kernels"
	"fkl/internal/linalg"
)

// linearTarget observes y_t = a + b_t + noise for a shared a and each task's b_t, all standard normal.
type linearTarget struct {
	y         []float64
	precision float64
}

func (l linearTarget) Layout() Layout {
	return Layout{Shared: 1, PerTask: 1, Streams: []uint64{11, 12, 13}[:len(l.y)]}
}
func (l linearTarget) Optimise(*graph.AMSGrad, []float64, int) error { return nil }
func (l linearTarget) Prepare([]float64) error                       { return nil }

func (l linearTarget) LogLikelihood(_, task int, x []float64) (float64, error) {
	miss := l.y[task] - x[0] - x[1+task]
	return -l.precision * miss * miss / 2, nil
}

func (l linearTarget) Ellipse(_, task, _ int, rng *rand.Rand) Ellipse {
	return Ellipse{At: 1 + task, Draw: []float64{rng.NormFloat64()}}
}

type smoothTarget struct{ linearTarget }

func (s smoothTarget) EstimateFisher(_, _ []float64) error  { return nil }
func (s smoothTarget) Width() int                           { return 2 }
func (s smoothTarget) Recentre([]float64, *rand.Rand) error { return nil }

func (s smoothTarget) Gradients(_, first int, x, grad, values []float64, _ []bool) (err error) {
	for i := range values {
		task := first + i
		values[i], err = s.LogLikelihood(0, task, x)
		grad[1+task] = s.precision * (s.y[task] - x[0] - x[1+task])
	}
	return err
}

func (s smoothTarget) SharedGradient(x, grad, values []float64) (float64, error) {
	err := s.Gradients(0, 0, x, grad, values, nil)
	grad[0] = linalg.Sum(grad[1:])
	return linalg.Sum(values), err
}

// Curvature is the prior's alone, so that warm-up has to find the scales.
func (s smoothTarget) Curvature(_, _ []float64) ([]Curvature, TaskCurvature, error) {
	unit := func(at int) []Curvature {
		return []Curvature{{At: at, Scalars: linalg.Matrix{Rows: 1, Cols: 1, Stride: 1, Data: []float64{1}}}}
	}
	return unit(0), func(_ *linalg.Workspace, _, task int) []Curvature { return unit(1 + task) }, nil
}

// run returns the kept values of each coordinate.
func run(t *testing.T, target Target, s Schedule, threads int) [][]float64 {
	t.Helper()
	return runHolding(t, target, s, threads, heldCoordinates)
}

// runHolding is run, with room for the metrics of so many coordinates.
func runHolding(t *testing.T, target Target, s Schedule, threads, room int) [][]float64 {
	t.Helper()
	layout := target.Layout()
	chain := NewChain(5, make([]float64, layout.Size()), len(layout.Streams))
	loop, traces := NewLoop(&chain, target, s, threads), make([][]float64, layout.Size())
	loop.metrics.room = room
	for range s.Rounds() {
		err := loop.Round(func(x []float64) error {
			for i, value := range x {
				traces[i] = append(traces[i], value)
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	return traces
}

func checkMoments(t *testing.T, name string, trace []float64, mean, variance float64) {
	t.Helper()
	_, effective := Diagnose([][]float64{trace})
	gotMean, gotVariance := stat.MeanVariance(trace, nil)
	if effective < 500 || math.Abs(gotMean-mean) > 4*math.Sqrt(variance/effective) || math.Abs(gotVariance/variance-1) > 0.07 {
		t.Errorf("%s: mean %.4f and variance %.4f from %.0f effective draws, want %.4f and %.4f", name, gotMean, gotVariance, effective, mean, variance)
	}
}

func TestSliceStepsRecoverAGaussianPosterior(t *testing.T) {
	target := linearTarget{y: []float64{2, -1}, precision: 9}
	traces := run(t, target, Schedule{Warmup: 10, Kept: 20000, SliceSteps: 2, KeptSliceSteps: 2}, 1)
	for task, y := range target.y {
		checkMoments(t, "task", traces[1+task], 0.9*y, 0.1)
	}
}

func TestSliceStepKeepsThePriorsMean(t *testing.T) {
	rng, x, trace := Stream(1), []float64{0}, make([]float64, 20000)
	flat := func() (float64, error) { return 0, nil }
	for i := range trace {
		ellipse := Ellipse{Draw: []float64{2 * rng.NormFloat64()}, Mean: []float64{3}}
		if _, _, err := sliceStep(x, []float64{0}, ellipse, 0, flat, rng); err != nil {
			t.Fatal(err)
		}
		trace[i] = x[0]
	}
	checkMoments(t, "prior", trace, 3, 4)
}

func TestHamiltonianMovesRecoverAGaussianPosterior(t *testing.T) {
	target := smoothTarget{linearTarget{y: []float64{2, -1, 3}, precision: 3}}
	each := 1 / (1 + 1/target.precision) // the precision of y_t given a
	variance := 1 / (1 + 3*each)
	mean := variance * each * linalg.Sum(target.y)
	for _, s := range []Schedule{
		{Warmup: 200, Kept: 40000, MaxLeapfrogSteps: 8, SharedLeapfrogSteps: 3},
		{Warmup: 200, Kept: 120000, MaxLeapfrogSteps: 8, SharedLeapfrogSteps: 3, KeptSliceSteps: 1, Pause: 2},
	} {
		traces := run(t, target, s, 1)
		checkMoments(t, "shared", traces[0], mean, variance)
		for task, y := range target.y {
			checkMoments(t, "task", traces[1+task], each*(y-mean), 1/(1+target.precision)+each*each*variance)
		}
	}
}

func TestMetricsThatAreBuiltForEachMoveDoNotChangeAChain(t *testing.T) {
	target := smoothTarget{linearTarget{y: []float64{2, -1, 0.5}, precision: 9}}
	s := Schedule{Warmup: 20, Kept: 20, SliceSteps: 1, KeptSliceSteps: 1, MaxLeapfrogSteps: 5, SharedLeapfrogSteps: 5}
	if !slices.EqualFunc(runHolding(t, target, s, 2, 0), run(t, target, s, 1), slices.Equal) {
		t.Error("the chains differ")
	}
}

func TestThreadsDoNotChangeAChain(t *testing.T) {
	target := smoothTarget{linearTarget{y: []float64{2, -1, 3}, precision: 3}}
	s := Schedule{Warmup: 10, Kept: 10, SliceSteps: 1, KeptSliceSteps: 1, MaxLeapfrogSteps: 4, SharedLeapfrogSteps: 2}
	if one, three := run(t, target, s, 1), run(t, target, s, 3); !reflect.DeepEqual(one, three) {
		t.Errorf("one thread gave %v, three %v", one, three)
	}
}

// brokenTarget has a likelihood only at 0.
type brokenTarget struct {
	linearTarget
	value float64
	calls *int
}

func (b brokenTarget) LogLikelihood(_, task int, x []float64) (float64, error) {
	if *b.calls++; x[1+task] == 0 {
		return 0, nil
	}
	return b.value, nil
}

func TestNonFiniteProposalsAreRejectedCountedAndBounded(t *testing.T) {
	for _, value := range []float64{math.NaN(), math.Inf(-1), math.Inf(1)} {
		target, chain := brokenTarget{linearTarget{y: []float64{0}}, value, new(int)}, NewChain(1, []float64{0, 0}, 1)
		if err := NewLoop(&chain, target, Schedule{Warmup: 1, SliceSteps: 1}, 1).Round(nil); err != nil {
			t.Fatal(err)
		}
		if chain.X[1] != 0 || chain.Rejected[0] != maxShrinks || *target.calls != maxShrinks+1 {
			t.Errorf("likelihood %v: x = %v after %d calls, %d rejected", value, chain.X[1], *target.calls, chain.Rejected[0])
		}
	}
}

func TestAFailedRoundLeavesTheChainAsItWas(t *testing.T) {
	chain, failure := NewChain(1, []float64{0.5, 0.5}, 1), errors.New("device lost")
	loop := NewLoop(&chain, smoothTarget{linearTarget{y: []float64{1}, precision: 1}}, Schedule{Kept: 1, KeptSliceSteps: 1, MaxLeapfrogSteps: 2}, 1)
	if err := loop.Round(func([]float64) error { return failure }); !errors.Is(err, failure) {
		t.Fatalf("got %v, want the failure", err)
	}
	if chain.Round != 0 || !slices.Equal(chain.X, []float64{0.5, 0.5}) || chain.Acceptance[0] != 0 {
		t.Errorf("the chain moved: %+v", chain)
	}
}

func TestMetricIsARootOfTheInverseCurvature(t *testing.T) {
	const m, n = 2, 9
	rng := Stream(3)
	c := Curvature{Scalars: linalg.NewMatrix(m, m), Latent: kernels.NewLatent(1.3, 4), Jacobian: linalg.NewMatrix(m, n)}
	observed := mat.NewDense(m+n, n, nil) // row j is W^½ times the effect of coordinate j
	for i := range n {
		c.Weights = append(c.Weights, float64(i%3)*rng.ExpFloat64())
		z := make([]float64, n)
		z[i] = 1
		c.Latent.Colour(observed.RawRowView(m+i), z)
		for j := range m {
			c.Jacobian.Set(j, i, rng.NormFloat64())
			observed.Set(j, i, c.Jacobian.At(j, i))
		}
	}
	observed.Apply(func(_, i int, v float64) float64 { return v * math.Sqrt(c.Weights[i]) }, observed)
	var precision, whitened mat.Dense
	precision.Mul(observed, observed.T())
	for j := range m + n {
		precision.Set(j, j, precision.At(j, j)+1)
	}
	for j := range m {
		copy(c.Scalars.Row(j), precision.RawRowView(j))
	}

	metric, scales := newMetric(new(linalg.Workspace), []Curvature{c}), []float64{1, 1}
	pushed, pulled, identity := mat.NewDense(m+n, m+n, nil), mat.NewDense(m+n, m+n, nil), mat.NewDense(m+n, m+n, nil)
	for j := range m + n {
		identity.Set(j, j, 1)
		pulled.Set(j, j, 1)
		metric.push(pushed.RawRowView(j), identity.RawRowView(j), scales)
		metric.pull(pulled.RawRowView(j), scales, make([]float64, m))
	}
	if !mat.EqualApprox(pushed, pulled.T(), 1e-10) {
		t.Error("pull is not the transpose of push")
	}
	if whitened.Product(pushed, &precision, pushed.T()); !mat.EqualApprox(&whitened, identity, 1e-10) {
		t.Errorf("AᵀPA is\n%.3f", mat.Formatted(&whitened))
	}
}

func TestDiagnose(t *testing.T) {
	const chains, length = 4, 4000
	for _, c := range []struct {
		name                 string
		memory, shift, scale float64
		agree                bool
	}{
		{"independent", 0, 0, 1, true}, {"correlated", 0.8, 0, 1, true},
		{"one chain elsewhere", 0, 1, 1, false}, {"one chain wider", 0, 0, 3, false},
	} {
		rng, traces := Stream(4), make([][]float64, chains)
		for i := range traces {
			value := 0.0
			for range length {
				if value = c.memory*value + rng.NormFloat64(); i == 0 {
					traces[i] = append(traces[i], c.shift+c.scale*value)
				} else {
					traces[i] = append(traces[i], value)
				}
			}
		}
		rHat, effective := Diagnose(traces)
		want := chains * length * (1 - c.memory) / (1 + c.memory)
		if c.agree && (rHat > 1.01 || math.Abs(effective/want-1) > 0.15) || !c.agree && rHat < 1.05 {
			t.Errorf("%s: R-hat %.3f and %.0f effective draws (%.0f if they agree)", c.name, rHat, effective, want)
		}
	}
}
