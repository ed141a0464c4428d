package linalg

import "math"

// Dot returns Σ x_i·y_i. Here and below the first vector sets the length, and the others may be longer.
func Dot(x, y []float64) float64 { return dot(x, y[:len(x)]) }

// Dot4 returns the products of x with four vectors, and reads x once.
func Dot4(x, a, b, c, d []float64) (xa, xb, xc, xd float64) {
	return dot4(x, a[:len(x)], b[:len(x)], c[:len(x)], d[:len(x)])
}

// Sum returns Σ x_i.
func Sum(x []float64) float64 { return sum(x) }

// Axpy adds alpha·x to y.
func Axpy(alpha float64, x, y []float64) { axpy(alpha, x, y[:len(x)]) }

// Axpy4 adds a weighted sum of four vectors to y, which sets the length and overlaps none of them.
func Axpy4(weights *[4]float64, y, a, b, c, d []float64) {
	axpy4(weights, y, a[:len(y)], b[:len(y)], c[:len(y)], d[:len(y)])
}

// Scale multiplies x by alpha.
func Scale(alpha float64, x []float64) { scale(alpha, x) }

// Mul sets dst_i = a_i·b_i. dst may be a or b.
func Mul(dst, a, b []float64) { mul(dst, a[:len(dst)], b[:len(dst)]) }

// DivideShifted sets dst_i = a_i/(b_i + shift). dst may be a or b.
func DivideShifted(dst, a, b []float64, shift float64) {
	divideShifted(dst, a[:len(dst)], b[:len(dst)], shift)
}

// MulAdd adds a_i·b_i to dst_i.
func MulAdd(dst, a, b []float64) { mulAdd(dst, a[:len(dst)], b[:len(dst)]) }

// MulComplex sets dst_i = a_i·b_i for complex vectors in two parts. dst may be a or b.
// Exchanging the parts of both dst and b gives conj(a_i)·b_i.
func MulComplex(dstRe, dstIm, aRe, aIm, bRe, bIm []float64) {
	n := len(dstRe)
	mulComplex(dstRe, dstIm[:n], aRe[:n], aIm[:n], bRe[:n], bIm[:n])
}

// Exp sets dst_i = exp(x_i). dst may be x.
func Exp(dst, x []float64) { exp(dst, x[:len(dst)]) }

// Log sets dst_i = log(x_i). dst may be x.
func Log(dst, x []float64) { log(dst, x[:len(dst)]) }

func dotGo(x, y []float64) float64 {
	total := 0.0
	for i, v := range x {
		total += v * y[i]
	}
	return total
}

func dot4Go(x, a, b, c, d []float64) (xa, xb, xc, xd float64) {
	for i, v := range x {
		xa, xb, xc, xd = xa+v*a[i], xb+v*b[i], xc+v*c[i], xd+v*d[i]
	}
	return xa, xb, xc, xd
}

func sumGo(x []float64) float64 {
	total := 0.0
	for _, v := range x {
		total += v
	}
	return total
}

func axpyGo(alpha float64, x, y []float64) {
	for i, v := range x {
		y[i] += alpha * v
	}
}

func axpy4Go(weights *[4]float64, y, a, b, c, d []float64) {
	for i := range y {
		y[i] += weights[0]*a[i] + weights[1]*b[i] + weights[2]*c[i] + weights[3]*d[i]
	}
}

func scaleGo(alpha float64, x []float64) {
	for i := range x {
		x[i] *= alpha
	}
}

func mulGo(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

func divideShiftedGo(dst, a, b []float64, shift float64) {
	for i := range dst {
		dst[i] = a[i] / (b[i] + shift)
	}
}

func mulAddGo(dst, a, b []float64) {
	for i := range dst {
		dst[i] += a[i] * b[i]
	}
}

func mulComplexGo(dstRe, dstIm, aRe, aIm, bRe, bIm []float64) {
	for i := range dstRe {
		dstRe[i], dstIm[i] = aRe[i]*bRe[i]-aIm[i]*bIm[i], aRe[i]*bIm[i]+aIm[i]*bRe[i]
	}
}

func expGo(dst, x []float64) {
	for i, v := range x {
		dst[i] = math.Exp(v)
	}
}

func logGo(dst, x []float64) {
	for i, v := range x {
		dst[i] = math.Log(v)
	}
}

// IsFinite reports whether x is neither infinite nor NaN.
func IsFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// SumOfLogs returns Σ log values_i.
func SumOfLogs(w *Workspace, values []float64) float64 {
	defer w.Release(w.Mark())
	logs := w.Floats(len(values))
	Log(logs, values)
	return Sum(logs)
}

// OuterProduct fills dst with the Kronecker product of the vectors.
func OuterProduct(dst []float64, vectors [][]float64) {
	size := copy(dst, vectors[len(vectors)-1])
	for d := len(vectors) - 2; d >= 0; d-- {
		for i := len(vectors[d]) - 1; i >= 0; i-- {
			block := dst[i*size:][:size]
			copy(block, dst[:size])
			Scale(vectors[d][i], block)
		}
		size *= len(vectors[d])
	}
}
