package augment

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"fkl/internal/features"
	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/posterior"
	"fkl/internal/sampler"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
	"fkl/internal/solver/conformance"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var (
	grid     = kernels.Grid{Step: 0.45, Count: 11}
	learned  = features.Spec{Mean: true, Trend: true}.Set([]features.Axis{{Extent: 1}})
	spectrum = kernels.NewSpectrum(kernels.Design{Grid: grid})
)

// world says which auxiliary variables a simulated task has.
type world struct{ counts, tails, switches bool }

// emptyTask returns a task with no targets yet. Its switches are a wild value and a step at the last
// row, which cannot be told apart, and an event of two rows.
func (w world) emptyTask(rows int) *Task {
	x := make([]float64, rows)
	for i := range x {
		x[i] = float64(i) / float64(rows-1)
	}
	t := &Task{Problem: &solver.Problem{X: [][]float64{x}, Y: make([]float64, rows), Grids: []kernels.Grid{grid}, Features: learned.Values([][]float64{x})}}
	if w.tails {
		t.TailUnit = 0.05
	}
	if w.switches {
		for _, row := range []int{rows - 1, rows - 1, 3, 4} {
			column := make([]float64, rows)
			column[row] = 1
			t.Problem.Features = append(t.Problem.Features, column)
		}
		t.Switches = []Switch{{1, 4, true, true, -0.5}, {1, 9, true, false, -1.5}, {2, 2, true, true, 0.3}}
	}
	return t
}

// simulate draws the auxiliary variables from their prior and the rows given them, and hides what the world does.
func (w world) simulate(t *Task, kernel solver.Params, rng *rand.Rand) (truth State) {
	truth = t.Start()
	shares := distmv.NewDirichlet(tailPrior[:], rng).Rand(nil)
	for i := range truth.Tails {
		truth.Tails[i] = uint8(sampleIndex(shares, rng))
	}
	for k, event := range t.Switches {
		truth.Off[k] = rng.Float64()*(1+math.Exp(event.PriorLogOdds)) < 1
	}
	kernel.FeatureVariance = t.AppendVariances(slices.Clone(kernel.FeatureVariance), truth)
	p := t.At(truth)
	rows, n := solver.Query{X: p.X, Features: p.Features}, len(p.Y)
	covariance := mat.NewSymDense(n, conformance.NewReferenceKernel(p.Grids, &kernel).Between(rows, rows).RawMatrix().Data)
	for i := range n {
		covariance.SetSym(i, i, covariance.At(i, i)+kernel.Noise)
	}
	for i, known := range p.KnownNoise {
		covariance.SetSym(i, i, covariance.At(i, i)+known)
	}
	normal, _ := distmv.NewNormal(make([]float64, n), covariance, rng)
	normal.Rand(t.Problem.Y)
	for i := 0; i < n && w.counts; i++ {
		z := t.Problem.Y[i]
		interval := Interval{i, math.Floor(z), math.Floor(z) + 1}
		if z < 0 {
			interval.Low, interval.High = math.Inf(-1), 0
		}
		t.Intervals, truth.Imputed, t.Problem.Y[i] = append(t.Intervals, interval), append(truth.Imputed, z), interval.High-0.5
	}
	return truth
}

// quantities are what the calibration follows. The log-likelihood shows a sampler that ignores the data.
func quantities(t *Task, base solver.Solver, s State, kernel solver.Params) []float64 {
	kernel.FeatureVariance = t.AppendVariances(slices.Clone(kernel.FeatureVariance), s)
	values := []float64{must(must(t.Solver(base, s)).LogLikelihood(new(linalg.Workspace), &kernel, nil)), kernel.Noise, linalg.Sum(t.At(s).Y), 0}
	for _, class := range s.Tails {
		values[3] += float64(class)
	}
	return append(values, kernel.FeatureVariance[learned.Len():]...)
}

const rankedDraws = 4

// calibration holds the ranks of each quantity's truth among posterior draws, which are uniform for a
// right sampler (Talts and others 2018).
type calibration [][rankedDraws + 1]float64

func (c *calibration) add(truth []float64, draws [][]float64, rng *rand.Rand) {
	if *c == nil {
		*c = make(calibration, len(truth))
	}
	for q, actual := range truth {
		below, ties := 0, 0
		for _, draw := range draws {
			if draw[q] < actual {
				below++
			} else if draw[q] == actual {
				ties++
			}
		}
		(*c)[q][below+rng.IntN(ties+1)]++
	}
}

// leastP returns the smallest of the quantities' p-values for uniformity.
func (c calibration) leastP() float64 {
	least := 1.0
	for _, counts := range c {
		expected := slices.Repeat([]float64{linalg.Sum(counts[:]) / float64(len(counts))}, len(counts))
		least = min(least, distuv.ChiSquared{K: rankedDraws}.Survival(stat.ChiSquare(counts[:], expected)))
	}
	return least
}

const failingP = 2e-4

// Each move is calibrated under a known kernel, and is then broken to show that the test can fail.
func TestEachMoveIsCalibrated(t *testing.T) {
	const replicates, thinning = 1000, 4
	for name, c := range map[string]struct {
		world
		spoil func(t *Task, kernel *solver.Params)
	}{
		"imputation":  {world{counts: true}, func(_ *Task, kernel *solver.Params) { kernel.Noise *= 1.6 }},
		"heavy tails": {world{tails: true}, func(_ *Task, kernel *solver.Params) { kernel.Noise /= 3 }},
		"switches":    {world{switches: true}, func(t *Task, _ *solver.Params) { t.Switches[1].PriorLogOdds++ }},
	} {
		run := func(spoil func(*Task, *solver.Params)) float64 {
			var ranks calibration
			w := new(linalg.Workspace)
			for replicate := range uint64(replicates) {
				rng, task := sampler.Stream(1, replicate), c.emptyTask(10)
				kernel := solver.Params{Mass: [][]float64{{0.1, 0.2, 0.1, 0.05, 0.03, 0, 0, 0, 0, 0.02, 0}}, Noise: 0.2, FeatureVariance: []float64{0.1, 0.1}}
				truth, used := c.simulate(task, kernel, rng), kernel
				spoil(task, &used)
				base := must(choose.New(task.Problem, "dense"))
				moves, state := must(task.Moves(base)), task.Start()
				var draws [][]float64
				for step := 1; len(draws) < rankedDraws; step++ {
					state = must(task.Update(w, moves, state, base, &used, rng))
					if step > thinning && step%thinning == 0 {
						draws = append(draws, quantities(task, base, state, kernel))
					}
				}
				ranks.add(quantities(task, base, truth, kernel), draws, rng)
			}
			return ranks.leastP()
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if right, broken := run(func(*Task, *solver.Params) {}), run(c.spoil); right < failingP || broken > failingP {
				t.Errorf("p = %.1e for the move, and %.1e for a broken one", right, broken)
			}
		})
	}
}

// All the moves together, alternating with the sampler of the kernel as a fit has them do.
func TestTheWholeSamplerIsCalibrated(t *testing.T) {
	const replicates, thinning = 150, 15
	all := world{true, true, true}
	schedule := sampler.Schedule{Warmup: 40, Kept: rankedDraws * thinning, SliceSteps: 1, KeptSliceSteps: 1, MaxLeapfrogSteps: 4}
	var ranks calibration
	for replicate := range uint64(replicates) {
		rng, task, batch := sampler.Stream(2, replicate), all.emptyTask(8), &Batch{views: make([]*view, 1)}
		batch.Batch = must(choose.NewBatch([]*solver.Problem{task.Problem}, "dense"))
		m := posterior.NewAuto(posterior.Tasks{Batch: batch, Streams: []uint64{0}, Total: 1, Grids: task.Problem.Grids}, posterior.Design{
			Spectra: []*kernels.Spectrum{spectrum}, Features: learned, InterceptVariance: 0.1, Gaussian: batch, Extents: []posterior.Extent{{Rows: 8}},
		}, 1)
		x := make([]float64, m.Layout().Size())
		for i := range x {
			x[i] = rng.NormFloat64()
		}
		kernel := m.Params(0, 0, x).Clone()
		truth, base := all.simulate(task, kernel, rng), batch.Batch.Task(0)
		moves, state := must(task.Moves(base)), task.Start()
		chain := sampler.NewChain(replicate, m.Start(replicate, nil), 1)
		loop := sampler.NewLoop(&chain, m, schedule, 1)
		var draws [][]float64
		for round := 1; round <= schedule.Rounds(); round++ {
			state = must(task.Update(m.Workspace(0), moves, state, base, m.Params(0, 0, chain.X), rng))
			must(0, batch.Set(0, task, state))
			must(0, loop.Round(func([]float64) error { return nil }))
			if kept := round - schedule.Warmup; kept > 0 && kept%thinning == 0 {
				draws = append(draws, quantities(task, base, state, m.Params(0, 0, chain.X).Clone()))
			}
		}
		ranks.add(quantities(task, base, truth, kernel), draws, rng)
	}
	if p := ranks.leastP(); p < failingP {
		t.Errorf("the ranks are %v, which is not uniform (p = %.1e)", ranks, p)
	}
}

// A long task is imputed in windows, which must agree with the one sweep of a dense solver.
func TestWindowsImputeAsTheWholeTaskDoes(t *testing.T) {
	const rows, sweeps = windowRows + 100, 12
	task, rng := world{}.emptyTask(rows), sampler.Stream(3)
	kernel := solver.Params{Mass: [][]float64{{0, 0, 0, 0, 0, 0, 0, 0, 0.3, 0.3, 0.3}}, Noise: 0.3, FeatureVariance: []float64{0.1, 0.1}}
	world{counts: true}.simulate(task, kernel, rng)
	var means [2][]float64
	for i, name := range []string{"dense", "toeplitz"} {
		base := must(choose.New(task.Problem, name))
		moves, state := must(task.Moves(base)), task.Start()
		if windows := len(moves[0].(*imputation).windows); windows != i+1 {
			t.Fatalf("%s has %d windows", name, windows)
		}
		means[i] = make([]float64, rows)
		for range sweeps {
			state = must(task.Update(new(linalg.Workspace), moves, state, base, &kernel, rng))
			linalg.Axpy(1.0/sweeps, state.Imputed, means[i])
		}
	}
	linalg.Axpy(-1, means[0], means[1])
	if bias, sd := stat.MeanStdDev(means[1], nil); math.Abs(bias) > 0.03 || sd > 0.2 {
		t.Errorf("the windows' values differ by %.3f ± %.3f", bias, sd)
	}
}

func TestTruncatedNormalHasItsMean(t *testing.T) {
	rng, infinity := sampler.Stream(4), math.Inf(1)
	for _, c := range [][3]float64{{0, infinity, 0.79788}, {-infinity, -1, -1.52514}, {-1, 2, 0.22964}, {9, infinity, 9.10852}, {-infinity, -50, -50.01998}, {40, 40.01, 40.00467}} {
		values := make([]float64, 20_000)
		for i := range values {
			values[i] = (TruncatedNormal(3, 2, 3+2*c[0], 3+2*c[1], rng) - 3) / 2
		}
		mean, sd := stat.MeanStdDev(values, nil)
		if !(math.Abs(mean-c[2]) < 4*sd/math.Sqrt(float64(len(values)))+1e-5) || slices.Min(values) < c[0] || slices.Max(values) > c[1] {
			t.Errorf("between %g and %g the mean is %.5f, want %.5f", c[0], c[1], mean, c[2])
		}
	}
}
