package predict

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/sampler"
	"fkl/internal/solver"
)

// MaxPathPoints bounds one task's points in joint draws, whose memory is quadratic in them, and
// maxPathValues the points of all paths.
const (
	MaxPathPoints = 4000
	maxPathValues = 100_000_000
)

// Paths returns n joint draws of new observations at the points: paths[i][point]. For classes
// they are draws of the probability. Path i uses kernel i, going round.
func (p *Predictor) Paths(points dataset.Points, n int, seed uint64) ([][]float64, error) {
	points, err := p.model.Data.WithRegressors(points)
	if err != nil {
		return nil, err
	}
	tasks, places := byTask(points)
	for _, task := range tasks {
		if count := len(places[task]); count > MaxPathPoints {
			return nil, fault.Inputf("--paths at %d points of one task would need %.3g GB for their covariance; ask for at most %d points",
				count, 8e-9*float64(count)*float64(count), MaxPathPoints)
		}
		slices.SortStableFunc(places[task], func(a, b int) int { return comparePoints(points.X, a, b) })
	}
	if n < 1 || float64(n)*float64(len(points.Task)) > maxPathValues {
		return nil, fault.Inputf("--paths %d at %d points is out of range; ask for at least 1 path, and at most %d values in all",
			n, len(points.Task), maxPathValues)
	}
	paths, err := p.normals(points, tasks, places, n, seed)
	for i := 0; i < len(tasks) && err == nil; i++ {
		err = p.transformNormals(paths, points, tasks[i], places[tasks[i]], seed, p.ownEvents(tasks[i], seed))
	}
	return paths, err
}

func comparePoints(x [][]float64, a, b int) int {
	for _, column := range x {
		if order := cmp.Compare(column[a], column[b]); order != 0 {
			return order
		}
	}
	return 0
}

// normals fills each path with standard normals, correlated between related tasks.
func (p *Predictor) normals(points dataset.Points, tasks []int, places map[int][]int, n int, seed uint64) ([][]float64, error) {
	if err := p.relate(); err != nil {
		return nil, err
	}
	x := make([][][]float64, len(p.related))
	for _, task := range tasks {
		if place, ok := p.related[task]; ok {
			x[place] = p.model.Fits[task].Query(model.PickColumns(points.X, places[task])).X
		}
	}
	paths := make([][]float64, n)
	for i := range paths {
		paths[i] = make([]float64, len(points.Task))
		var related [][]float64
		if len(x) > 0 {
			related = p.relatives.Normals(sampler.Stream(seed, uint64(i)), x)
		}
		for _, task := range tasks {
			rng := sampler.Stream(seed, uint64(i), sampler.StreamName(p.model.Data.Tasks[task].Name))
			place, isRelated := p.related[task]
			for k, point := range places[task] {
				paths[i][point] = rng.NormFloat64()
				if isRelated {
					paths[i][point] = related[place][k]
				}
			}
		}
	}
	return paths, nil
}

// factorJittered factorises a predictive covariance, which rounding may have left a little
// indefinite. It is in standardised units, so 1 is the scale of that rounding.
func factorJittered(w *linalg.Workspace, covariance linalg.Matrix) (linalg.Cholesky, error) {
	trial := w.Matrix(covariance.Rows, covariance.Cols)
	for _, jitter := range solver.Jitters {
		copy(trial.Data, covariance.Data)
		for i := range trial.Rows {
			trial.Row(i)[i] += jitter * max(1, covariance.At(i, i))
		}
		if factor, ok := linalg.Factor(w, trial); ok {
			return factor, nil
		}
	}
	return linalg.Cholesky{}, solver.ErrNotPositive
}

// extraStream sets the draws of a path's events and zeros apart from its normals.
const extraStream = 1

// ownEvents returns the random stream of each path's events and zeros, for a task that shares none.
func (p *Predictor) ownEvents(task int, seed uint64) func(path int) *rand.Rand {
	name := sampler.StreamName(p.model.Data.Tasks[task].Name)
	return func(path int) *rand.Rand { return sampler.Stream(seed, uint64(path), name, extraStream) }
}

// transformNormals turns one task's normals into draws, with events and zeros from each path's stream.
func (p *Predictor) transformNormals(paths [][]float64, points dataset.Points, task int, places []int, seed uint64, stream func(path int) *rand.Rand) error {
	fit := &p.model.Fits[task]
	l := fit.Likelihood(p.model.Settings)
	if fit.Constant() {
		for i, path := range paths {
			rng := stream(i)
			for _, point := range places {
				if fit.Change > 0 && rng.Float64() >= fit.Change {
					path[point] = 0
				}
				path[point] = l.PathValue(path[point], fit.Scaling, fit.Limits())
			}
		}
		return nil
	}
	x := model.PickColumns(points.X, places)
	q := fit.Querier(points, places)(places)
	for i := range places {
		if kernelWeight(fit.Frame, q, i) < 1 && fit.Zeros.Probability(x[0][i]) < 1 {
			return fault.Inputf("--paths cannot go beyond the range that the model was trained for; train with a larger --horizon")
		}
	}
	return p.withTask(task, func(c *conditioned) error {
		ahead := make([]float64, len(places))
		for i := range ahead {
			ahead[i] = c.stepsAhead(q, i)
		}
		return p.eachPosterior(c, min(len(paths), len(c.kernels)), func(w *linalg.Workspace, j int, posterior solver.Posterior) error {
			mean, factor, err := p.joint(w, c, j, posterior, q, points, places)
			v, latent := c.variantOf(j), w.Floats(len(places))
			for path := j; path < len(paths) && err == nil; path += len(c.kernels) {
				normals, rng := linalg.Pick(paths[path], places), stream(path)
				for i := range latent {
					latent[i] = mean[i] + linalg.Dot(factor.L.Row(i)[:i+1], normals[:i+1])
				}
				v.recurrence.Simulate(latent, ahead, rng)
				v.recurrence.SimulateCommon(latent, rng, sampler.Stream(seed, uint64(path), commonStream, commonStream))
				stopped := rng.Float64() // one draw for the whole path: a series that starts again goes on
				for i, point := range places {
					paths[path][point] = l.PathValue(latent[i], v.scaling, fit.Limits())
					closed := fit.Effects.ClosedAt(points, point)
					if closed > 0 && rng.Float64() < closed || stopped < fit.Zeros.Stopped(x[0][i]) || rng.Float64() < fit.Zeros.Passing(x[0][i]) {
						paths[path][point] = 0
					}
				}
			}
			return err
		})
	})
}

// joint returns the mean of new observations under kernel j, and the factor of their covariance.
func (p *Predictor) joint(w *linalg.Workspace, c *conditioned, j int, posterior solver.Posterior, q solver.Query, points dataset.Points, places []int) ([]float64, linalg.Cholesky, error) {
	n, scaling := len(places), c.variantOf(j).scaling
	mean, covariance, noise := w.Floats(n), w.Matrix(n, n), w.Floats(n)
	if err := posterior.Joint(w, q, mean, covariance); err != nil {
		return nil, linalg.Cholesky{}, err
	}
	p.temperJointly(c.fit, c.variantOf(j), mean, covariance, q, posterior)
	c.variantOf(j).doubtRegressorsJointly(c.fit.Axes[0], covariance, q, posterior)
	c.fit.AddBorrowed(mean, scaling, q.X[0])
	noiseAt(noise, posterior, c.kernels[j], q)
	for i := 0; i < n && c.likelihood.Traits().Labels == nil; i++ {
		covariance.Row(i)[i] += noise[i] + knownNoise(c.fit, scaling, points, places[i], mean[i])
	}
	factor, err := factorJittered(w, covariance)
	for i := 0; i < n && err == nil; i++ {
		linalg.Scale(c.variantOf(j).outlook.Volatility.Factor(c.stepsAhead(q, i)), factor.L.Row(i)[:i+1])
	}
	return mean, factor, err
}
