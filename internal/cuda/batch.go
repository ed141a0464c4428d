//go:build gpu

package cuda

import (
	"errors"
	"slices"

	"fkl/internal/cuda/offload"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// batch implements offload.Tasks. Engine k has the width tasks from k·width on.
type batch struct {
	device   *gpu
	problems []*solver.Problem
	width    int
	engines  []engine

	memory   allocation
	resident *fitted // whose factorisation is in the scratch memory
}

// fitted is one task's factorisation.
type fitted struct {
	engine engine
	task   int // within the engine
	params *solver.Params
	jitter float64
	outcome
}

func (b *batch) Width() int { return b.width }

func (b *batch) Close() error {
	return b.device.do(func() error {
		s := &b.device.session
		faulted := s.fault != nil
		if s.release(&b.memory); faulted {
			return nil
		}
		return s.fault
	})
}

func (b *batch) do(job func() error) error {
	return b.device.do(func() error {
		if b.memory == nil {
			return errors.New("the GPU's batch is closed")
		}
		return job()
	})
}

func (b *batch) LogLikelihoods(first int, params []solver.Params, grads []solver.Gradient, dst []float64) error {
	return b.do(func() error {
		b.resident = nil
		for from := 0; from < len(params); {
			to := min(len(params), from+b.width-(first+from)%b.width)
			if err := b.likelihoods(first+from, params[from:to], part(grads, from, to), dst[from:to]); err != nil {
				return err
			}
			from = to
		}
		return nil
	})
}

func (b *batch) LogLikelihoodOf(task int, rows offload.Rows, p *solver.Params, grads []solver.Gradient) (float64, error) {
	e, isBlocks := b.engines[task/b.width].(*blocks)
	if !isBlocks {
		return 0, errors.New("the GPU changes the rows only of the vecchia solver")
	}
	var value [1]float64
	err := b.do(func() error {
		b.resident, e.rows = nil, rows
		defer func() { e.rows = offload.Rows{} }()
		return b.likelihoods(task, []solver.Params{*p}, grads, value[:])
	})
	return value[0], err
}

func part(grads []solver.Gradient, from, to int) []solver.Gradient {
	if grads == nil {
		return nil
	}
	return grads[from:to]
}

// likelihoods evaluates tasks of one engine together, and then each that failed by itself, first
// without jitter: the batched Cholesky is known to fail on matrices that the plain one can factorise.
func (b *batch) likelihoods(first int, params []solver.Params, grads []solver.Gradient, dst []float64) error {
	outcomes := make([]outcome, len(params))
	var err error
	if len(params) > 1 {
		outcomes, err = b.engines[first/b.width].evaluate(first%b.width, params, 0, grads)
		if err != nil {
			return err
		}
	}
	for t, o := range outcomes {
		if !o.positive {
			o, _, err = b.withJitter(first+t, &params[t], part(grads, t, t+1))
			if err != nil {
				return err
			}
		}
		dst[t] = o.logLikelihood(len(b.problems[first+t].Y))
	}
	return nil
}

// withJitter evaluates one task with the least of solver.Jitters that makes its covariance positive.
func (b *batch) withJitter(task int, p *solver.Params, grads []solver.Gradient) (outcome, float64, error) {
	variance := kernelVariance(p)
	if !finite(variance, p.Noise, p.Offset) || !finite(p.FeatureVariance...) {
		return outcome{}, 0, b.device.session.fault
	}
	for _, jitter := range solver.Jitters {
		outcomes, err := b.engines[task/b.width].evaluate(task%b.width, []solver.Params{*p}, jitter, grads)
		if err != nil {
			return outcome{}, 0, err
		}
		if outcomes[0].positive {
			return outcomes[0], jitter, nil
		}
	}
	return outcome{}, 0, nil
}

func sameParams(a, b *solver.Params) bool {
	return a.Noise == b.Noise && a.Offset == b.Offset &&
		slices.Equal(a.FeatureVariance, b.FeatureVariance) && slices.EqualFunc(a.Mass, b.Mass, slices.Equal)
}

// withFit runs use with the task's factorisation in the scratch memory, making it again if need be.
func (b *batch) withFit(task int, p *solver.Params, use func(*fitted) error) error {
	return b.do(func() error {
		e := b.engines[task/b.width]
		if f := b.resident; f == nil || f.engine != e || f.task != task%b.width || !sameParams(f.params, p) {
			b.resident = nil
			o, jitter, err := b.withJitter(task, p, nil)
			if err != nil {
				return err
			}
			if !o.positive {
				return solver.ErrNotPositive
			}
			b.resident = &fitted{e, task % b.width, offload.CloneParams(p), jitter, o}
		}
		return use(b.resident)
	})
}

func (b *batch) Condition(task int, p *solver.Params) (c offload.Conditioned, err error) {
	err = b.withFit(task, p, func(f *fitted) error {
		c = offload.Conditioned{Jitter: f.jitter, Mean: slices.Clone(f.coefficients), Covariance: f.covariance}
		c.Covariance.Data = slices.Clone(c.Covariance.Data)
		return nil
	})
	return c, err
}

func (b *batch) Predict(task int, p *solver.Params, q solver.Query, mean, variance []float64) error {
	return b.withFit(task, p, func(f *fitted) error { return f.engine.predict(f, q, mean, variance) })
}

func (b *batch) Joint(task int, p *solver.Params, q solver.Query, mean []float64, covariance linalg.Matrix) error {
	return b.withFit(task, p, func(f *fitted) error { return f.engine.joint(f, q, mean, covariance) })
}
