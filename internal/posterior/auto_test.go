package posterior

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"fkl/internal/features"
	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/sampler"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

const rows = 10

type shape struct {
	name         string
	tasks        int
	roles        []kernels.Role
	sharedInputs bool
	spreadSD     float64
}

var shapes = []shape{
	{"one series", 1, []kernels.Role{kernels.Series}, true, 0},
	{"three series", 3, []kernels.Role{kernels.Series}, true, 0},
	{"separate inputs", 1, []kernels.Role{kernels.Covariate, kernels.Ordered}, false, 0},
	{"shared inputs", 1, []kernels.Role{kernels.Covariate, kernels.Covariate}, true, 0},
	{"tasks and inputs", 2, []kernels.Role{kernels.Ordered, kernels.Category}, true, 0},
}

var withSpreads = shape{"learned spreads", 3, []kernels.Role{kernels.Series}, true, 0.5}

var inLockstep = shape{"nothing shared", 3, []kernels.Role{kernels.Series}, true, 0.5}

func normals(rng *rand.Rand, n int, sd float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = sd * rng.NormFloat64()
	}
	return values
}

func randomTargets(seed uint64) func(int, *solver.Problem) []float64 {
	rng := sampler.Stream(seed)
	return func(int, *solver.Problem) []float64 { return normals(rng, rows, 1) }
}

func (s shape) build(target func(task int, p *solver.Problem) []float64, columns int) Tasks {
	tasks := Tasks{Total: s.tasks, SharedInputs: s.sharedInputs}
	var x [][]float64
	for d := range s.roles {
		tasks.Grids, x = append(tasks.Grids, kernels.Grid{Step: 0.45, Count: 11 - 3*d}), append(x, make([]float64, rows))
		for i := range rows {
			x[d][i] = float64(i*(1+2*d)%rows) / (rows - 1)
		}
	}
	var problems []*solver.Problem
	for task := range s.tasks {
		p := &solver.Problem{X: x, Grids: tasks.Grids, Features: [][]float64{slices.Repeat([]float64{1}, rows), x[0], floats.MulTo(make([]float64, rows), x[0], x[0])}[:columns]}
		p.Y = target(task, p)
		problems, tasks.Streams = append(problems, p), append(tasks.Streams, uint64(task))
	}
	tasks.Batch = must(choose.NewBatch(problems, "auto"))
	return tasks
}

// threeFeatures has the priors of an intercept, a line and a bend. build gives the columns.
var threeFeatures = features.Spec{Mean: true, Trend: true, Bend: true}.Set([]features.Axis{{Extent: 1}})

func (s shape) auto(target func(int, *solver.Problem) []float64, threads int) *Auto {
	tasks := s.build(target, 3)
	design := Design{Features: threeFeatures, InterceptVariance: 0.1, Gaussian: tasks.Batch, Extents: slices.Repeat([]Extent{{Rows: rows}}, s.tasks), OptimRounds: 1, OptimSteps: 10}
	design.SpreadSD, design.Unshared = s.spreadSD, s.name == inLockstep.name
	for d, role := range s.roles {
		spectrum := kernels.Design{Grid: tasks.Grids[d], Role: role, Spacing: 1.0 / (rows - 1)}
		if d == 0 && role != kernels.Covariate {
			spectrum.Seasons = []float64{1 / (4 * tasks.Grids[d].Step)}
		}
		design.Spectra = append(design.Spectra, kernels.NewSpectrum(spectrum))
	}
	return NewAuto(tasks, design, threads)
}

func logLikelihood(m *Auto, x []float64) (total float64) {
	m.prepare(x)
	for task := range m.Streams {
		total += must(m.LogLikelihood(0, task, x))
	}
	return total
}

func TestAutoGradientsAgree(t *testing.T) {
	for _, shape := range append(slices.Clip(shapes), withSpreads, inLockstep) {
		t.Run(shape.name, func(t *testing.T) {
			m := shape.auto(randomTargets(3), 2)
			x := normals(sampler.Stream(4), m.Layout().Size(), 0.4)
			want := fd.Gradient(nil, func(x []float64) float64 { return logLikelihood(m, x) }, x, &fd.Settings{Formula: fd.Central})

			got := make([]float64, len(x))
			value := must(m.SharedGradient(x, got, nil))
			near(t, "the log-likelihood", []float64{value}, []float64{logLikelihood(m, x)}, 1e-10)
			near(t, "the shared move's gradient", got, want, 1e-6)

			clear(got)
			for task := range shape.tasks {
				if err := m.Gradients(0, task, x, got, []float64{0}, nil); err != nil {
					t.Fatal(err)
				}
			}
			near(t, "the tasks' gradient", got[m.Layout().Shared:], want[m.Layout().Shared:], 1e-6)

			if err := m.compile(); err != nil {
				t.Fatal(err)
			}
			for range 2 { // a second run must not see the first
				near(t, "the graph's loss", []float64{must(m.loss.Evaluate(x, got))}, []float64{floats.Dot(x, x)/2 - value}, 1e-10)
				near(t, "the graph's gradient", got, floats.SubTo(make([]float64, len(x)), x, want), 1e-6)
			}
		})
	}
}

func TestRecentreKeepsTheLikelihood(t *testing.T) {
	m := shapes[4].auto(randomTargets(5), 1)
	x := normals(sampler.Stream(6), m.Layout().Size(), 0.4)
	before, first := logLikelihood(m, x), x[0]
	if err := m.Recentre(x, sampler.Stream(7)); err != nil || x[0] == first {
		t.Fatalf("nothing moved: %v", err)
	}
	near(t, "the log-likelihood", []float64{logLikelihood(m, x)}, []float64{before}, 1e-10)
}

func TestALikelihoodCallDoesNotAllocate(t *testing.T) {
	m := shapes[1].auto(randomTargets(8), 1)
	x, grad, values := m.Start(1, nil), make([]float64, m.Layout().Size()), []float64{0}
	allocations := testing.AllocsPerRun(5, func() {
		if err := m.Gradients(0, 1, x, grad, values, nil); err != nil || !finite(must(m.LogLikelihood(0, 1, x))) {
			t.Fatal("no likelihood", err)
		}
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestStartFollowsAGivenSpectrum(t *testing.T) {
	m := shapes[0].auto(randomTargets(9), 1)
	plain := slices.Clone(m.Params(0, 0, m.Start(1, nil)).Mass[0])
	grid := m.Grids[0]
	raised := m.Start(1, func(_ int, frequency float64) float64 {
		i := int(math.Round(frequency / grid.Step))
		return 1 + math.Log(plain[i]/grid.Weight(i))
	})
	for i, mass := range m.Params(0, 0, raised).Mass[0] {
		if rise := math.Log(mass / plain[i]); rise < 0.5 || rise > 1.5 {
			t.Errorf("bin %d rose by %.2f, want about 1", i, rise)
		}
	}
}

// simulate draws y from the model at the state x.
func simulate(m *Auto, x []float64, rng *rand.Rand) func(int, *solver.Problem) []float64 {
	return func(task int, problem *solver.Problem) []float64 {
		m.prepare(x)
		p, covariance := m.Params(0, task, x), mat.NewSymDense(rows, nil)
		for a := range rows {
			for b := range a + 1 {
				k := 1.0
				for d, grid := range m.Grids {
					k *= grid.Covariance(p.Mass[d], problem.X[d][a]-problem.X[d][b])
				}
				for j, feature := range problem.Features {
					k += p.FeatureVariance[j] * feature[a] * feature[b]
				}
				covariance.SetSym(a, b, k)
			}
			covariance.SetSym(a, a, covariance.At(a, a)+p.Noise)
		}
		normal, _ := distmv.NewNormal(make([]float64, rows), covariance, rng)
		return normal.Rand(nil)
	}
}

// Simulation-based calibration (Talts and others 2018): when the truth comes from the prior, its
// rank among the posterior's draws is uniform. The log-likelihood is among the quantities, since a
// sampler that ignored the data would pass on the others.
func TestSimulationBasedCalibration(t *testing.T) {
	const replicates, draws, thinning = 200, 4, 6
	schedule := sampler.Schedule{OptimRounds: 1, Warmup: 21, Kept: draws * thinning, SliceSteps: 1, KeptSliceSteps: 1, MaxLeapfrogSteps: 6, SharedLeapfrogSteps: 2}
	for _, shape := range []shape{shapes[0], {"two series", 2, shapes[1].roles, true, 0}, {"two series with spreads", 2, shapes[1].roles, true, 0.5}, shapes[3]} {
		t.Run(shape.name, func(t *testing.T) {
			t.Parallel()
			prior := shape.auto(randomTargets(0), 1)
			names := []string{"log-likelihood", "noise", "trend", "k(0)", "one mass", "first coordinate"}
			counts := make([][draws + 1]float64, len(names))
			for replicate := range uint64(replicates) {
				rng := sampler.Stream(10, replicate)
				truth := normals(rng, prior.Layout().Size(), 1)
				m := shape.auto(simulate(prior, truth, rng), 1)
				quantities := func(x []float64) []float64 {
					total, p := logLikelihood(m, x), m.Params(0, 0, x)
					return []float64{total, p.Noise, p.FeatureVariance[1], floats.Sum(p.Mass[0]), p.Mass[0][5], x[0]}
				}
				actual, ranks := quantities(truth), make([]int, len(names))
				chain := sampler.NewChain(replicate, m.Start(replicate, nil), shape.tasks)
				loop := sampler.NewLoop(&chain, m, schedule, 1)
				for round := range schedule.Rounds() {
					if err := loop.Round(func([]float64) error { return nil }); err != nil {
						t.Fatal(err)
					}
					if kept := round + 1 - schedule.Warmup; kept > 0 && kept%thinning == 0 {
						for q, value := range quantities(chain.X) {
							if value < actual[q] {
								ranks[q]++
							}
						}
					}
				}
				for q, rank := range ranks {
					counts[q][rank]++
				}
			}
			for q, histogram := range counts {
				const expected = replicates / (draws + 1)
				chiSquared := 0.0
				for _, count := range histogram {
					chiSquared += (count - expected) * (count - expected) / expected
				}
				if p := (distuv.ChiSquared{K: draws}).Survival(chiSquared); p < 2e-4 {
					t.Errorf("the ranks of the %s are %v, which is not uniform (p = %.1e)", names[q], histogram, p)
				}
			}
		})
	}
}

func TestTheStepSizeIsFixedAfterWarmUp(t *testing.T) {
	m := shapes[0].auto(randomTargets(11), 1)
	schedule := sampler.Schedule{Warmup: 6, Kept: 6, MaxLeapfrogSteps: 4}
	chain := sampler.NewChain(1, m.Start(1, nil), 1)
	loop, last := sampler.NewLoop(&chain, m, schedule, 1), 0.0
	for round := range schedule.Rounds() {
		if err := loop.Round(func([]float64) error { return nil }); err != nil {
			t.Fatal(err)
		}
		step := chain.Tunings[0].StepSize
		if (step != last) != (round < schedule.Warmup) {
			t.Errorf("round %d took the step size from %g to %g", round, last, step)
		}
		last = step
	}
}

func TestFitMeanFindsTheMode(t *testing.T) {
	m := shapes[0].auto(randomTargets(12), 1)
	x, grad := make([]float64, m.Layout().Size()), make([]float64, m.Layout().Size())
	value := must(m.FitMean(x, ModeTolerance))
	near(t, "the log-likelihood", []float64{value}, []float64{logLikelihood(m, x)}, 1e-10)
	must(m.SharedGradient(x, grad, nil))
	hyper, latent := m.layout.places(m.Spectra)
	for _, place := range hyper {
		if math.Abs(grad[place]-x[place]) > 0.3 || x[latent[0]] != 0 {
			t.Errorf("the log posterior's slope is %.2f in coordinate %d", grad[place]-x[place], place)
		}
	}
}

func TestTheDirectLossIsTheGraphs(t *testing.T) {
	for _, shape := range shapes {
		m := shape.auto(randomTargets(3), 2)
		x := normals(sampler.Stream(4), m.Layout().Size(), 0.4)
		if err := m.compile(); err != nil {
			t.Fatal(err)
		}
		got, want := make([]float64, len(x)), make([]float64, len(x))
		near(t, shape.name+": the loss", []float64{must(directLoss{m}.Evaluate(x, got))}, []float64{must(m.loss.Evaluate(x, want))}, 1e-10)
		near(t, shape.name+": its gradient", got, want, 1e-10)
	}
}

func TestACurvatureIsTheSameAfterTheChainHasMoved(t *testing.T) {
	for _, shape := range shapes {
		m := shape.auto(randomTargets(3), 1)
		x, information := normals(sampler.Stream(4), m.Layout().Size(), 0.4), make([]float64, m.Layout().Size())
		if err := m.EstimateFisher(x, information); err != nil {
			t.Fatal(err)
		}
		_, ofTask, err := m.Curvature(x, information)
		if err != nil {
			t.Fatal(err)
		}
		want := ofTask(new(linalg.Workspace), 0, shape.tasks-1)
		m.prepare(normals(sampler.Stream(5), len(x), 1))
		used := new(linalg.Workspace)
		copy(used.Floats(1000), normals(sampler.Stream(6), 1000, 1))
		used.Release(linalg.Mark{})
		if got := ofTask(used, 0, shape.tasks-1); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: the curvature is %v, and was %v", shape.name, got, want)
		}
	}
}
