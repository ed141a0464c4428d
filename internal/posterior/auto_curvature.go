package posterior

import (
	"slices"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/parallel"
	"fkl/internal/sampler"
)

// Curvature approximates the posterior's precision near x.
func (m *Auto) Curvature(x, information []float64) (shared []sampler.Curvature, ofTask sampler.TaskCurvature, err error) {
	m.prepare(x)
	l, common := &m.layout, slices.Clone(m.common) // the chain moves on
	own := func(w *linalg.Workspace, worker, task int) []sampler.Curvature {
		return m.taskCurvature(w, worker, task, x, common, information, nil)
	}
	if l.shared == 0 {
		return nil, own, nil
	}
	sums := m.newTallies(l.binWeightsAt() + l.bins)
	parallel.For(len(m.workers), len(m.Streams), func(worker, task int) {
		w := m.workspaces[worker]
		defer w.Release(w.Mark())
		m.taskCurvature(w, worker, task, x, common, information, sums[worker])
	})
	if err := m.gather(sums); err != nil {
		return nil, nil, err
	}
	if m.Total > 1 {
		return m.sharedCurvature(new(linalg.Workspace), x, sums[0]), own, nil
	}
	return nil, func(w *linalg.Workspace, worker, task int) []sampler.Curvature {
		return append(m.sharedCurvature(w, x, sums[0]), own(w, worker, task)...)
	}, nil
}

// The shared sums are the precision of the common hyperparameters, that of each spread, and the weight of each bin.
func (l *autoLayout) spreadPrecisionsAt() int { return l.spreadsAt() * l.spreadsAt() }

func (l *autoLayout) binWeightsAt() int { return l.spreadPrecisionsAt() + l.spreads }

// taskCurvature takes its memory from w. It adds the task's part of the shared curvature to sums, unless that is nil.
func (m *Auto) taskCurvature(w *linalg.Workspace, worker, task int, x, common, information []float64, sums parallel.Tally) []sampler.Curvature {
	l := &m.layout
	scalarMix, hyperMix := m.workers[worker].mixes.at(l, x)
	// split shares a precision of whitened hyperparameters between their common and their own parts.
	split := func(c *sampler.Curvature, mixes []mix, commonAt int) {
		for j, a := range mixes {
			row, own := c.Scalars.Row(j), a.own
			if l.spreads > 0 && sums != nil { // the own part's square is 1 on average
				sums.Add(l.spreadPrecisionsAt()+commonAt+j, m.SpreadSD*m.SpreadSD*own*own*row[j])
			}
			for k, b := range mixes[:j+1] {
				if sums != nil {
					sums.Add((commonAt+j)*l.spreadsAt()+commonAt+k, a.common*b.common*row[k])
				}
				row[k] *= own * b.own
			}
			row[j]++
			if c.Weights != nil {
				linalg.Scale(own, c.Jacobian.Row(j))
			}
		}
	}

	own := sampler.Curvature{At: l.taskAt(task), Scalars: zeroSquare(w, l.scalars)}
	for j, prior := range m.priors {
		own.Scalars.Set(j, j, information[own.At+j]*prior.SD*prior.SD)
	}
	split(&own, scalarMix, 0)
	curvatures := append(make([]sampler.Curvature, 0, 1+len(m.Spectra)), own)

	for d, s := range m.Spectra {
		at := l.taskAt(task) + l.inputAt[d]
		weights := information[at+len(s.Priors):][:s.Grid.Count]
		white, z := m.whiten(worker, task, d, x)
		tape, jacobian := &m.workers[worker].tapes[0][d], w.Matrix(len(white), len(z))
		mark := w.Mark()
		s.Forward(w, tape, m.workers[worker].params[0].Mass[d], white, z, common)
		s.Jacobian(w, tape, jacobian, z)
		w.Release(mark)
		c := latentCurvature(w, s.Latent(white), jacobian, s.Priors, kernels.HyperLatentSD, weights)
		c.At = at
		split(&c, hyperMix[d], l.scalars)
		if sums != nil && s.HasLatent() {
			sums.Add(l.binWeightsAt(), weights...)
		}
		curvatures = append(curvatures, c)
	}
	return curvatures
}

func (m *Auto) sharedCurvature(w *linalg.Workspace, x []float64, sums parallel.Tally) []sampler.Curvature {
	l, n := &m.layout, m.layout.commonAt()
	hypers, weights := sampler.Curvature{Scalars: zeroSquare(w, n)}, w.Floats(l.bins)
	for j := range l.spreadsAt() {
		sums.Sums(hypers.Scalars.Row(j)[:l.spreadsAt()], j*l.spreadsAt())
	}
	for j := range l.spreads {
		hypers.Scalars.Set(l.spreadsAt()+j, l.spreadsAt()+j, sums.Sum(l.spreadPrecisionsAt()+j))
	}
	sums.Sums(weights, l.binWeightsAt())

	m.prepare(x)
	jacobian := w.Matrix(len(kernels.CommonPriors), l.bins)
	m.commonLatent.Jacobian(jacobian.Row(0), jacobian.Row(1), m.common, x[n+jacobian.Rows:l.shared])
	for j, prior := range kernels.CommonPriors {
		linalg.Scale(prior.SD, jacobian.Row(j))
	}
	common := latentCurvature(w, m.commonLatent, jacobian, kernels.CommonPriors[:], 0, weights)
	common.At = n
	both := []sampler.Curvature{hypers, common}
	for _, c := range both {
		for j := range c.Scalars.Rows {
			c.Scalars.Row(j)[j]++
		}
	}
	return both
}

// latentCurvature returns the likelihood's part of a Curvature, given the derivatives of the log masses by some
// whitened hyperparameters, of which sdAt and sdAt+1 are the latent process's log sd and log length.
func latentCurvature(w *linalg.Workspace, latent kernels.Latent, jacobian linalg.Matrix, priors []kernels.Prior, sdAt int, weights []float64) sampler.Curvature {
	c := sampler.Curvature{Scalars: zeroSquare(w, jacobian.Rows), Latent: latent, Jacobian: jacobian, Weights: weights}
	defer w.Release(w.Mark())
	weighted := w.Floats(len(weights))
	for j := range jacobian.Rows {
		linalg.Mul(weighted, jacobian.Row(j), weights)
		jacobian.View(0, 0, j+1, jacobian.Cols).MulVec(c.Scalars.Row(j), weighted)
	}
	// The sd and the length also rescale the part of z that varies from draw to draw.
	freedom := c.Latent.Freedom(weights)
	for j := sdAt; j < sdAt+2; j++ {
		c.Scalars.Row(j)[j] += freedom * priors[j].SD * priors[j].SD
	}
	return c
}

func zeroSquare(w *linalg.Workspace, n int) linalg.Matrix { return linalg.Reshape(w.Zeros(n*n), n, n) }
