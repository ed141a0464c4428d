package linalg

func dot(x, y []float64) float64         { return dotGo(x, y) }
func sum(x []float64) float64            { return sumGo(x) }
func axpy(alpha float64, x, y []float64) { axpyGo(alpha, x, y) }
func scale(alpha float64, x []float64)   { scaleGo(alpha, x) }
func mul(dst, a, b []float64)            { mulGo(dst, a, b) }
func mulAdd(dst, a, b []float64)         { mulAddGo(dst, a, b) }
func exp(dst, x []float64)               { expGo(dst, x) }
func log(dst, x []float64)               { logGo(dst, x) }

func mulComplex(dstRe, dstIm, aRe, aIm, bRe, bIm []float64) {
	mulComplexGo(dstRe, dstIm, aRe, aIm, bRe, bIm)
}

func (p *fftPass) run(dstRe, dstIm, re, im []float64) { p.runGo(dstRe, dstIm, re, im) }

func deinterleave(even, odd, x []float64)               { deinterleaveGo(even, odd, x) }
func interleave(x, even, odd []float64, factor float64) { interleaveGo(x, even, odd, factor) }

func untangle(dstRe, dstIm, re, im, mixRe, mixIm []float64, sign float64) {
	untangleGo(dstRe, dstIm, re, im, mixRe, mixIm, sign)
}
