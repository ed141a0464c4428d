//go:build !purego

package linalg

// passKernels is indexed by radix, and then by whether the pass is the last.
type passKernels [8][2]func(dstRe, dstIm, re, im, twiddles *float64, twiddleStride, groups, stride int)

var (
	passesAVX2 = passKernels{
		2: {pass2AVX2, lastPass2AVX2}, 3: {pass3AVX2, lastPass3AVX2},
		4: {pass4AVX2, lastPass4AVX2}, 5: {pass5AVX2, lastPass5AVX2}, 7: {1: lastPass7AVX2},
	}
	passesAVX512 = passKernels{
		2: {pass2AVX512, lastPass2AVX512}, 3: {pass3AVX512, lastPass3AVX512},
		4: {pass4AVX512, lastPass4AVX512}, 5: {pass5AVX512, lastPass5AVX512}, 7: {1: lastPass7AVX512},
	}
)

func (p *fftPass) apply(dstRe, dstIm, re, im []float64) {
	kernel, last := firstPassAVX2, 0
	if p.groups == 1 {
		last = 1
	}
	switch {
	case p.radix == wideRadix:
		p.applyWide(dstRe, dstIm, re, im)
		return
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

func (p *fftPass) applyWide(dstRe, dstIm, re, im []float64) {
	twiddles := p.twiddles.Data
	if p.stride > 1 {
		secondPass8AVX512(&dstRe[0], &dstIm[0], &re[0], &im[0], &twiddles[0], p.groups*p.stride, p.groups)
		return
	}
	firstPass8AVX512(&dstRe[0], &dstIm[0], &re[0], &im[0], &twiddles[0], p.groups, p.groups/wideRadix)
	if from := p.groups - wideRadix; p.groups%wideRadix > 0 {
		last := twiddles[len(twiddles)-p.twiddles.Cols:]
		firstPass8AVX512(&dstRe[wideRadix*from], &dstIm[wideRadix*from], &re[from], &im[from], &last[0], p.groups, 1)
	}
}

// vectorised returns how many of n elements fill whole vectors.
func vectorised(n int) int {
	switch {
	case hasAVX512:
		return n &^ 7
	case hasAVX2:
		return n &^ 3
	}
	return 0
}

func deinterleave(even, odd, x []float64) {
	n := vectorised(len(even))
	if hasAVX512 {
		deinterleaveAVX512(even[:n], odd[:n], x[:2*n])
	} else if hasAVX2 {
		deinterleaveAVX2(even[:n], odd[:n], x[:2*n])
	}
	deinterleaveGo(even[n:], odd[n:], x[2*n:])
}

func interleave(x, even, odd []float64, factor float64) {
	n := vectorised(len(even))
	if hasAVX512 {
		interleaveAVX512(x[:2*n], even[:n], odd[:n], factor)
	} else if hasAVX2 {
		interleaveAVX2(x[:2*n], even[:n], odd[:n], factor)
	}
	interleaveGo(x[2*n:], even[n:], odd[n:], factor)
}

func untangle(dstRe, dstIm, re, im, mixRe, mixIm []float64, sign float64) {
	switch half := len(mixRe); {
	case half%2 == 1 || vectorised(half/2) != half/2:
		untangleGo(dstRe, dstIm, re, im, mixRe, mixIm, sign)
		return
	case hasAVX512:
		untangleAVX512(dstRe[:half+1], dstIm[:half+1], re[:half+1], im[:half+1], mixRe, mixIm, sign)
	default:
		untangleAVX2(dstRe[:half+1], dstIm[:half+1], re[:half+1], im[:half+1], mixRe, mixIm, sign)
	}
	middle := len(mixRe) / 2 // where mix is 0
	dstRe[middle], dstIm[middle] = re[middle], -im[middle]
}
