package predict

import (
	"maps"
	"math"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/likelihood"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/parallel"
	"fkl/internal/solver"
)

// blockValues bounds points × kernels in one block of predictions; it is higher when each block
// must condition on every kernel afresh.
const keptBlockValues, freshBlockValues = 1 << 18, 1 << 20

// smallestVariance keeps a mixture's components from having no width.
const smallestVariance = 1e-30

// Prediction describes the predictive distribution at each point.
type Prediction struct {
	likelihood.Summary
	// Faded counts the points beyond the grid's safe range, whose answer fades to the trend and the
	// kernel's full variance.
	Faded int
}

// forecast is the predictive distribution at one point.
type forecast struct {
	likelihood.Forecast
	// point is its place among the points asked for.
	point int
	faded bool
}

// Predict returns the predictive mean, sd and central band of the given level at each point.
func (p *Predictor) Predict(points dataset.Points, level float64) (*Prediction, error) {
	if !(level > 0 && level < 1) {
		return nil, fault.Inputf("--level is %g; give a percentage above 0 and below 100", 100*level)
	}
	l, faded := p.model.Likelihood(), make([]bool, points.Len())
	r := &Prediction{Summary: l.NewSummary(points.Len())}
	err := p.forecast(points, func(f forecast) {
		faded[f.point] = f.faded
		l.Summarise(&r.Summary, f.point, f.Forecast, level)
	})
	for _, is := range faded {
		if is {
			r.Faded++
		}
	}
	return r, err
}

// byTask returns the tasks that have points, rising, and the places of each one's points.
func byTask(points dataset.Points) (tasks []int, places map[int][]int) {
	places = map[int][]int{}
	for i, task := range points.Task {
		places[task] = append(places[task], i)
	}
	return slices.Sorted(maps.Keys(places)), places
}

// forecast visits every point's distribution, from several threads at once.
func (p *Predictor) forecast(points dataset.Points, visit func(forecast)) error {
	tasks, places := byTask(points)
	for _, task := range tasks {
		if fit := &p.model.Fits[task]; fit.Constant() {
			only := likelihood.Mixture{Mean: []float64{0}, SD: []float64{1}}
			for _, point := range places[task] {
				visit(forecast{point: point, Forecast: likelihood.Forecast{Scaling: fit.Scaling, Observed: only, Latent: only}})
			}
			continue
		}
		err := p.withTask(task, func(c *conditioned) error {
			values := freshBlockValues
			if c.posteriors != nil {
				values = keptBlockValues
			}
			for block := range slices.Chunk(places[task], max(1, values/len(c.kernels))) {
				if err := p.forecastBlock(c, points, block, visit); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *Predictor) forecastBlock(c *conditioned, points dataset.Points, block []int, visit func(forecast)) error {
	q, n, count := c.fit.Query(model.PickColumns(points.X, block)), len(block), len(c.kernels)
	weights := make([]float64, n)
	for i := range weights {
		weights[i] = kernelWeight(c.fit.Frame, q, i)
	}
	near := clamped(c.fit.Frame, q)

	shared := &p.workspaces[0]
	defer shared.Release(shared.Mark())
	means, variances, noises := shared.Matrix(count, n), shared.Matrix(count, n), shared.Matrix(count, n)
	err := p.eachPosterior(c, count, func(w *linalg.Workspace, j int, posterior solver.Posterior) error {
		if err := posterior.Predict(w, near, means.Row(j), variances.Row(j)); err != nil {
			return err
		}
		fade(means.Row(j), variances.Row(j), weights, q, posterior, c.kernels[j])
		p.temperGrowth(c.fit, means.Row(j), variances.Row(j), q, posterior)
		noiseAt(noises.Row(j), posterior, c.kernels[j], near)
		return nil
	})
	if err != nil {
		return err
	}

	const stride = 32
	parallel.For(len(p.workspaces), (n+stride-1)/stride, func(worker, part int) {
		w := &p.workspaces[worker]
		defer w.Release(w.Mark())
		var f forecast
		f.Scaling, f.Observed = c.fit.Scaling, likelihood.Mixture{Mean: w.Floats(count), SD: w.Floats(count)}
		f.Latent = likelihood.Mixture{Mean: f.Observed.Mean, SD: w.Floats(count)}
		for i := part * stride; i < min(n, (part+1)*stride); i++ {
			f.point, f.faded = block[i], weights[i] < 1
			known := knownNoise(c.fit, points, f.point, means.At(0, i))
			for j := range count {
				variance := max(variances.At(j, i), smallestVariance)
				f.Observed.Mean[j] = means.At(j, i)
				f.Observed.SD[j], f.Latent.SD[j] = math.Sqrt(variance+noises.At(j, i)+known), math.Sqrt(variance)
			}
			visit(f)
		}
	})
	return nil
}

// knownNoise returns the known variance of a new observation: the point's own if it has one, and
// otherwise that of a typical row.
func knownNoise(f *model.TaskFit, points dataset.Points, point int, mean float64) float64 {
	if points.Error == nil || !(points.Error[point] >= 0) || math.IsInf(points.Error[point], 0) {
		return f.KnownNoise
	}
	return f.Scaling.KnownVariance(points.Error[point], f.Scaling.Restore(mean))
}
