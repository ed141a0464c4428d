package coupling

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// world draws tasks on the steps 0, 1, …, that all have one rough spectrum and one noise.
type world struct {
	steps  int
	grid   kernels.Grid
	params *solver.Params
	random *rand.Rand
}

func newWorld(seed uint64, steps int, noise float64) world {
	grid := kernels.Grid{Step: 1 / float64(4*steps), Count: 2*steps + 1}
	mass := make([]float64, grid.Count)
	for i := range mass {
		mass[i] = 1 / (1 + math.Pow(float64(i)/8, 2))
	}
	floats.Scale(1/floats.Sum(mass), mass)
	params := &solver.Params{Mass: [][]float64{mass}, Noise: noise, FeatureVariance: []float64{0.1}}
	return world{steps, grid, params, rand.New(rand.NewPCG(seed, 1))}
}

func (v world) signal() []float64 {
	y := make([]float64, v.steps)
	for i, mass := range v.params.Mass[0] {
		a, b := v.random.NormFloat64(), v.random.NormFloat64()
		for n := range y {
			sin, cos := math.Sincos(2 * math.Pi * v.grid.Frequency(i) * float64(n))
			y[n] += math.Sqrt(mass) * (a*cos + b*sin)
		}
	}
	return y
}

// related returns series whose signals have the given share of their variance in common.
func (v world) related(tasks int, share float64) [][]float64 {
	common, ys := v.signal(), make([][]float64, tasks)
	for t := range ys {
		ys[t] = v.signal()
		for n := range common {
			ys[t][n] = math.Sqrt(share)*common[n] + math.Sqrt(1-share)*ys[t][n] + math.Sqrt(v.params.Noise)*v.random.NormFloat64()
		}
	}
	return ys
}

func queryAt(x ...float64) solver.Query {
	return solver.Query{X: [][]float64{x}, Features: [][]float64{slices.Repeat([]float64{1}, len(x))}}
}

func stretch(from, to int) []float64 {
	var x []float64
	for n := from; n < to; n++ {
		x = append(x, float64(n))
	}
	return x
}

// tasks leaves out of each series the steps listed for it.
func (v world) tasks(ys [][]float64, missing ...[]float64) []Task {
	tasks := make([]Task, len(ys))
	for t, y := range ys {
		x := slices.DeleteFunc(stretch(0, v.steps), func(x float64) bool { return t < len(missing) && slices.Contains(missing[t], x) })
		p := &solver.Problem{X: [][]float64{x}, Features: queryAt(x...).Features, Grids: []kernels.Grid{v.grid}}
		for _, step := range x {
			p.Y = append(p.Y, y[int(step)])
		}
		tasks[t] = Task{p, v.params}
	}
	return tasks
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// tally sums the errors of predicted observations.
type tally struct{ n, squares, covered float64 }

func (s *tally) add(posterior solver.Posterior, noise float64, x, y []float64) {
	mean, variance, noises := make([]float64, len(x)), make([]float64, len(x)), slices.Repeat([]float64{noise}, len(x))
	must(0, posterior.Predict(new(linalg.Workspace), queryAt(x...), mean, variance))
	if coupled, ok := posterior.(*Posterior); ok {
		coupled.Noise(queryAt(x...), noises)
	}
	for n, step := range x {
		miss := y[int(step)] - mean[n]
		s.n, s.squares = s.n+1, s.squares+miss*miss
		if miss*miss < 1.96*1.96*(variance[n]+noises[n]) {
			s.covered++
		}
	}
}

// exactly returns the squared error at x of task 0 under the dense joint Gaussian that drew the data.
func (v world) exactly(tasks []Task, share float64, x, y []float64) float64 {
	type cell struct {
		task int
		x    float64
	}
	byLag := make([]float64, v.steps)
	for lag := range byLag {
		byLag[lag] = v.grid.Covariance(v.params.Mass[0], float64(lag))
	}
	covariance := func(a, b cell) float64 {
		if a.task != b.task {
			return share * byLag[int(math.Abs(a.x-b.x))]
		}
		return byLag[int(math.Abs(a.x-b.x))]
	}
	var seen []cell
	var values []float64
	for t, task := range tasks {
		for _, x := range task.Problem.X[0] {
			seen = append(seen, cell{t, x})
		}
		values = append(values, task.Problem.Y...)
	}
	k := linalg.NewMatrix(len(seen), len(seen))
	addPairs(k, 1, func(i, j int) float64 { return covariance(seen[i], seen[j]) })
	for i := range seen {
		k.Row(i)[i] += v.params.Noise
	}
	must(factorise(new(linalg.Workspace), k)).SolveVec(values)
	squares := 0.0
	for _, step := range x {
		miss := y[int(step)]
		for i, c := range seen {
			miss -= covariance(cell{0, step}, c) * values[i]
		}
		squares += miss * miss
	}
	return squares
}
