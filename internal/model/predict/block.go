package predict

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"fkl/internal/dataset"
	"fkl/internal/events"
	"fkl/internal/likelihood"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/parallel"
	"fkl/internal/solver"
)

const (
	// smallestVariance keeps a mixture's components from having no width.
	smallestVariance = 1e-30
	// maxShockShare of the probability goes to new events, however far ahead: by then their variances
	// have added up, and a shock is no longer a tail.
	maxShockShare = 0.9
	// exactShare of a constant task's sd is the width of its one value.
	exactShare = 1e-11
)

// constantDistribution is that of a task whose y never varied.
func constantDistribution(fit *model.TaskFit) likelihood.Distribution {
	only := likelihood.Mixture{Scaling: fit.Scaling, Weight: []float64{1}, Mean: []float64{0}, SD: []float64{1}}
	if fit.Change > 0 {
		only.Weight, only.Mean, only.SD = []float64{1 - fit.Change, fit.Change}, []float64{0, 0}, []float64{exactShare, 1}
	}
	return likelihood.Distribution{Parts: []likelihood.Mixture{only}, Bounds: fit.Limits()}
}

// block holds the latent predictions at some points of one task: a row for each kernel.
type block struct {
	*conditioned
	points                  dataset.Points
	places                  []int
	query                   solver.Query
	weights                 []float64 // of the kernel's pattern, by point
	means, variances, noise linalg.Matrix
}

func (p *Predictor) forecastBlock(c *conditioned, points dataset.Points, places []int, query solver.Query, visit func(forecast)) error {
	n, count := len(places), len(c.kernels)
	b := block{conditioned: c, points: points, places: places, query: query}
	for i := range n {
		b.weights = append(b.weights, kernelWeight(c.fit.Frame, b.query, i))
	}
	near := clamped(c.fit.Frame, b.query)

	shared := &p.workspaces[0]
	defer shared.Release(shared.Mark())
	b.means, b.variances, b.noise = shared.Matrix(count, n), shared.Matrix(count, n), shared.Matrix(count, n)
	err := p.eachPosterior(c, count, func(w *linalg.Workspace, j int, posterior solver.Posterior) error {
		mean, variance := b.means.Row(j), b.variances.Row(j)
		if err := posterior.Predict(w, near, mean, variance); err != nil {
			return err
		}
		fade(mean, variance, b.weights, b.query, posterior, c.kernels[j])
		p.temperGrowth(c.fit, c.variantOf(j), mean, variance, b.query, posterior)
		c.variantOf(j).doubtRegressors(c.fit.Axes[0], variance, b.query, posterior)
		c.fit.AddBorrowed(mean, c.variantOf(j).scaling, b.query.X[0])
		noiseAt(b.noise.Row(j), posterior, c.kernels[j], near)
		return nil
	})
	if err != nil {
		return err
	}

	const stride = 32
	parallel.For(len(p.workspaces), (n+stride-1)/stride, func(worker, part int) {
		w := &p.workspaces[worker]
		var f forecast
		for i := part * stride; i < min(n, (part+1)*stride); i++ {
			mark := w.Mark()
			b.fill(w, &f, i)
			visit(f)
			w.Release(mark)
		}
	})
	return nil
}

// fill sets f to the forecast of point i, reusing its memory and w's.
func (b *block) fill(w *linalg.Workspace, f *forecast, i int) {
	f.likelihood, f.point = b.likelihood, b.places[i]
	zero := b.fit.ZeroAt(b.points, f.point)
	f.faded = b.weights[i] < 1 && zero < 1
	f.Observed = likelihood.Distribution{Parts: f.Observed.Parts[:0], Bounds: b.fit.Limits(), Zero: zero}
	f.Latent = likelihood.Distribution{Parts: f.Latent.Parts[:0], Bounds: b.fit.Limits(), Zero: zero}
	f.Observed.OwnTails, f.Latent.OwnTails = b.fit.Revision < 3, b.fit.Revision < 3
	for _, v := range b.variants {
		n := len(v.kernels)
		if n == 0 {
			continue
		}
		ahead := b.stepsAhead(b.query, i)
		shocks, factor := v.recurrence.Shocks(nil, ahead), v.outlook.Volatility.Factor(ahead)
		room := func() []float64 { return w.Floats(n + len(shocks))[:n] }
		observed := likelihood.Mixture{Scaling: v.scaling, Weight: room(), Mean: room(), SD: room()}
		latent := likelihood.Mixture{Scaling: v.scaling, Weight: room(), Mean: observed.Mean, SD: room()}
		known := knownNoise(b.fit, v.scaling, b.points, f.point, b.means.At(v.kernels[0], i))
		for k, j := range v.kernels {
			variance := max(b.variances.At(j, i), smallestVariance)
			observed.Weight[k], latent.Weight[k] = 1/float64(len(b.kernels)), 1/float64(len(b.kernels))
			observed.Mean[k] = b.means.At(j, i)
			observed.SD[k], latent.SD[k] = factor*math.Sqrt(variance+b.noise.At(j, i)+known), factor*math.Sqrt(variance)
		}
		f.Observed.Parts, f.Latent.Parts = append(f.Observed.Parts, withShocks(observed, shocks)), append(f.Latent.Parts, latent)
	}
}

// withShocks moves some of a mixture's weight to a wider normal for each shock.
func withShocks(m likelihood.Mixture, shocks []events.Shock) likelihood.Mixture {
	if len(shocks) == 0 {
		return m
	}
	mean, variance := stat.PopMeanVariance(m.Mean, nil)
	variance = max(variance, 0) + linalg.Dot(m.SD, m.SD)/float64(len(m.SD))
	calm, expected := 1.0, 0.0
	for _, shock := range shocks {
		calm, expected = calm*(1-shock.Probability), expected+shock.Probability
	}
	total, shocked := linalg.Sum(m.Weight), min(1-calm, maxShockShare)
	linalg.Scale(1-shocked, m.Weight)
	for _, shock := range shocks {
		// Shocks that coincide are counted as one of the same total variance.
		m.Weight, m.Mean = append(m.Weight, total*shocked*shock.Probability/expected), append(m.Mean, mean)
		m.SD = append(m.SD, math.Sqrt(variance+shock.Variance*expected/shocked))
	}
	return m
}

// knownNoise returns the known variance of a new observation: the point's own if it has one, and
// otherwise that of a typical row.
func knownNoise(f *model.TaskFit, s likelihood.Scaling, points dataset.Points, point int, mean float64) float64 {
	if points.Error == nil || !(points.Error[point] >= 0) || math.IsInf(points.Error[point], 0) {
		return f.KnownNoise
	}
	return s.KnownVariance(points.Error[point], s.Restore(mean))
}
