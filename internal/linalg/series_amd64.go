//go:build !purego

package linalg

//go:generate go run -C seriesgen . -out ../series_kernels_amd64.s -stubs ../series_kernels_amd64.go -pkg linalg

func dot(x, y []float64) float64 {
	if hasAVX2 {
		return dotAVX2(x, y)
	}
	return dotGo(x, y)
}

func sum(x []float64) float64 {
	if hasAVX2 {
		return sumAVX2(x)
	}
	return sumGo(x)
}

func axpy(alpha float64, x, y []float64) {
	if hasAVX2 {
		axpyAVX2(alpha, x, y)
	} else {
		axpyGo(alpha, x, y)
	}
}

func scale(alpha float64, x []float64) {
	if hasAVX2 {
		scaleAVX2(alpha, x)
	} else {
		scaleGo(alpha, x)
	}
}

func mul(dst, a, b []float64) {
	if hasAVX2 {
		mulAVX2(dst, a, b)
	} else {
		mulGo(dst, a, b)
	}
}

func divideShifted(dst, a, b []float64, shift float64) {
	if hasAVX2 {
		divideShiftedAVX2(dst, a, b, shift)
	} else {
		divideShiftedGo(dst, a, b, shift)
	}
}

func mulAdd(dst, a, b []float64) {
	if hasAVX2 {
		mulAddAVX2(dst, a, b)
	} else {
		mulAddGo(dst, a, b)
	}
}

func mulComplex(dstRe, dstIm, aRe, aIm, bRe, bIm []float64) {
	if hasAVX2 {
		mulComplexAVX2(dstRe, dstIm, aRe, aIm, bRe, bIm)
	} else {
		mulComplexGo(dstRe, dstIm, aRe, aIm, bRe, bIm)
	}
}

func exp(dst, x []float64) {
	if hasAVX2 {
		expAVX2(dst, x)
	} else {
		expGo(dst, x)
	}
}

func log(dst, x []float64) {
	if hasAVX2 {
		logAVX2(dst, x)
	} else {
		logGo(dst, x)
	}
}

func evaluate(dst, pieces []float64, starts []int32, offsets []float64) {
	if hasAVX2 {
		evaluateAVX2(dst, pieces, starts, offsets)
	} else {
		evaluateGo(dst, pieces, starts, offsets)
	}
}

func accumulate(pieces, weights []float64, starts []int32, offsets []float64) {
	if hasAVX2 {
		accumulateAVX2(pieces, weights, starts, offsets)
	} else {
		accumulateGo(pieces, weights, starts, offsets)
	}
}

func expand(pieces, samples []float64, cells []int32) {
	if hasAVX2 {
		expandAVX2(pieces, samples, cells, pieceBasis)
	} else {
		expandGo(pieces, samples, cells)
	}
}

func collect(samples, pieces []float64, cells []int32) {
	if hasAVX2 {
		collectAVX2(samples, pieces, cells, pieceBasisTransposed)
	} else {
		collectGo(samples, pieces, cells)
	}
}

// passKernels is indexed by radix, and then by whether the pass is the last.
type passKernels [8][2]func(dstRe, dstIm, re, im, twiddles *float64, twiddleStride, groups, stride int)

var (
	passesAVX2 = passKernels{
		2: {pass2AVX2, lastPass2AVX2}, 3: {pass3AVX2, lastPass3AVX2},
		4: {pass4AVX2, lastPass4AVX2}, 5: {pass5AVX2, lastPass5AVX2}, 7: {1: lastPass7AVX2},
	}
	passesAVX512 = passKernels{
		2: {pass2AVX512, lastPass2AVX512}, 3: {pass3AVX512, lastPass3AVX512},
		4: {pass4AVX512, lastPass4AVX512}, 5: {pass5AVX512, lastPass5AVX512}, 7: {1: lastPass7AVX2},
	}
)

func (p *fftPass) apply(dstRe, dstIm, re, im []float64) {
	kernel, last := firstPassAVX2, 0
	if p.groups == 1 {
		last = 1
	}
	switch {
	case hasAVX512 && p.stride%8 == 0:
		kernel = passesAVX512[p.radix][last]
	case hasAVX2 && p.stride%4 == 0:
		kernel = passesAVX2[p.radix][last]
	case !hasAVX2 || p.run == 1:
		p.applyGo(dstRe, dstIm, re, im)
		return
	}
	kernel(&dstRe[0], &dstIm[0], &re[0], &im[0], &p.twiddles.Data[0], p.twiddles.Stride, p.groups, p.stride)
}

// vectorised returns how many of n elements fill whole AVX2 vectors.
func vectorised(n int) int {
	if hasAVX2 {
		return n &^ 3
	}
	return 0
}

func deinterleave(even, odd, x []float64) {
	n := vectorised(len(even))
	if n > 0 {
		deinterleaveAVX2(even[:n], odd[:n], x[:2*n])
	}
	deinterleaveGo(even[n:], odd[n:], x[2*n:])
}

func interleave(x, even, odd []float64, factor float64) {
	n := vectorised(len(even))
	if n > 0 {
		interleaveAVX2(x[:2*n], even[:n], odd[:n], factor)
	}
	interleaveGo(x[2*n:], even[n:], odd[n:], factor)
}

func untangle(dstRe, dstIm, re, im, mixRe, mixIm []float64, sign float64) {
	if half := len(mixRe); half%2 == 0 && vectorised(half/2) == half/2 {
		untangleAVX2(dstRe[:half+1], dstIm[:half+1], re[:half+1], im[:half+1], mixRe, mixIm, sign)
		dstRe[half/2], dstIm[half/2] = re[half/2], -im[half/2] // where mix is 0
	} else {
		untangleGo(dstRe, dstIm, re, im, mixRe, mixIm, sign)
	}
}

func schurOrder() schurLayout {
	if hasAVX2 && !hasAVX512 {
		return schurLayout{width: 4, tile: 16, swapped: 3}
	}
	return plainLayout
}

// rearrange takes x from the plain order to schurOrder, or back.
func rearrange(x []float64) {
	if schurOrder() != plainLayout {
		transposeTilesAVX2(x)
	}
}

func reflections(kappa *[schurBlock]float64, pivots, u, v []float64) {
	switch {
	case hasAVX512:
		reflectionsAVX512(kappa, pivots, u, v)
	case hasAVX2:
		reflectionsAVX2(kappa, pivots, u, v)
	default:
		reflectionsGo(kappa, pivots, u, v)
	}
}

func rotate(kappa *[schurBlock]float64, u, v []float64) {
	switch {
	case hasAVX512:
		rotateAVX512(kappa, u, v)
	case hasAVX2:
		rotateAVX2(kappa, u, v)
	default:
		rotateGo(kappa, u, v)
	}
}
