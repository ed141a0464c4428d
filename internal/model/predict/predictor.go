// Package predict conditions a model on its data, and gives predictions, sample paths and scores.
package predict

import (
	"context"
	"errors"
	"fmt"

	"fkl/internal/coupling"
	"fkl/internal/events"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/parallel"
	"fkl/internal/solver"
)

// keptBytes bounds the posteriors that a Predictor keeps between calls.
const keptBytes = 64 << 20

// Predictor predicts from a model. It serves one goroutine.
type Predictor struct {
	model      *model.Model
	device     solver.Device
	workspaces []linalg.Workspace

	kept  map[int]*conditioned
	bytes int64

	// relatives joins the tasks under --correlate; related gives each one's place in it.
	relatives *coupling.Joint
	related   map[int]int
	// panel is nil until struckPanel has made it.
	panel *events.Panel
}

// New returns a predictor that uses the given threads, and the device unless it is nil.
func New(m *model.Model, threads int, device solver.Device) *Predictor {
	return &Predictor{model: m, device: device, workspaces: make([]linalg.Workspace, max(1, threads)), kept: map[int]*conditioned{}}
}

// Threads returns how many the predictor uses.
func (p *Predictor) Threads() int { return len(p.workspaces) }

// Close frees what the predictor holds on a device.
func (p *Predictor) Close() (err error) {
	for task, c := range p.kept {
		err = errors.Join(err, c.close())
		delete(p.kept, task)
	}
	return err
}

// withTask calls use with the task's cached solver. The task must not be constant.
func (p *Predictor) withTask(task int, use func(c *conditioned) error) error {
	if c := p.kept[task]; c != nil {
		return use(c)
	}
	c, err := p.open(task)
	if err != nil {
		return err
	}
	if bytes := c.variants[0].batch.Task(0).Info().PosteriorBytes * int64(len(c.kernels)); p.bytes+bytes <= keptBytes {
		p.kept[task], p.bytes = c, p.bytes+bytes
		c.posteriors = make([]solver.Posterior, len(c.kernels))
		return use(c)
	}
	return errors.Join(use(c), c.close())
}

// eachPosterior visits the posterior under each of the first count kernels, in parallel.
func (p *Predictor) eachPosterior(c *conditioned, count int, visit func(w *linalg.Workspace, j int, posterior solver.Posterior) error) error {
	outer, inner := parallel.Share(len(p.workspaces), count)
	return parallel.Try(outer, count, func(worker, j int) (err error) {
		w := &p.workspaces[worker]
		w.Threads = inner
		defer w.Release(w.Mark())
		var posterior solver.Posterior
		if c.posteriors != nil {
			posterior = c.posteriors[j]
		}
		if posterior == nil {
			posterior, err = c.condition(w, j)
			if err != nil {
				return fmt.Errorf("conditioning on kernel %d: %w", j+1, err)
			}
		}
		if c.posteriors != nil {
			c.posteriors[j] = posterior
		}
		return visit(w, j, posterior)
	})
}

// relate learns, once, what the tasks say about each other.
func (p *Predictor) relate() (err error) {
	if !p.model.Settings.Correlate || p.related != nil {
		return nil
	}
	related := map[int]int{}
	var tasks []coupling.Task
	for task := range p.model.Fits {
		if fit := &p.model.Fits[task]; !fit.Constant() {
			related[task] = len(tasks)
			tasks = append(tasks, coupling.Task{Problem: p.model.Latent(task, 0).Problem, Params: fit.MeanKernel(0)})
		}
	}
	if len(tasks) < 2 {
		clear(related)
	} else {
		p.relatives, err = coupling.Condition(context.Background(), len(p.workspaces), tasks)
		if err != nil {
			return err
		}
	}
	p.related = related
	return nil
}

// noiseAt fills dst with the variance that observing adds at each point, less any known error.
func noiseAt(dst []float64, posterior solver.Posterior, kernel *solver.Params, q solver.Query) {
	if related, ok := posterior.(*coupling.Posterior); ok {
		related.Noise(q, dst)
		return
	}
	for i := range dst {
		dst[i] = kernel.Noise
	}
}
