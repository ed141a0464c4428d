package posterior

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"fkl/internal/graph"
	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/sampler"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func near(t *testing.T, name string, got, want []float64, tolerance float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, tolerance) {
		t.Errorf("%s is\n%v, want\n%v", name, got, want)
	}
}

// paperPenalty is −log p(φ) as the paper's appendix gives it, less its constant.
func paperPenalty(c referenceCase) float64 {
	box := func(v float64) float64 { return math.Pow(max(0, v-1e-3, 1e-8-v), 2) / math.Sqrt(2*0.01*0.01) }
	penalty := box(c.noise) + box(c.latent.Nugget) + (c.mean*c.mean+c.latent.Level*c.latent.Level)/200
	for _, scale := range []float64{c.latent.Width, c.latent.Variance, c.latent.Length} {
		penalty += math.Log(scale) + math.Log(scale)*math.Log(scale)/2
	}
	return penalty
}

func TestPaperMatchesTheAuthorsValues(t *testing.T) {
	const tolerance = 1e-11
	raw := func(v float64) float64 { return math.Log(math.Expm1(v)) }
	for _, c := range referenceCases {
		c.latent.Width = math.Sqrt(c.widthSquared)
		for _, name := range []string{"auto", "dense", "features"} {
			t.Run(c.name+"/"+name, func(t *testing.T) {
				grids := []kernels.Grid{kernels.PaperGrid(slices.Max(c.x)-slices.Min(c.x), c.grid.Count)}
				near(t, "the grid's step", []float64{grids[0].Step}, []float64{c.grid.Step}, 1e-14)
				batch := must(choose.NewBatch([]*solver.Problem{{X: [][]float64{c.x}, Y: c.y, Grids: grids}}, name))
				m := NewPaper(Tasks{Batch: batch, Streams: []uint64{1}, Total: 1, Grids: grids}, 1, 1)
				l := c.latent
				x := append([]float64{l.Level, raw(l.Width), raw(l.Variance), raw(l.Length), raw(l.Nugget), raw(c.noise), c.mean}, c.g...)

				p := m.Params(0, 0, x)
				var kernel []float64
				for _, lag := range c.lags {
					kernel = append(kernel, grids[0].Covariance(p.Mass[0], lag))
				}
				near(t, "the kernel", kernel, c.kernel, tolerance)
				near(t, "the log-likelihood", []float64{must(m.LogLikelihood(0, 0, x))}, []float64{c.logLikelihood}, tolerance)

				loss := must(must(m.compile()).Evaluate(x, make([]float64, len(x))))
				near(t, "the graph's latent log-density", []float64{paperPenalty(c) - c.logLikelihood - loss}, []float64{c.latentLogDensity}, tolerance)

				w, mean, variance := new(linalg.Workspace), make([]float64, len(c.at)), make([]float64, len(c.at))
				if err := must(batch.Task(0).Condition(w, p)).Predict(w, solver.Query{X: [][]float64{c.at}}, mean, variance); err != nil {
					t.Fatal(err)
				}
				near(t, "the predictive mean", mean, c.predictiveMean, 1e-9)
				near(t, "the predictive variance", variance, c.predictiveVariance, 1e-9)
			})
		}
	}
}

// The slice sampler's prior must be the density that the graph optimises.
func TestPaperEllipseHasTheLatentDensity(t *testing.T) {
	c, w := referenceCases[0], new(linalg.Workspace)
	c.latent.Width = math.Sqrt(c.widthSquared)
	factor, _ := c.latent.Factor(w, c.grid)
	residual := make([]float64, len(c.g))
	c.latent.Mean(residual, c.grid)
	floats.Sub(residual, c.g)
	factor.ForwardVec(residual)
	density := -(floats.Dot(residual, residual) + factor.LogDet() + float64(len(c.g))*math.Log(2*math.Pi)) / 2
	near(t, "the latent log-density", []float64{density}, []float64{c.latentLogDensity}, 1e-11)

	draw, rng := make([]float64, len(c.g)), sampler.Stream(1)
	kernels.DrawCorrelated(draw, factor, sampler.Stream(1))
	factor.ForwardVec(draw)
	for i := range residual {
		residual[i] = rng.NormFloat64()
	}
	near(t, "the whitened draw", draw, residual, 1e-9)
}

func TestPaperGradientMatchesFiniteDifferences(t *testing.T) {
	for _, shape := range shapes {
		t.Run(shape.name, func(t *testing.T) {
			tasks := shape.build(randomTargets(1), 0)
			m := NewPaper(tasks, 1, 2)
			loss, x := must(m.compile()), normals(sampler.Stream(2), m.Layout().Size(), 0.3)
			got, ignored := make([]float64, len(x)), make([]float64, len(x))
			must(loss.Evaluate(x, got))
			want := fd.Gradient(nil, func(x []float64) float64 { return must(loss.Evaluate(x, ignored)) }, x, &fd.Settings{Formula: fd.Central})
			for task := range tasks.Streams {
				for d := range tasks.Grids {
					clear(m.logSpectrum(want, task, d)) // held fixed
				}
			}
			near(t, "the gradient", got, want, 1e-6)
			if processes := m.Layout().Shared / graph.PaperHypers; (processes == 1) != (shape.sharedInputs || len(tasks.Grids) == 1) {
				t.Errorf("%d latent processes for %d inputs", processes, len(tasks.Grids))
			}
		})
	}
}
