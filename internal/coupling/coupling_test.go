package coupling

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"fkl/internal/fault"
	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/solver"
	"fkl/internal/solver/conformance"
)

func TestComesCloseToTheTrueJointGaussian(t *testing.T) {
	const steps, share = 120, 0.95
	gap, end := stretch(50, 80), stretch(95, steps)
	for name, c := range map[string]struct {
		tasks   int
		noise   float64
		missing [][]float64
	}{
		"a gap":                {3, 0.001, [][]float64{gap}},
		"separate noise":       {3, 0.2, [][]float64{gap}},
		"a donor runs on":      {4, 0.01, [][]float64{end, end, end}},
		"overlapping gaps":     {3, 0.01, [][]float64{gap, stretch(40, 65), stretch(70, 90)}},
		"most missing in part": {6, 0.01, [][]float64{gap, gap[20:], gap[20:], gap[20:], gap[20:]}},
	} {
		var alone, together tally
		best := 0.0
		for seed := range uint64(16) {
			v, w := newWorld(seed, steps, c.noise), new(linalg.Workspace)
			ys := v.related(c.tasks, share)
			tasks := v.tasks(ys, c.missing...)
			joint := must(Condition(t.Context(), 1, tasks))
			if !joint.Helps(0) {
				t.Fatalf("%s, seed %d: the donors were not used", name, seed)
			}
			together.add(must(joint.Task(w, 0, v.params)), c.noise, c.missing[0], ys[0])
			alone.add(must(conformance.Reference(tasks[0].Problem).Condition(w, v.params)), c.noise, c.missing[0], ys[0])
			best += v.exactly(tasks, share, c.missing[0], ys[0])
		}
		coverage := together.covered / together.n
		t.Logf("%s: squared error %.3f alone, %.3f together, %.3f at best; coverage %.3f",
			name, alone.squares/alone.n, together.squares/alone.n, best/alone.n, coverage)
		if gained := (alone.squares - together.squares) / (alone.squares - best); gained < 0.85 || coverage < 0.88 || coverage > 0.995 {
			t.Errorf("%s: %.2f of the possible gain, with coverage %.3f", name, gained, coverage)
		}
	}
}

func TestBandsAllowForAGapThatAllRelativesShare(t *testing.T) {
	var together tally
	for seed := range uint64(24) {
		v := newWorld(seed, 120, 0.01)
		ys := append(v.related(5, 0.98), v.signal()) // the last, unrelated, has no gap
		shared := stretch(70, 80)
		joint := must(Condition(t.Context(), 1, v.tasks(ys, stretch(50, 80), shared, shared, shared, shared)))
		together.add(must(joint.Task(new(linalg.Workspace), 0, v.params)), 0.01, shared, ys[0])
	}
	if coverage := together.covered / together.n; coverage < 0.88 {
		t.Errorf("coverage %.3f", coverage)
	}
}

func TestUnrelatedTasksLoseNothing(t *testing.T) {
	const count = 60
	v, w := newWorld(1, 100, 0.01), new(linalg.Workspace)
	missing := make([][]float64, count)
	for task := range missing {
		missing[task] = stretch(task, task+15)
	}
	ys := v.related(count, 0)
	tasks := v.tasks(ys, missing...)
	joint, helped := must(Condition(t.Context(), 1, tasks)), 0
	var alone, together tally
	for n, task := range tasks {
		posterior := must(conformance.Reference(task.Problem).Condition(w, v.params))
		alone.add(posterior, 0.01, missing[n], ys[n])
		if joint.Helps(n) {
			posterior, helped = must(joint.Task(w, n, v.params)), helped+1
		}
		together.add(posterior, 0.01, missing[n], ys[n])
	}
	t.Logf("%d tasks were coupled; the squared error is %.3f of that alone", helped, together.squares/alone.squares)
	if helped > count/5 || together.squares > 1.03*alone.squares || joint.correlation.shrinkage < 0.8 {
		t.Errorf("chance was taken for a relation; the shrinkage is %.2f", joint.correlation.shrinkage)
	}
}

// The donor's season and noise hide the shared swings from any regression on its plain values.
func TestSlowSwingsAreSharedUnderSeparateSeasons(t *testing.T) {
	var alone, together tally
	for seed := range uint64(8) {
		v, w, gap := newWorld(seed, 160, 0.01), new(linalg.Workspace), stretch(50, 110)
		ys := v.related(2, 1)
		for n := range ys[1] {
			ys[1][n] += 3 * math.Cos(math.Pi*float64(n)/2)
		}
		tasks := v.tasks(ys, gap)
		posterior := must(conformance.Reference(tasks[0].Problem).Condition(w, v.params))
		alone.add(posterior, 0.01, gap, ys[0])
		if joint := must(Condition(t.Context(), 1, tasks)); joint.Helps(0) {
			posterior = must(joint.Task(w, 0, v.params))
		}
		together.add(posterior, 0.01, gap, ys[0])
	}
	if ratio := together.squares / alone.squares; ratio > 0.5 {
		t.Errorf("the squared error is %.2f of that alone", ratio)
	}
}

func TestFindsOneRelativeAmongMany(t *testing.T) {
	v := newWorld(1, 100, 0.01)
	ys, gap := slices.Concat(v.related(2, 0.99), v.related(60, 0)), stretch(30, 70)
	floats.Scale(-1, ys[1])
	var s tally
	s.add(must(must(Condition(t.Context(), 1, v.tasks(ys, gap))).Task(new(linalg.Workspace), 0, v.params)), 0.01, gap, ys[0])
	if s.squares/s.n > 0.1 {
		t.Errorf("squared error %.3f", s.squares/s.n)
	}
}

// With the gaps filled from the task's own kernel, completing and adding the spread must give back
// the task's own posterior: the law of total variance.
func TestCompletionByTheOwnKernelChangesNothing(t *testing.T) {
	v, w := newWorld(1, 40, 0.05), new(linalg.Workspace)
	v.params.Offset = 0.7
	tasks := v.tasks(v.related(2, 0), slices.Concat(stretch(10, 18), stretch(35, 40)))
	p := tasks[0].Problem
	p.X[0][3] = p.X[0][2] // a replicate
	p.KnownNoise = slices.Repeat([]float64{0.02}, len(p.Y))
	cells := must(checkedCells([]*solver.Problem{p, tasks[1].Problem}))
	s := must(newSeries(w, cells, tasks[0]))
	l, noise, err := withoutDonors(w, s).predict()
	c := must(newCompletion(w, s, must(l, err), slices.Repeat([]float64{noise}, len(s.gaps))))
	coupled := must((&Joint{cells: cells, completions: []*completion{c}}).Task(w, 0, v.params))
	own := must(conformance.Reference(p).Condition(w, v.params))

	moments := func(posterior solver.Posterior, q solver.Query) []float64 {
		n := len(q.X[0])
		mean, variance, jointMean, covariance := make([]float64, n), make([]float64, n), make([]float64, n), linalg.NewMatrix(n, n)
		must(0, posterior.Predict(w, q, mean, variance))
		must(0, posterior.Joint(w, q, jointMean, covariance))
		return slices.Concat(mean, variance, jointMean, covariance.Data)
	}
	for _, q := range []solver.Query{queryAt(12, 17, 36, 3), queryAt(5, 12.5, 39.5, 44, -3)} {
		if got, want := moments(coupled, q), moments(own, q); !floats.EqualApprox(got, want, 1e-7) {
			t.Errorf("at %v:\n got %v\nwant %v", q.X[0], got, want)
		}
	}
	mixed := moments(coupled, queryAt(12, 12.5, 39, 44))[12:]
	if !new(mat.Cholesky).Factorize(mat.NewSymDense(4, mixed)) {
		t.Errorf("the covariance in and beside gaps is not positive: %v", mixed)
	}
}

func TestSeveralInputsAndAParametricKernel(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	params := &solver.Params{Kernel: kernels.NewRadial(true, 2, []float64{0, -1.5}), Noise: 0.3}
	whole, part := &solver.Problem{X: make([][]float64, 2)}, &solver.Problem{X: make([][]float64, 2)}
	add := func(p *solver.Problem, a, b, y float64) {
		p.X[0], p.X[1], p.Y = append(p.X[0], a), append(p.X[1], b), append(p.Y, y)
	}
	hidden := &solver.Problem{X: make([][]float64, 2)}
	for n := range 90 {
		a, b := float64(n)/90, random.Float64()
		y := math.Sin(6*a)*math.Cos(5*b) + 0.5*random.NormFloat64() // the two share their noise too
		add(whole, a, b, y)
		add([]*solver.Problem{part, part, hidden}[n%3], a, b, 1-y+0.05*random.NormFloat64())
	}
	w, q := new(linalg.Workspace), solver.Query{X: hidden.X}
	posterior := must(must(Condition(t.Context(), 1, []Task{{part, params}, {whole, params}})).Task(w, 0, params))
	mean, variance, noise := make([]float64, 30), make([]float64, 30), make([]float64, 30)
	must(0, posterior.Predict(w, q, mean, variance))
	posterior.Noise(q, noise)
	if rmse := floats.Distance(mean, hidden.Y, 2) / math.Sqrt(30); rmse > 0.08 || noise[0] > 0.01 {
		t.Errorf("RMSE %.3f, noise %.4f", rmse, noise[0])
	}
}

func TestThreadsChangeNothing(t *testing.T) {
	v := newWorld(1, 80, 0.01)
	tasks := v.tasks(v.related(4, 0.9), stretch(10, 30), stretch(20, 50), stretch(70, 80))
	one, three := must(Condition(t.Context(), 1, tasks)), must(Condition(t.Context(), 3, tasks))
	for task, c := range one.completions[:3] {
		if other := three.completions[task]; !slices.Equal(c.mean, other.mean) || !reflect.DeepEqual(c.covariance, other.covariance) {
			t.Errorf("task %d differs", task)
		}
	}
}

func TestNormalsAreCorrelatedAcrossTasksOnly(t *testing.T) {
	v := newWorld(1, 200, 1e-4)
	joint := must(Condition(t.Context(), 1, v.tasks(v.related(2, 0.8))))
	var first, repeat, later, other []float64
	for range 3000 {
		z := joint.Normals(v.random, [][][]float64{{{200, 200, 201}}, {{200}}})
		first, repeat, later, other = append(first, z[0][0]), append(repeat, z[0][1]), append(later, z[0][2]), append(other, z[1][0])
	}
	got := []float64{stat.Variance(first, nil), stat.Correlation(first, other, nil), stat.Correlation(first, repeat, nil), stat.Correlation(later, other, nil)}
	if want := []float64{1, 0.8, 0, 0}; !floats.EqualApprox(got, want, 0.08) {
		t.Errorf("variance and correlations %v, want %v", got, want)
	}
}

func TestCheckRefuses(t *testing.T) {
	apart := func(tasks, rows int) []*solver.Problem {
		problems := make([]*solver.Problem, tasks)
		for t := range problems {
			problems[t] = &solver.Problem{X: [][]float64{stretch(t*rows, (t+1)*rows)}, Y: make([]float64, rows)}
		}
		return problems
	}
	classes := apart(2, 5)
	classes[1].Bernoulli = true
	for name, problems := range map[string][]*solver.Problem{
		"one task": apart(1, 5), "many tasks": apart(maxTasks+1, 1), "many cells": apart(2, maxCells), "nothing shared": apart(100, 30), "classes": classes,
	} {
		if err := Check(problems); !fault.IsInput(err) {
			t.Errorf("%s: error %v, want a refusal", name, err)
		}
	}
	if err := Check(apart(3, 100)); err != nil {
		t.Error(err)
	}
}

// BenchmarkCondition has 110 tasks of 365 steps, each missing a tenth of them.
func BenchmarkCondition(b *testing.B) {
	v := newWorld(1, 365, 0.01)
	missing := make([][]float64, 110)
	for task := range missing {
		missing[task] = stretch(3*task, 3*task+36)
	}
	tasks := v.tasks(v.related(len(missing), 0.8), missing...)
	for b.Loop() {
		must(Condition(b.Context(), 1, tasks))
	}
}
