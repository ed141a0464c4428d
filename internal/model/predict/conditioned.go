package predict

import (
	"errors"

	"fkl/internal/augment"
	"fkl/internal/events"
	"fkl/internal/likelihood"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/solver"
	"fkl/internal/solver/choose"
)

// conditioned is one task, ready to be conditioned on each of its kernels.
type conditioned struct {
	fit        *model.TaskFit
	likelihood likelihood.Likelihood
	variants   []variant
	kernels    []*solver.Params
	// draws gives each kernel's variant and auxiliary variables. A baseline's is the zero value.
	draws []model.Draw
	// related, if not nil, conditions on the other tasks too.
	related func(w *linalg.Workspace, p *solver.Params) (solver.Posterior, error)
	// posteriors is nil when there is no room to keep them.
	posteriors []solver.Posterior
}

// variant is a task's rows under one of its transforms.
type variant struct {
	scaling    likelihood.Scaling
	latent     *augment.Task
	batch      solver.Batch
	recurrence events.Recurrence
	outlook    model.Outlook
	regressors []regressorColumns
	// anchor, if not nil, does the work that the kernels share.
	anchor solver.Anchor
	// kernels are the places of those that were sampled under it.
	kernels []int
}

func (p *Predictor) open(task int) (*conditioned, error) {
	if err := p.relate(); err != nil {
		return nil, err
	}
	fit := &p.model.Fits[task]
	c := &conditioned{fit: fit, likelihood: fit.Likelihood(p.model.Settings), kernels: fit.Kernels(), draws: fit.Draws}
	if fit.Baseline != nil {
		c.draws = make([]model.Draw, 1)
	}
	for index, scaling := range fit.Scalings() {
		v := variant{scaling: scaling, outlook: fit.Outlook(index), latent: p.model.Latent(task, index)}
		for j, draw := range c.draws {
			if draw.Variant == index {
				v.kernels = append(v.kernels, j)
			}
		}
		v.regressors = regressorColumnsOf(fit, v.latent.Problem)
		v.recurrence = c.recurrence(v, p.struckPanel())
		var err error
		v.batch, err = p.openSolver(v.latent)
		if err != nil {
			return nil, errors.Join(err, c.close())
		}
		v.anchor, err = p.anchor(c, &v)
		c.variants = append(c.variants, v)
		if err != nil {
			return nil, errors.Join(err, c.close())
		}
	}
	if place, ok := p.related[task]; ok && p.relatives.Helps(place) {
		c.related = func(w *linalg.Workspace, draw *solver.Params) (solver.Posterior, error) {
			return p.relatives.Task(w, place, draw)
		}
	}
	return c, nil
}

func (p *Predictor) openSolver(latent *augment.Task) (solver.Batch, error) {
	problems := []*solver.Problem{latent.Problem}
	if p.device != nil && latent.ChangesRows() {
		p.device.Decline(augment.ErrCPUOnly)
	} else if p.device != nil {
		if batch, err := p.device.Open(problems); batch != nil || err != nil {
			return batch, err
		}
	}
	return choose.NewBatch(problems, p.model.Settings.SolverFor(len(p.model.Data.Inputs)))
}

// recurrence returns the process of new events, with the heavy tails of the noise among them.
func (c *conditioned) recurrence(v variant, panel *events.Panel) events.Recurrence {
	r := panel.Recurrence(c.fit.Events, c.fit.Rows, v.scaling)
	var counts [len(augment.TailVariances)]float64
	for _, j := range v.kernels {
		for _, class := range c.draws[j].Tails {
			counts[class]++
		}
	}
	for class := 1; class < len(counts) && counts[0] > 0; class++ {
		r.AddWild(counts[class]/linalg.Sum(counts[:]), c.fit.TailUnit*augment.TailVariances[class])
	}
	return r
}

func (c *conditioned) close() (err error) {
	for _, v := range c.variants {
		err = errors.Join(err, v.batch.Close())
	}
	return err
}

// variantOf returns that of kernel j.
func (c *conditioned) variantOf(j int) *variant { return &c.variants[c.draws[j].Variant] }

// condition returns the posterior under kernel j.
func (c *conditioned) condition(w *linalg.Workspace, j int) (solver.Posterior, error) {
	if c.related != nil {
		return c.related(w, c.kernels[j])
	}
	v := c.variantOf(j)
	if v.anchor != nil {
		return v.anchor.Nearby(v.latent.At(c.draws[j].State), c.kernels[j]), nil
	}
	s, err := v.latent.Solver(v.batch.Task(0), c.draws[j].State)
	if err != nil {
		return nil, err
	}
	return s.Condition(w, c.kernels[j])
}

// stepsAhead returns how far point i of a query lies past the end of a series, in the data's steps.
func (c *conditioned) stepsAhead(q solver.Query, i int) float64 {
	return c.fit.StepsAhead(q.X[0][i])
}
