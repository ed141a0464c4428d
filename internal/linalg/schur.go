package linalg

// schurBlock is the most steps that the Schur recursion takes in one sweep over its vectors.
const schurBlock = 8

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
	steps, width := len(column)-1, schurWidth()
	size := wholeBlocks(steps)
	u, v, found := w.staggered(size), w.staggered(size), w.Floats(size)
	clear(u[copy(u, column[1:]):])
	clear(v[copy(v, column[:steps]):])
	poly := mirroredPair{forward: w.Zeros(size + 2*schurBlock), backward: w.Zeros(size + 2*schurBlock), held: schurBlock}
	poly.forward[0], poly.backward[1] = 1, 1

	var kappa, previous [schurBlock]float64
	for done := 0; done < steps; done += width {
		reflections(&kappa, found[done:], u[done:], v[done:])
		if done > 0 { // a block behind, which keeps the CPU busy during the chain of divisions
			poly.advance(&previous, width)
		}
		if left := steps - done; left > width {
			rotate(&kappa, u[done:], v[done:])
		} else {
			clear(kappa[left:]) // a step with κ = 0 only shifts
			poly.advance(&kappa, width)
		}
		previous = kappa
	}
	poly.hold(steps + 1)
	copy(a, poly.forward[:steps+1])
	pivots[0] = column[0]
	copy(pivots[1:], found[:steps])
}

func wholeBlocks(n int) int { return (n + schurBlock - 1) / schurBlock * schurBlock }

// mirroredPair is two polynomials with forward_j = backward_{steps+1−j}. Their first held terms are up to date.
type mirroredPair struct {
	forward, backward []float64
	steps, held       int
}

// hold brings at least n terms up to date.
func (m *mirroredPair) hold(n int) {
	for j := m.held; j < min(n, m.steps+2); j++ {
		m.forward[j], m.backward[j] = m.backward[m.steps+1-j], m.forward[m.steps+1-j]
	}
	m.held = max(m.held, n)
}

func (m *mirroredPair) advance(kappa *[schurBlock]float64, width int) {
	rotate(kappa, m.forward[:m.held], m.backward[:m.held])
	m.steps += width
	m.hold(wholeBlocks((m.steps+width)/2 + 1))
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
