package linalg

// schurBlock is the most steps that the Schur recursion takes in one sweep over its vectors.
const schurBlock = 8

// schurLayout is how the kernels of the recursion hold a vector.
type schurLayout struct {
	// width is how many steps reflections and rotate take, and tile how many elements rotate takes at once.
	width, tile int
	// swapped is 3 if each tile is a transposed 4×4 matrix, and otherwise 0.
	swapped int
}

var plainLayout = schurLayout{width: schurBlock, tile: schurBlock}

// at returns the place of element j.
func (l schurLayout) at(j int) int {
	differing := (j>>2 ^ j) & l.swapped
	return j ^ differing ^ differing<<2
}

// whole rounds n up to whole tiles.
func (l schurLayout) whole(n int) int { return (n + l.tile - 1) &^ (l.tile - 1) }

// generators are the vectors u and v of the recursion, in its layout.
type generators struct {
	schurLayout
	u, v []float64
}

func newGenerators(w *Workspace, u, v []float64) generators {
	g := generators{schurLayout: schurOrder()}
	g.u, g.v = w.staggered(g.whole(len(u))), w.staggered(g.whole(len(u)))
	clear(g.u[copy(g.u, u):])
	clear(g.v[copy(g.v, v):])
	rearrange(g.u)
	rearrange(g.v)
	return g
}

// reflections finds the coefficients and pivots of the block that follows so many steps.
func (g *generators) reflections(kappa *[schurBlock]float64, pivots []float64, done int) {
	reflections(kappa, pivots[done:], g.u[g.at(done):], g.v[g.at(done):])
}

// rotate takes that block's steps. The spent elements of its first tile never reach the others.
func (g *generators) rotate(kappa *[schurBlock]float64, done int) {
	first := done &^ (g.tile - 1)
	rotate(kappa, g.u[first:], g.v[first:])
}

// predictor solves the Yule-Walker equations of the symmetric Toeplitz matrix T whose first column is
// given: it fills a, with a_0 = 1, so that T·a = pivots_{n−1}·e_0. The pivots are those of T's LDLᵀ
// factorisation. T is positive definite if they are all positive.
//
// Schur's recursion gives the reflection coefficients κ without inner products. A step is
//
//	(u, v) ← (u + κ·v, shift(v + κ·u)),
//
// where κ cancels the leading element of the generator u. The same steps take the polynomials (1, z)
// to a and its mirror image, so the lower half of each is enough.
func predictor(w *Workspace, a, pivots, column []float64) {
	defer w.Release(w.Mark())
	steps := len(column) - 1
	g := newGenerators(w, column[1:], column[:steps])
	size := len(g.u) + 2*g.tile
	found := w.Floats(size)
	poly := mirroredPair{schurLayout: g.schurLayout, forward: w.Zeros(size), backward: w.Zeros(size), held: g.tile}
	poly.forward[0], poly.backward[g.at(1)] = 1, 1

	var kappa, previous [schurBlock]float64
	for done := 0; done < steps; done += g.width {
		g.reflections(&kappa, found, done)
		if done > 0 { // a block behind, which keeps the CPU busy during the chain of divisions
			poly.advance(&previous)
		}
		if left := steps - done; left > g.width {
			g.rotate(&kappa, done)
		} else {
			clear(kappa[left:]) // a step with κ = 0 only shifts
			poly.advance(&kappa)
		}
		previous = kappa
	}
	poly.hold(steps + 1)
	rearrange(poly.forward)
	copy(a, poly.forward[:steps+1])
	pivots[0] = column[0]
	copy(pivots[1:], found[:steps])
}

// mirroredPair is two polynomials with forward_j = backward_{steps+1−j}. Their first held terms are up to date.
type mirroredPair struct {
	schurLayout
	forward, backward []float64
	steps, held       int
}

// hold brings at least n terms up to date.
func (m *mirroredPair) hold(n int) {
	for j := m.held; j < min(n, m.steps+2); j++ {
		to, from := m.at(j), m.at(m.steps+1-j)
		m.forward[to], m.backward[to] = m.backward[from], m.forward[from]
	}
	m.held = max(m.held, n)
}

func (m *mirroredPair) advance(kappa *[schurBlock]float64) {
	rotate(kappa, m.forward[:m.held], m.backward[:m.held])
	m.steps += m.width
	m.hold(m.whole((m.steps+m.width)/2 + 1))
}

// reflectionsGo finds a block's reflection coefficients and pivots, and leaves u and v as they are.
func reflectionsGo(kappa *[schurBlock]float64, pivots, u, v []float64) {
	var headU, headV [schurBlock]float64
	copy(headU[:], u)
	copy(headV[:], v)
	for step := range schurBlock {
		k := -headU[step] / headV[0]
		for j := range schurBlock - step {
			headU[step+j], headV[j] = headU[step+j]+k*headV[j], headV[j]+k*headU[step+j]
		}
		kappa[step], pivots[step] = k, headV[0]
	}
}

// rotateGo takes a block's steps, two to a sweep.
func rotateGo(kappa *[schurBlock]float64, u, v []float64) {
	v = v[:len(u)]
	for step := 0; step < schurBlock; step += 2 {
		first, second := kappa[step], kappa[step+1]
		var afterFirst, afterSecond float64 // the elements being shifted
		for j, x := range u {
			y, between := v[j], afterFirst
			x, afterFirst = x+first*y, y+first*x
			u[j], v[j], afterSecond = x+second*between, afterSecond, between+second*x
		}
	}
}
