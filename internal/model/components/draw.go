package components

import (
	"math"
	"math/rand/v2"
	"slices"

	"fkl/internal/likelihood"
	"fkl/internal/linalg"
	"fkl/internal/solver"
)

// conditional is the posterior of a task's components under one kernel, on that kernel's latent scale.
//
// A priori the components are independent, with the covariances K_c. With α = K⁻¹y the mean of one is
// K_c·α, and f_c − K_c·K⁻¹(f + ε), for a draw f, ε from the prior, is a draw of its deviation from that.
type conditional struct {
	*decomposition
	w       *linalg.Workspace
	problem *solver.Problem
	kernel  *solver.Params
	// masses has those of each component, or nil for one that has only features.
	masses [][]float64
	solve  linalg.Operator
}

// weights are a value of all the components: the amplitudes of each one's waves, and the features' coefficients.
type weights struct {
	re, im       linalg.Matrix
	coefficients []float64
}

func (c *conditional) zeroWeights() weights {
	v := weights{c.w.Matrix(len(c.masses), c.grid.Count), c.w.Matrix(len(c.masses), c.grid.Count), c.w.Zeros(len(c.owners))}
	clear(v.re.Data)
	clear(v.im.Data)
	return v
}

// mean fills dst, a row for each component, with the posterior means.
func (c *conditional) mean(dst linalg.Matrix) {
	defer c.w.Release(c.w.Mark())
	residual := c.w.Floats(len(c.problem.Y))
	for row, y := range c.problem.Y {
		residual[row] = y - c.kernel.Offset
	}
	c.update(dst, c.zeroWeights(), residual)
	for i := range dst.Row(trend) {
		dst.Row(trend)[i] += c.kernel.Offset
	}
}

// addBorrowed adds what a new series takes from its relatives to the trend and the seasons, whose bands come first.
func (d *decomposition) addBorrowed(dst linalg.Matrix, s likelihood.Scaling) {
	if d.fit.Borrowed == nil {
		return
	}
	axis, gain := d.fit.Axes[0], d.fit.BorrowedGain(s)
	for i, x := range d.at.X[0] {
		dst.Row(trend)[i] += gain * d.fit.Borrowed.Trend(x)
		for _, season := range d.fit.Borrowed.Seasons {
			band := slices.IndexFunc(axis.Design.Seasons, func(own float64) bool { return own*axis.Scale == season.Period })
			dst.Row(trend + 1 + band)[i] += gain * season.At(x)
		}
	}
}

// deviation fills dst with a draw of the components' deviations from their means.
func (c *conditional) deviation(dst linalg.Matrix, rng *rand.Rand) {
	defer c.w.Release(c.w.Mark())
	prior, re, im := c.zeroWeights(), c.w.Zeros(c.grid.Count), c.w.Zeros(c.grid.Count)
	for k, masses := range c.masses {
		for i, mass := range masses {
			if sd := math.Sqrt(mass); sd > 0 {
				prior.re.Row(k)[i], prior.im.Row(k)[i] = sd*rng.NormFloat64(), sd*rng.NormFloat64()
			}
		}
		linalg.Axpy(1, prior.re.Row(k), re)
		linalg.Axpy(1, prior.im.Row(k), im)
	}
	y := c.w.Floats(len(c.problem.Y))
	c.rows.synthesise(c.w, y, re, im)
	for j, column := range c.problem.Features {
		prior.coefficients[j] = math.Sqrt(c.kernel.FeatureVariance[j]) * rng.NormFloat64()
		linalg.Axpy(prior.coefficients[j], column, y)
	}
	for row, variance := range noiseOf(c.problem, c.kernel) {
		y[row] = -y[row] - math.Sqrt(variance)*rng.NormFloat64()
	}
	c.update(dst, prior, y)
}

// update fills dst with the components of v, plus K_c·K⁻¹·residual.
func (c *conditional) update(dst linalg.Matrix, v weights, residual []float64) {
	alpha, re, im := c.w.Floats(len(residual)), c.w.Floats(c.grid.Count), c.w.Floats(c.grid.Count)
	c.solve(alpha, residual)
	c.rows.analyse(c.w, re, im, alpha)
	clear(dst.Data)
	for k, masses := range c.masses {
		for i, mass := range masses {
			v.re.Row(k)[i] += mass * re[i]
			v.im.Row(k)[i] += mass * im[i]
		}
		if masses != nil {
			c.points.synthesise(c.w, dst.Row(k), v.re.Row(k), v.im.Row(k))
		}
	}
	for j, owner := range c.owners {
		coefficient := v.coefficients[j] + c.kernel.FeatureVariance[j]*linalg.Dot(c.problem.Features[j], alpha)
		linalg.Axpy(coefficient, c.query.Features[j], dst.Row(owner))
		// A step's column is centred. As a component it is 0 until it happens, and the trend has the rest.
		for i := 0; i < dst.Cols && c.before[j] != 0; i++ {
			dst.Row(owner)[i] -= coefficient * c.before[j]
			dst.Row(trend)[i] += coefficient * c.before[j]
		}
	}
}
