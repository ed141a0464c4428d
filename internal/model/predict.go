package model

import (
	"maps"
	"math"
	"slices"

	"fkl/internal/dataset"
	"fkl/internal/fault"
	"fkl/internal/linalg"
	"fkl/internal/parallel"
	"fkl/internal/solver"
)

// blockValues bounds points × kernels in one block of predictions; it is higher when each block
// must condition on every kernel afresh.
const keptBlockValues, freshBlockValues = 1 << 18, 1 << 20

// smallestVariance keeps a mixture's components from having no width.
const smallestVariance = 1e-30

// forecast is the predictive distribution at one point.
type forecast struct {
	// point is its place among the points asked for.
	point            int
	scaling          Scaling
	observed, latent mixture
	faded            bool
}

// Predict returns the predictive mean, sd and central band of the given level at each point.
func (p *Predictor) Predict(points dataset.Points, level float64) (*Prediction, error) {
	if !(level > 0 && level < 1) {
		return nil, fault.Inputf("--level is %g; give a percentage above 0 and below 100", 100*level)
	}
	n, r := len(points.Task), new(Prediction)
	columns := []*[]float64{&r.Mean, &r.SD, &r.Lower, &r.Upper, &r.SDLatent}
	if p.model.Settings.classifies() {
		columns = []*[]float64{&r.Probability}
	}
	for _, column := range columns {
		*column = make([]float64, n)
	}
	faded := make([]bool, n)
	err := p.forecast(points, func(f forecast) {
		i := f.point
		if faded[i] = f.faded; r.Probability != nil {
			r.Probability[i] = f.latent.probability()
			return
		}
		r.Mean[i], r.SD[i] = f.observed.moments(f.scaling)
		_, r.SDLatent[i] = f.latent.moments(f.scaling)
		r.Lower[i], r.Upper[i] = f.band(level)
	})
	for _, is := range faded {
		if is {
			r.Faded++
		}
	}
	return r, err
}

func (f forecast) band(level float64) (lower, upper float64) {
	at := func(p float64) float64 {
		x := f.observed.quantile(p)
		if f.scaling.Log {
			x = min(x, 2*maxExponent/f.scaling.Scale)
		}
		return f.scaling.restore(x)
	}
	return at((1 - level) / 2), at((1 + level) / 2)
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
		if fit := &p.model.Fits[task]; fit.constant() {
			only := mixture{mean: []float64{0}, sd: []float64{1}}
			for _, point := range places[task] {
				visit(forecast{point: point, scaling: fit.Scaling, observed: only, latent: only})
			}
			continue
		}
		err := p.with(task, func(c *conditioned) error {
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
	q, n, count := c.fit.query(pickColumns(points.X, block)), len(block), len(c.kernels)
	reach := make([]float64, n)
	for i := range reach {
		reach[i] = c.fit.reach(q, i)
	}
	near := c.fit.clamped(q)

	shared := &p.workspaces[0]
	defer shared.Release(shared.Mark())
	means, variances, noises := shared.Matrix(count, n), shared.Matrix(count, n), shared.Matrix(count, n)
	err := p.each(c, count, func(w *linalg.Workspace, j int, posterior solver.Posterior) error {
		if err := posterior.Predict(w, near, means.Row(j), variances.Row(j)); err != nil {
			return err
		}
		fade(means.Row(j), variances.Row(j), reach, q, posterior, c.kernels[j])
		p.model.temperGrowth(c.fit, means.Row(j), variances.Row(j), q, posterior)
		noiseAt(noises.Row(j), posterior, c.kernels[j], near)
		return nil
	})
	if err != nil {
		return err
	}

	const stride = 32
	parallel.For(len(p.workspaces), ceilDiv(n, stride), func(worker, part int) {
		w := &p.workspaces[worker]
		defer w.Release(w.Mark())
		f := forecast{scaling: c.fit.Scaling, observed: mixture{w.Floats(count), w.Floats(count)}}
		f.latent = mixture{f.observed.mean, w.Floats(count)}
		for i := part * stride; i < min(n, (part+1)*stride); i++ {
			f.point, f.faded = block[i], reach[i] < 1
			known := c.fit.knownNoise(points, f.point, means.At(0, i))
			for j := range count {
				variance := max(variances.At(j, i), smallestVariance)
				f.observed.mean[j] = means.At(j, i)
				f.observed.sd[j], f.latent.sd[j] = math.Sqrt(variance+noises.At(j, i)+known), math.Sqrt(variance)
			}
			visit(f)
		}
	})
	return nil
}

// knownNoise returns the known variance of a new observation: the point's own if it has one, and
// otherwise that of a typical row.
func (f *TaskFit) knownNoise(points dataset.Points, point int, mean float64) float64 {
	if points.Error == nil || !nonNegative(points.Error[point]) {
		return f.KnownNoise
	}
	return f.Scaling.knownVariance(points.Error[point], f.Scaling.restore(mean))
}
