package coupling

import (
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// Posterior is a task's distribution given all the tasks. It is a solver.Posterior, and safe for
// concurrent use.
type Posterior struct {
	solver.Posterior // given the completed series

	cells      *cells
	completion *completion
	noise      float64
}

// Task returns the posterior of a task that Helps reports, under one draw of its kernel.
func (j *Joint) Task(w *linalg.Workspace, t int, draw *solver.Params) (*Posterior, error) {
	c := j.completions[t]
	own, err := c.solver.Condition(w, draw)
	if err != nil {
		return nil, err
	}
	return &Posterior{Posterior: own, cells: j.cells, completion: c, noise: draw.Noise}, nil
}

// gapsOf returns each point's place among the task's gaps, or −1.
func (p *Posterior) gapsOf(q solver.Query) []int {
	gaps := p.cells.of(q.X)
	for n, cell := range gaps {
		if cell >= 0 {
			gaps[n] = p.completion.gapAt[cell]
		}
	}
	return gaps
}

// Noise fills the variance that a new observation adds at each point, apart from its known error.
// In a gap it is what the donors leave of the task's noise; elsewhere it is the draw's.
func (p *Posterior) Noise(q solver.Query, dst []float64) {
	for n, gap := range p.gapsOf(q) {
		dst[n] = p.noise
		if gap >= 0 {
			dst[n] = p.completion.noise[gap]
		}
	}
}

// loadings sets row i of weights to the weight of each filled value in the mean of point first+i,
// and that of spread to the weights times the filled values' covariance.
func (p *Posterior) loadings(w *linalg.Workspace, q solver.Query, gaps []int, first int, weights, spread linalg.Matrix) {
	defer w.Release(w.Mark())
	c := p.completion
	cross := w.Matrix(weights.Rows, p.cells.len())
	clear(cross.Data)
	for i := range cross.Rows {
		if n := first + i; gaps[n] < 0 {
			c.kernel.Row(w, cross.Row(i), q.X, n, p.cells.X)
			for f, variance := range c.featureVariance {
				linalg.Axpy(variance*q.Features[f][n], p.cells.Features[f], cross.Row(i))
			}
		}
	}
	linalg.Gemm(w, false, true, 1, cross, c.influence, 0, weights)
	for i := range weights.Rows {
		if gap := gaps[first+i]; gap >= 0 {
			weights.Set(i, gap, 1)
		}
	}
	linalg.Gemm(w, false, false, 1, weights, c.covariance, 0, spread)
}

// throughNoise returns the covariance that the filled values' noise gives two points outside the gaps.
func (c *completion) throughNoise(a, b []float64) float64 {
	sum := 0.0
	for gap := range a {
		sum += a[gap] * b[gap] * (c.noise[gap] + c.known[gap])
	}
	return sum
}

// Predict fills each point's mean and variance.
func (p *Posterior) Predict(w *linalg.Workspace, q solver.Query, mean, variance []float64) error {
	if err := p.Posterior.Predict(w, q, mean, variance); err != nil {
		return err
	}
	defer w.Release(w.Mark())
	const block = 128
	c, gaps := p.completion, p.gapsOf(q)
	weights, spread := w.Matrix(block, len(c.mean)), w.Matrix(block, len(c.mean))
	for first := 0; first < len(gaps); first += block {
		rows := min(block, len(gaps)-first)
		p.loadings(w, q, gaps, first, weights.View(0, 0, rows, weights.Cols), spread.View(0, 0, rows, spread.Cols))
		for i, gap := range gaps[first : first+rows] {
			n, row := first+i, weights.Row(i)
			if gap >= 0 {
				mean[n], variance[n] = c.mean[gap], c.covariance.At(gap, gap)
			} else {
				variance[n] += max(0, linalg.Dot(row, spread.Row(i))) + c.throughNoise(row, row)
			}
		}
	}
	return nil
}

// Joint fills the points' means and their covariance matrix.
func (p *Posterior) Joint(w *linalg.Workspace, q solver.Query, mean []float64, covariance linalg.Matrix) error {
	if err := p.Posterior.Joint(w, q, mean, covariance); err != nil {
		return err
	}
	defer w.Release(w.Mark())
	c, gaps := p.completion, p.gapsOf(q)
	weights, spread := w.Matrix(len(gaps), len(c.mean)), w.Matrix(len(gaps), len(c.mean))
	p.loadings(w, q, gaps, 0, weights, spread)
	for a, gap := range gaps {
		if gap >= 0 {
			mean[a] = c.mean[gap]
		}
		for b := range a + 1 {
			value := linalg.Dot(weights.Row(a), spread.Row(b))
			if gap < 0 && gaps[b] < 0 {
				value += covariance.At(a, b) + c.throughNoise(weights.Row(a), weights.Row(b))
			}
			covariance.Set(a, b, value)
			covariance.Set(b, a, value)
		}
	}
	return nil
}
