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
// to a and its mirror image.
func predictor(w *Workspace, a, pivots, column []float64) {
	defer w.Release(w.Mark())
	steps := len(column) - 1
	size := wholeBlocks(steps) + schurBlock
	forward, backward := w.staggered(size), w.staggered(size)
	clear(forward)
	clear(backward)
	forward[0], backward[1] = 1, 1
	pivots[0] = column[0]
	schur(w, forward, backward, pivots[1:steps+1], column[1:], column[:steps])
	copy(a, forward[:steps+1])
}

func wholeBlocks(n int) int { return (n + schurBlock - 1) / schurBlock * schurBlock }

// schur takes one step for each pivot from the generators (u, v), and applies the steps to the
// polynomials (p, q), of degree at most 1 and with room for a block more than the steps. The last
// block is filled up with steps of κ = 0, which only shift q; it returns how many those were.
func schur(w *Workspace, p, q, pivots, firstU, firstV []float64) (idle int) {
	defer w.Release(w.Mark())
	steps, width := len(pivots), schurWidth()
	size := wholeBlocks(steps)
	u, v, found := w.staggered(size), w.staggered(size), w.Floats(size)
	clear(u[copy(u, firstU[:steps]):])
	clear(v[copy(v, firstV[:steps]):])
	var kappa [schurBlock]float64
	for done := 0; done < steps; done += width {
		reflections(&kappa, found[done:], u[done:], v[done:])
		if idle = done + width - steps; idle >= 0 {
			clear(kappa[width-idle:])
		} else {
			rotate(&kappa, u[done:], v[done:])
		}
		rotate(&kappa, p[:done+2*width], q[:done+2*width])
	}
	copy(pivots, found)
	return idle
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
		var afterFirst, afterSecond float64 // the elements on their way up
		for j, x := range u {
			y, between := v[j], afterFirst
			x, afterFirst = x+first*y, y+first*x
			u[j], v[j], afterSecond = x+second*between, afterSecond, between+second*x
		}
	}
}
