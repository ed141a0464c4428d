//go:build !amd64 || purego

package linalg

func dot(x, y []float64) float64 { return dotGo(x, y) }

func dot4(x, a, b, c, d []float64) (xa, xb, xc, xd float64) { return dot4Go(x, a, b, c, d) }

func sum(x []float64) float64 { return sumGo(x) }

func axpy(alpha float64, x, y []float64) { axpyGo(alpha, x, y) }

func axpy4(weights *[4]float64, y, a, b, c, d []float64) { axpy4Go(weights, y, a, b, c, d) }

func scale(alpha float64, x []float64) { scaleGo(alpha, x) }

func mul(dst, a, b []float64) { mulGo(dst, a, b) }

func divideShifted(dst, a, b []float64, shift float64) { divideShiftedGo(dst, a, b, shift) }

func mulAdd(dst, a, b []float64) { mulAddGo(dst, a, b) }

func mulComplex(dstRe, dstIm, aRe, aIm, bRe, bIm []float64) {
	mulComplexGo(dstRe, dstIm, aRe, aIm, bRe, bIm)
}

func exp(dst, x []float64) { expGo(dst, x) }

func log(dst, x []float64) { logGo(dst, x) }

func evaluate(dst, pieces []float64, starts []int32, offsets []float64) {
	evaluateGo(dst, pieces, starts, offsets)
}

func accumulate(pieces, weights []float64, starts []int32, offsets []float64) {
	accumulateGo(pieces, weights, starts, offsets)
}

func expand(pieces, samples []float64, cells []int32) {
	expandGo(pieces, samples, cells)
}

func collect(samples, pieces []float64, cells []int32) {
	collectGo(samples, pieces, cells)
}

func (p *fftPass) apply(dstRe, dstIm, re, im []float64) { p.applyGo(dstRe, dstIm, re, im) }

func deinterleave(even, odd, x []float64) { deinterleaveGo(even, odd, x) }

func interleave(x, even, odd []float64, factor float64) { interleaveGo(x, even, odd, factor) }

func untangle(dstRe, dstIm, re, im, mixRe, mixIm []float64, sign float64) {
	untangleGo(dstRe, dstIm, re, im, mixRe, mixIm, sign)
}

func schurOrder() schurLayout { return plainLayout }

func rearrange([]float64) {}

func reflections(kappa *[schurBlock]float64, pivots, u, v []float64) {
	reflectionsGo(kappa, pivots, u, v)
}

func rotate(kappa *[schurBlock]float64, u, v []float64) { rotateGo(kappa, u, v) }

// With one lane, a block has one step.
func laneReflections(kappa *[maxLanes * maxLanes]float64, pivots, u, v []float64) {
	kappa[0] = -u[0] / v[0]
	pivots[0] = v[0] + kappa[0]*u[0]
}

func laneRotate(kappa *[maxLanes * maxLanes]float64, u, v []float64) {
	shifted := 0.0
	for j, x := range u {
		u[j], v[j], shifted = x+kappa[0]*v[j], shifted, v[j]+kappa[0]*x
	}
}
