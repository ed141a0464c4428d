package sampler

import (
	"math"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
)

// Curvature is the Gauss–Newton precision of a run of coordinates: some scalars θ, then the white
// noise z of a latent process e, if there is one. The data are taken to observe Jᵀθ + e, bin by bin,
// with precisions W.
type Curvature struct {
	At int
	// Scalars is the precision of θ for fixed z: its prior's, JWJᵀ, and whatever else is known.
	Scalars linalg.Matrix

	Latent   kernels.Latent
	Weights  []float64     // W, or nil without a latent process
	Jacobian linalg.Matrix // a row for each scalar
}

// block is a square root A of a Curvature's inverse, applied in O(bins). With z = Fe and
// GᵀG = FᵀF + W, it maps white (u, v) to δθ = root·(scale∘u) and δz = FG⁻¹(v + shearᵀδθ).
type block struct {
	at          int
	root, shear linalg.Matrix
	latent      kernels.Latent
	bands       []band
}

// band is a row of G: its diagonal's inverse, and the two entries before the diagonal, divided by it.
type band struct{ inverse, last, older float64 }

// newBlock takes over the curvature's memory.
func newBlock(w *linalg.Workspace, c Curvature) block {
	m := c.Scalars.Rows
	b := block{at: c.At, latent: c.Latent, shear: c.Jacobian, root: linalg.NewMatrix(m, m)}
	if c.Weights != nil {
		b.factorBands(c.Weights)
		for j := range m {
			row := b.shear.Row(j)
			linalg.Mul(row, row, c.Weights)
			linalg.Scale(-1, row)
			b.solveTransposed(row)
			for k := range j + 1 {
				c.Scalars.Row(j)[k] -= linalg.Dot(row, b.shear.Row(k))
			}
		}
	}
	factor, ok := linalg.Factor(w, c.Scalars)
	if !ok {
		clear(b.shear.Data)
	}
	for j := range m { // row j of root holds column j of L⁻ᵀ
		b.root.Set(j, j, 1)
		if ok {
			factor.BackwardVec(b.root.Row(j))
		}
	}
	return b
}

// factorBands finds G by Givens rotations of the rows of F and W^½, from the last bin to the first.
// Forming FᵀF would square a condition number that grows as the latent length squared.
func (b *block) factorBands(weights []float64) {
	b.bands = make([]band, len(weights))
	var left, right, spare float64 // the rows (left, right) and (spare, 0) still to be absorbed
	for i := len(weights) - 1; i >= 0; i-- {
		if norm := math.Sqrt(right*right + weights[i]); norm > 0 {
			spare = math.Sqrt(spare*spare + left*left*weights[i]/(norm*norm))
			left, right = left*right/norm, norm
		}
		older, last, own := b.latent.Whitening(i)
		norm := math.Sqrt(own*own + right*right)
		cos, sin := own/norm, right/norm
		b.bands[i] = band{1 / norm, (cos*last + sin*left) / norm, cos * older / norm}

		restOlder, restLast := -sin*older, cos*left-sin*last
		if right = math.Sqrt(restLast*restLast + spare*spare); right > 0 {
			left, spare = restOlder*restLast/right, restOlder*spare/right
		} else {
			left, spare = 0, restOlder
		}
	}
}

// solveTransposed replaces v by G⁻ᵀv.
func (b *block) solveTransposed(v []float64) {
	var next, later float64
	for i := len(v) - 1; i >= 0; i-- {
		band := &b.bands[i]
		rest := v[i] - next
		v[i] = rest * band.inverse
		next, later = later+band.last*rest, band.older*rest
	}
}

// push sets the block's coordinates of move to A·momentum.
func (b *block) push(move, momentum, scale []float64) {
	m := b.root.Rows
	theta, z := move[b.at:b.at+m], move[b.at+m:][:len(b.bands)]
	clear(theta)
	for j := range m {
		linalg.Axpy(scale[j]*momentum[b.at+j], b.root.Row(j), theta)
	}
	if len(z) == 0 {
		return
	}
	copy(z, momentum[b.at+m:])
	for j, change := range theta {
		linalg.Axpy(change, b.shear.Row(j), z)
	}
	var eLast, eOlder, older, last, own float64
	for i, band := range b.bands {
		if i < 3 {
			older, last, own = b.latent.Whitening(i)
		}
		e := (z[i]*band.inverse - band.older*eOlder) - band.last*eLast
		z[i] = own*e + last*eLast + older*eOlder
		eLast, eOlder = e, eLast
	}
}

// pull replaces the block's coordinates of grad by Aᵀ·grad.
func (b *block) pull(grad, scale []float64) {
	m := b.root.Rows
	theta, z := grad[b.at:b.at+m], grad[b.at+m:][:len(b.bands)]
	if len(z) > 0 {
		older, last, own := b.latent.Whitening(2)
		var next, later float64 // what the later rows of F and G add to bins i and i−1
		for i := len(z) - 1; i >= 0; i-- {
			if i < 2 {
				older, last, own = b.latent.Whitening(i)
			}
			band, g := &b.bands[i], z[i]
			rest := own*g + next
			z[i] = rest * band.inverse
			next, later = (later+last*g)-band.last*rest, older*g-band.older*rest
		}
		for j := range theta {
			theta[j] += linalg.Dot(b.shear.Row(j), z)
		}
	}
	for j := m - 1; j >= 0; j-- { // root is triangular
		theta[j] = scale[j] * linalg.Dot(b.root.Row(j)[:j+1], theta[:j+1])
	}
}

// metric whitens one part of the state. Its scales, one for each scalar, come from a Tuning.
type metric []block

func newMetric(w *linalg.Workspace, curvatures []Curvature) metric {
	blocks := make(metric, len(curvatures))
	for i, c := range curvatures {
		blocks[i] = newBlock(w, c)
	}
	return blocks
}

func (m metric) scalars() int {
	count := 0
	for i := range m {
		count += m[i].root.Rows
	}
	return count
}

func (m metric) push(move, momentum, scales []float64) {
	for i := range m {
		m[i].push(move, momentum, scales)
		scales = scales[m[i].root.Rows:]
	}
}

// pull also adds the scalars' squared results to squares.
func (m metric) pull(grad, scales, squares []float64) {
	for i := range m {
		b := &m[i]
		b.pull(grad, scales)
		for j, force := range grad[b.at : b.at+b.root.Rows] {
			squares[j] += force * force
		}
		scales, squares = scales[b.root.Rows:], squares[b.root.Rows:]
	}
}
