//go:build !purego

package linalg

//go:generate go run -C seriesgen . -out ../series_kernels_amd64.s -stubs ../series_kernels_amd64.go -pkg linalg

func dot(x, y []float64) float64 {
	switch {
	case hasAVX512:
		return dotAVX512(x, y)
	case hasAVX2:
		return dotAVX2(x, y)
	default:
		return dotGo(x, y)
	}
}

func dot4(x, a, b, c, d []float64) (xa, xb, xc, xd float64) {
	switch {
	case hasAVX512:
		return dot4AVX512(x, a, b, c, d)
	case hasAVX2:
		return dot4AVX2(x, a, b, c, d)
	default:
		return dot4Go(x, a, b, c, d)
	}
}

func sum(x []float64) float64 {
	switch {
	case hasAVX512:
		return sumAVX512(x)
	case hasAVX2:
		return sumAVX2(x)
	default:
		return sumGo(x)
	}
}

func axpy(alpha float64, x, y []float64) {
	switch {
	case hasAVX512:
		axpyAVX512(alpha, x, y)
	case hasAVX2:
		axpyAVX2(alpha, x, y)
	default:
		axpyGo(alpha, x, y)
	}
}

func axpy4(weights *[4]float64, y, a, b, c, d []float64) {
	switch {
	case hasAVX512:
		axpy4AVX512(weights, y, a, b, c, d)
	case hasAVX2:
		axpy4AVX2(weights, y, a, b, c, d)
	default:
		axpy4Go(weights, y, a, b, c, d)
	}
}

func scale(alpha float64, x []float64) {
	switch {
	case hasAVX512:
		scaleAVX512(alpha, x)
	case hasAVX2:
		scaleAVX2(alpha, x)
	default:
		scaleGo(alpha, x)
	}
}

func mul(dst, a, b []float64) {
	switch {
	case hasAVX512:
		mulAVX512(dst, a, b)
	case hasAVX2:
		mulAVX2(dst, a, b)
	default:
		mulGo(dst, a, b)
	}
}

func divideShifted(dst, a, b []float64, shift float64) {
	switch {
	case hasAVX512:
		divideShiftedAVX512(dst, a, b, shift)
	case hasAVX2:
		divideShiftedAVX2(dst, a, b, shift)
	default:
		divideShiftedGo(dst, a, b, shift)
	}
}

func mulAdd(dst, a, b []float64) {
	switch {
	case hasAVX512:
		mulAddAVX512(dst, a, b)
	case hasAVX2:
		mulAddAVX2(dst, a, b)
	default:
		mulAddGo(dst, a, b)
	}
}

func mulComplex(dstRe, dstIm, aRe, aIm, bRe, bIm []float64) {
	switch {
	case hasAVX512:
		mulComplexAVX512(dstRe, dstIm, aRe, aIm, bRe, bIm)
	case hasAVX2:
		mulComplexAVX2(dstRe, dstIm, aRe, aIm, bRe, bIm)
	default:
		mulComplexGo(dstRe, dstIm, aRe, aIm, bRe, bIm)
	}
}

func exp(dst, x []float64) {
	switch {
	case hasAVX512:
		expAVX512(dst, x)
	case hasAVX2:
		expAVX2(dst, x)
	default:
		expGo(dst, x)
	}
}

func log(dst, x []float64) {
	switch {
	case hasAVX512:
		logAVX512(dst, x)
	case hasAVX2:
		logAVX2(dst, x)
	default:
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

func laneReflections(kappa *[maxLanes * maxLanes]float64, pivots, u, v []float64) {
	if hasAVX512 {
		laneReflectionsAVX512(kappa, pivots, u, v)
	} else {
		laneReflectionsAVX2(kappa, pivots, u, v)
	}
}

func laneRotate(kappa *[maxLanes * maxLanes]float64, u, v []float64) {
	if hasAVX512 {
		laneRotateAVX512(kappa, u, v)
	} else {
		laneRotateAVX2(kappa, u, v)
	}
}
