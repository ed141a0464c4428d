package vecchia

import (
	"math"

	"fkl/internal/linalg"
	"fkl/internal/parallel"
	"fkl/internal/solver"
)

// laneCount returns how many lanes share out the blocks. Each adds up its own, and the lanes are then
// added in order, so that the threads do not change the rounding.
func laneCount(blocks int) int {
	const blocksPerLane = 8 // which repay the lane's own tables
	return max(1, blocks/blocksPerLane)
}

// A lane's sums are these, then the derivatives by the features' variances, then those by the kernel.
const (
	sumValue = iota
	sumNoise
	sumOffset
	sumFeatures
)

// pass is one evaluation of the likelihood.
type pass struct {
	covariance
	*solver.Problem
	blocks []Block
	// sums has a row for each lane, and only sumValue if no gradient is wanted.
	sums linalg.Matrix
}

func (v *vecchia) LogLikelihood(w *linalg.Workspace, p *solver.Params, grad *solver.Gradient) (float64, error) {
	defer w.Release(w.Mark())
	c, err := newCovariance(w, v.kernel, p)
	if err != nil {
		return 0, err
	}
	length := sumValue + 1
	if grad != nil {
		length = sumFeatures + len(v.Features) + len(grad.Kernel)
		for _, mass := range grad.Mass {
			length += len(mass)
		}
	}
	job := pass{c, v.Problem, v.blocks(), w.PaddedMatrix(laneCount(len(v.blocks())), length)}
	if err := job.run(w); err != nil {
		return 0, err
	}
	total := job.sums.Row(0)
	for lane := 1; lane < job.sums.Rows; lane++ {
		linalg.Axpy(1, job.sums.Row(lane), total)
	}
	if !linalg.IsFinite(total[sumValue]) {
		return 0, solver.ErrNotPositive
	}
	if grad != nil {
		grad.Noise, grad.Offset = total[sumNoise], total[sumOffset]
		rest := total[sumFeatures+copy(grad.FeatureVariance, total[sumFeatures:][:len(v.Features)]):]
		copy(grad.Kernel, rest)
		for _, mass := range grad.Mass {
			rest = rest[copy(mass, rest):]
		}
	}
	return total[sumValue], nil
}

func (p *pass) run(w *linalg.Workspace) error {
	if w.Threads > 1 {
		shared := *p // only this copy escapes to the heap
		return each(w, p.sums.Rows, shared.lane)
	}
	for lane := range p.sums.Rows {
		if err := p.lane(w, lane); err != nil {
			return err
		}
	}
	return nil
}

// each runs n jobs on the threads of w, each with scratch memory of its own that is released after it.
func each(w *linalg.Workspace, n int, job func(w *linalg.Workspace, i int) error) error {
	helpers := w.Helpers(max(1, min(w.Threads, n)))
	return parallel.Try(len(helpers), n, func(worker, i int) error {
		helper := &helpers[worker]
		defer helper.Release(helper.Mark())
		return job(helper, i)
	})
}

func (p *pass) lane(w *linalg.Workspace, lane int) error {
	defer w.Release(w.Mark())
	sums := p.sums.Row(lane)
	clear(sums)
	var dKernel, dTables []float64
	if len(sums) > sumFeatures {
		dKernel = sums[sumFeatures+len(p.Features):]
		dTables = w.Zeros(max(len(p.tables), len(dKernel)))
	}
	for i := lane; i < len(p.blocks); i += p.sums.Rows {
		if err := p.add(w, p.blocks[i], sums, dTables); err != nil {
			return err
		}
	}
	if dTables != nil {
		p.kernel.finish(w, dKernel, dTables)
	}
	return nil
}

// term is a block's log density. Its derivatives are by the lower triangle of the block's covariance,
// in which an element below the diagonal counts for its mirror image too, and by the offset.
type term struct {
	value, dOffset, jitter float64
	weights                linalg.Matrix
}

// add adds a block's log density to sums, and its derivatives unless dTables is nil.
func (p *pass) add(w *linalg.Workspace, b Block, sums, dTables []float64) error {
	defer w.Release(w.Mark())
	x, h := gather(w, p.X, b.Rows), gather(w, p.Features, b.Rows)
	k, y := p.matrix(w, among(x)), w.Floats(len(b.Rows))
	for i, row := range b.Rows {
		y[i] = p.Y[row]
	}
	t, err := p.density(w, b, p.withFeatures(w, k, h), y, dTables != nil)
	sums[sumValue] += t.value
	if err != nil || dTables == nil {
		return err
	}
	sums[sumOffset] += t.dOffset
	for i := range b.Rows {
		clear(head(t.weights, i, len(b.Rows))[i+1:])
	}
	weighted := w.PaddedMatrix(h.Rows, h.Cols)
	linalg.Gemm(w, false, false, 1, h, t.weights, 0, weighted)
	for j := range h.Rows {
		sums[sumFeatures+j] += linalg.Dot(weighted.Row(j), h.Row(j))
	}
	for i := 0; i < len(b.Rows) && !p.Bernoulli; i++ {
		sums[sumNoise] += t.weights.At(i, i)
		t.weights.Set(i, i, t.weights.At(i, i)*(1+t.jitter)) // the jitter moves with k(0)
	}
	p.kernel.contract(w, dTables, t.weights, k, among(x), p.params, p.tables)
	return nil
}

// density returns a block's term, given the covariance of its latent values. It overwrites y.
func (p *pass) density(w *linalg.Workspace, b Block, prior linalg.Matrix, y []float64, differentiate bool) (term, error) {
	if p.Bernoulli {
		return p.labels(w, b, prior, y, differentiate)
	}
	return p.gaussian(w, b, prior, y, differentiate)
}

// gaussian has C = L·Lᵀ, z = L⁻¹(y − Offset) and U = L⁻ᵀ, each split into its given and own rows or
// columns. With a = U_given·z_given and u = U_own·z_own, the derivative by C is
//
//	((a + u)(a + u)ᵀ − aaᵀ − U_own·U_ownᵀ)/2.
func (p *pass) gaussian(w *linalg.Workspace, b Block, prior linalg.Matrix, z []float64, differentiate bool) (term, error) {
	factor, jitter, err := p.factorise(w, prior, p.Problem, b.Rows)
	if err != nil {
		return term{}, err
	}
	size, given, own := len(b.Rows), b.Given, len(b.Rows)-b.Given
	for i := range z {
		z[i] -= p.params.Offset
	}
	factor.ForwardVec(z)
	logDet := linalg.Cholesky{L: factor.L.View(given, given, own, own)}.LogDet()
	t := term{jitter: jitter, value: -(linalg.Dot(z[given:], z[given:]) + logDet + float64(own)*math.Log(2*math.Pi)) / 2}
	if !differentiate {
		return t, nil
	}
	// One product gives it all, as (U_own, u, v)·(−U_own, v, u)ᵀ with v = a + u/2.
	root, left, right := factor.InverseRoot(w), w.PaddedMatrix(size, own+2), w.PaddedMatrix(size, own+2)
	for i := range size {
		row := root.Row(i)
		a, u := linalg.Dot(row[:given], z), linalg.Dot(row[given:], z[given:])
		t.dOffset += u
		l, r := left.Row(i), right.Row(i)
		copy(l, row[given:])
		copy(r, row[given:])
		linalg.Scale(-1, r[:own])
		l[own], l[own+1], r[own], r[own+1] = u, a+u/2, a+u/2, u
	}
	t.weights = root
	linalg.GemmLower(w, false, true, 1, left, right, 0, t.weights)
	for i := range size {
		t.weights.Set(i, i, t.weights.At(i, i)/2)
	}
	return t, nil
}
