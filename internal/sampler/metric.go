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
	// A row of G is its diagonal's inverse, and the two entries before the diagonal, divided by it.
	inverse, last, older []float64
	scratch              []float64 // one for each scalar
}

// newBlock takes over the curvature's memory, and more from w.
func newBlock(w *linalg.Workspace, c Curvature) block {
	m := c.Scalars.Rows
	b := block{at: c.At, latent: c.Latent, shear: c.Jacobian, root: linalg.Reshape(w.Zeros(m*m), m, m), scratch: w.Floats(m)}
	if c.Weights != nil {
		b.factorBands(w, c.Weights)
		for j := range m {
			row := b.shear.Row(j)
			linalg.Mul(row, row, c.Weights)
			linalg.Scale(-1, row)
		}
		for j := 0; j < m; j += 2 {
			b.solveTransposed(b.shear.Row(j), b.shear.Row(min(j+1, m-1)))
		}
		for j := range m {
			b.shear.View(0, 0, j+1, b.shear.Cols).MulVec(b.scratch, b.shear.Row(j))
			linalg.Axpy(-1, b.scratch[:j+1], c.Scalars.Row(j))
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
func (b *block) factorBands(w *linalg.Workspace, weights []float64) {
	b.inverse, b.last, b.older = w.Floats(len(weights)), w.Floats(len(weights)), w.Floats(len(weights))
	var left, right, spare float64 // the rows (left, right) and (spare, 0) still to be absorbed
	for i := len(weights) - 1; i >= 0; i-- {
		if norm := math.Sqrt(right*right + weights[i]); norm > 0 {
			spare = math.Sqrt(spare*spare + left*left*weights[i]/(norm*norm))
			left, right = left*right/norm, norm
		}
		older, last, own := b.latent.Whitening(i)
		norm := math.Sqrt(own*own + right*right)
		cos, sin := own/norm, right/norm
		b.inverse[i], b.last[i], b.older[i] = 1/norm, (cos*last+sin*left)/norm, cos*older/norm

		restOlder, restLast := -sin*older, cos*left-sin*last
		if right = math.Sqrt(restLast*restLast + spare*spare); right > 0 {
			left, spare = restOlder*restLast/right, restOlder*spare/right
		} else {
			left, spare = 0, restOlder
		}
	}
}

// solveTransposed replaces u and v, which may be one, by G⁻ᵀu and G⁻ᵀv. Each step of a recursion waits
// for the last, so two take no longer than one.
func (b *block) solveTransposed(u, v []float64) {
	var uNext, uLater, vNext, vLater float64
	inverse, last, older := b.inverse[:len(u)], b.last[:len(u)], b.older[:len(u)]
	for i := len(u) - 1; i >= 0; i-- {
		uRest, vRest := u[i]-uNext, v[i]-vNext
		u[i], v[i] = uRest*inverse[i], vRest*inverse[i]
		uNext, uLater = uLater+last[i]*uRest, older[i]*uRest
		vNext, vLater = vLater+last[i]*vRest, older[i]*vRest
	}
}

// push sets the block's coordinates of move to A·momentum, which begins with the block's own.
func (b *block) push(move, momentum, scale []float64) {
	m := b.root.Rows
	theta, z := move[b.at:b.at+m], move[b.at+m:][:len(b.inverse)]
	clear(theta)
	for j := range m {
		linalg.Axpy(scale[j]*momentum[j], b.root.Row(j), theta)
	}
	if len(z) == 0 {
		return
	}
	copy(z, momentum[m:])
	b.shear.AddRows(z, theta)
	var eLast, eOlder, older, last, own float64
	inverse, gLast, gOlder := b.inverse[:len(z)], b.last[:len(z)], b.older[:len(z)]
	for i := range z {
		if i < 3 {
			older, last, own = b.latent.Whitening(i)
		}
		e := (z[i]*inverse[i] - gOlder[i]*eOlder) - gLast[i]*eLast
		z[i] = own*e + last*eLast + older*eOlder
		eLast, eOlder = e, eLast
	}
}

// pull replaces the block's coordinates of grad by Aᵀ·grad.
func (b *block) pull(grad, scale []float64) {
	m := b.root.Rows
	theta, z := grad[b.at:b.at+m], grad[b.at+m:][:len(b.inverse)]
	if len(z) > 0 {
		older, last, own := b.latent.Whitening(2)
		inverse, gLast, gOlder := b.inverse[:len(z)], b.last[:len(z)], b.older[:len(z)]
		var next, later float64 // what the later rows of F and G add to bins i and i−1
		for i := len(z) - 1; i >= 0; i-- {
			if i < 2 {
				older, last, own = b.latent.Whitening(i)
			}
			g := z[i]
			rest := own*g + next
			z[i] = rest * inverse[i]
			next, later = (later+last*g)-gLast[i]*rest, older*g-gOlder[i]*rest
		}
		b.shear.MulVec(b.scratch, z)
		linalg.Axpy(1, b.scratch, theta)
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

// push takes only the part's own momentum.
func (m metric) push(move, momentum, scales []float64) {
	for i := range m {
		m[i].push(move, momentum[m[i].at-m[0].at:], scales)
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
