package main

import (
	"fmt"
	"math"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// spacing addresses up to five rows that lie a fixed number of bytes apart.
type spacing struct{ once, thrice reg.Register }

func newSpacing(elements op) spacing {
	s := spacing{asm.GP64(), asm.GP64()}
	asm.MOVQ(elements, s.once)
	asm.SHLQ(operand.U8(3), s.once)
	asm.LEAQ(operand.Mem{Base: s.once, Index: s.once, Scale: 2}, s.thrice)
	return s
}

func (s spacing) row(first operand.Mem, j int) operand.Mem {
	switch j {
	case 0:
		return first
	case 3:
		return first.Idx(s.thrice, 1)
	default:
		return first.Idx(s.once, uint8(j))
	}
}

func (l lanes) sumAndDifference(a, b complexVec) (sum, difference complexVec) {
	return complexVec{l.add(a.re, b.re), l.add(a.im, b.im)}, complexVec{l.sub(a.re, b.re), l.sub(a.im, b.im)}
}

// quarterTurns returns even − i·odd and even + i·odd.
func (l lanes) quarterTurns(even, odd complexVec) (minus, plus complexVec) {
	minus.re, plus.re = l.add(even.re, odd.im), l.sub(even.re, odd.im)
	minus.im, plus.im = l.sub(even.im, odd.re), l.add(even.im, odd.re)
	return minus, plus
}

func (l lanes) scaled(c float64, z complexVec) complexVec {
	return complexVec{l.mul(z.re, constant(c)), l.mul(z.im, constant(c))}
}

func (l lanes) plusScaled(total complexVec, c float64, z complexVec) complexVec {
	return complexVec{addProduct(l.clone(total.re), z.re, constant(c)), addProduct(l.clone(total.im), z.im, constant(c))}
}

// butterfly transforms radix values. It takes every input before it gives an output.
func (l lanes) butterfly(radix int, input func(j int) complexVec, output func(j int, z complexVec)) {
	outputPair := func(j int, even, odd complexVec) {
		minus, plus := l.quarterTurns(even, odd)
		output(j, minus)
		output(radix-j, plus)
	}
	plus := func(a, b complexVec) complexVec { return complexVec{l.add(a.re, b.re), l.add(a.im, b.im)} }
	sin, cos := math.Sincos(2 * math.Pi / float64(radix))
	switch radix {
	case 2:
		sum, difference := l.sumAndDifference(input(0), input(1))
		output(0, sum)
		output(1, difference)
	case 3:
		sum, difference := l.sumAndDifference(input(1), input(2))
		first := input(0)
		output(0, plus(first, sum))
		outputPair(1, l.plusScaled(first, -0.5, sum), l.scaled(math.Sqrt(3)/2, difference))
	case 4:
		a, b := l.sumAndDifference(input(0), input(2))
		c, d := l.sumAndDifference(input(1), input(3))
		sum, difference := l.sumAndDifference(a, c)
		output(0, sum)
		output(2, difference)
		outputPair(1, b, d)
	case 5:
		sin2, cos2 := math.Sin(math.Pi/5), -math.Phi/2
		a, c := l.sumAndDifference(input(1), input(4))
		b, d := l.sumAndDifference(input(2), input(3))
		first := input(0)
		output(0, plus(plus(first, a), b))
		even1 := l.plusScaled(l.plusScaled(first, cos, a), cos2, b)
		even2 := l.plusScaled(l.plusScaled(first, cos2, a), cos, b)
		odd1 := l.plusScaled(l.scaled(sin, c), sin2, d)
		odd2 := l.plusScaled(l.scaled(sin2, c), -sin, d)
		outputPair(1, even1, odd1)
		outputPair(2, even2, odd2)
	}
}

// pass holds the registers that every kind of Stockham pass needs.
type pass struct {
	dstRe, dstIm, re, im, twiddles operand.Mem
	groups, stride                 reg.Register
	inputs, twiddleRows            spacing
}

const passParameters = "func(dstRe, dstIm, re, im, twiddles *float64, twiddleStride, groups, stride int)"

func loadPass() pass {
	pointer := func(name string) operand.Mem { return operand.Mem{Base: integer(name)} }
	p := pass{groups: integer("groups"), stride: integer("stride")}
	part := integer("groups")
	asm.IMULQ(p.stride, part)
	p.inputs, p.twiddleRows = newSpacing(part), newSpacing(integer("twiddleStride"))
	p.dstRe, p.dstIm, p.re, p.im, p.twiddles = pointer("dstRe"), pointer("dstIm"), pointer("re"), pointer("im"), pointer("twiddles")
	return p
}

func (p pass) input(l lanes) func(int) complexVec {
	return func(j int) complexVec {
		return complexVec{l.load(p.inputs.row(p.re, j)), l.load(p.inputs.row(p.im, j))}
	}
}

// firstPass has stride 1, so its lanes are four groups, and its results are transposed.
func firstPass() {
	p := loadPass()
	consume(p.groups, int(avx2), func() {
		var re, im [4]vec
		avx2.butterfly(4, p.input(avx2), func(j int, z complexVec) {
			if j > 0 {
				twiddle := p.twiddleRows.row(p.twiddles, j-1)
				z = avx2.product(z, complexVec{avx2.load(twiddle), avx2.load(twiddle.Offset(avx2.bytes()))})
			}
			re[j], im[j] = z.re, z.im
		})
		for j, row := range transpose(re) {
			avx2.store(row, p.dstRe.Offset(j*avx2.bytes()))
		}
		for j, row := range transpose(im) {
			avx2.store(row, p.dstIm.Offset(j*avx2.bytes()))
		}
		advance(avx2.bytes(), p.re, p.im)
		advance(2*avx2.bytes(), p.twiddles)
		advance(4*avx2.bytes(), p.dstRe, p.dstIm)
	})
}

// laterPass runs its lanes along the stride. The last pass has one group, whose twiddles are 1.
func (l lanes) laterPass(radix int, last bool) {
	p := loadPass()
	outputs := newSpacing(p.stride)
	consume(p.groups, 1, func() {
		consume(integer("stride"), int(l), func() {
			l.butterfly(radix, p.input(l), func(j int, z complexVec) {
				if j > 0 && !last {
					twiddle := p.twiddleRows.row(p.twiddles, j-1)
					z = l.product(z, complexVec{l.broadcast(twiddle), l.broadcast(twiddle.Offset(8))})
				}
				l.store(z.re, outputs.row(p.dstRe, j))
				l.store(z.im, outputs.row(p.dstIm, j))
			})
			advance(l.bytes(), p.re, p.im, p.dstRe, p.dstIm)
		})
		asm.LEAQ(outputs.row(p.dstRe, radix-1), p.dstRe.Base)
		asm.LEAQ(outputs.row(p.dstIm, radix-1), p.dstIm.Base)
		advance(16, p.twiddles)
	})
}

// lastPass7 has too few registers for a whole butterfly, so it makes the real parts and then the imaginary ones.
func (l lanes) lastPass7() {
	const radix, pairs = 7, 3
	rows := newSpacing(integer("stride"))
	// Each array has a pointer to row 0 and one to row 4.
	pointers := func(name string) [2]operand.Mem {
		low, high := operand.Mem{Base: integer(name)}, asm.GP64()
		asm.LEAQ(rows.row(low, 4), high)
		return [2]operand.Mem{low, {Base: high}}
	}
	dstRe, dstIm, re, im := pointers("dstRe"), pointers("dstIm"), pointers("re"), pointers("im")
	row := func(x [2]operand.Mem, j int) operand.Mem { return rows.row(x[j/4], j%4) }
	paired := func(combine func(vec, op) vec, x [2]operand.Mem) (v [pairs]vec) {
		for k := range v {
			v[k] = combine(l.load(row(x, k+1)), row(x, radix-1-k))
		}
		return v
	}
	part := func(dst, own [2]operand.Mem, differences [pairs]vec, sign float64) {
		first, sums := l.load(row(own, 0)), paired(l.add, own)
		l.store(l.add(l.add(first, sums[0]), l.add(sums[1], sums[2])), row(dst, 0))
		for j := 1; j <= pairs; j++ {
			even, odd := l.clone(first), l.zero()
			for k := range pairs {
				sin, cos := math.Sincos(2 * math.Pi * float64((j*(k+1)+pairs)%radix-pairs) / radix)
				addProduct(even, sums[k], constant(cos))
				addProduct(odd, differences[k], constant(sign*sin))
			}
			l.store(l.add(even, odd), row(dst, j))
			l.store(l.sub(even, odd), row(dst, radix-j))
		}
	}
	consume(integer("stride"), int(l), func() {
		ofRe, ofIm := paired(l.sub, re), paired(l.sub, im)
		part(dstRe, re, ofIm, 1)
		part(dstIm, im, ofRe, -1)
		advance(l.bytes(), dstRe[0], dstRe[1], dstIm[0], dstIm[1], re[0], re[1], im[0], im[1])
	})
}

func fftKernels() {
	function("firstPassAVX2", passParameters, firstPass)
	for _, l := range []lanes{avx2, avx512} {
		for radix := 2; radix <= 5; radix++ {
			function(fmt.Sprintf("pass%d%v", radix, l), passParameters, func() { l.laterPass(radix, false) })
			function(fmt.Sprintf("lastPass%d%v", radix, l), passParameters, func() { l.laterPass(radix, true) })
		}
		function(fmt.Sprint("lastPass7", l), passParameters, l.lastPass7)
		function(fmt.Sprint("untangle", l), "func(dstRe, dstIm, re, im, mixRe, mixIm []float64, sign float64)", l.untangle)
	}
	function("deinterleaveAVX2", "func(even, odd, x []float64)", deinterleave)
	function("interleaveAVX2", "func(x, even, odd []float64, factor float64)", interleave)
}

func deinterleave() {
	even, odd, x := slice("even"), slice("odd"), slice("x")
	consume(length("even"), int(avx2), func() {
		a, b := avx2.load(x), avx2.load(x.Offset(avx2.bytes()))
		low, high := halves(a, b, 0x20), halves(a, b, 0x31)
		avx2.store(avx2.apply(asm.VUNPCKLPD, high, low), even)
		avx2.store(avx2.apply(asm.VUNPCKHPD, high, low), odd)
		advance(avx2.bytes(), even, odd)
		advance(2*avx2.bytes(), x)
	})
}

func interleave() {
	even, odd, x, factor := slice("even"), slice("odd"), slice("x"), avx2.broadcast(number("factor"))
	consume(length("even"), int(avx2), func() {
		a, b := avx2.mul(factor, even), avx2.mul(factor, odd)
		low, high := avx2.apply(asm.VUNPCKLPD, b, a), avx2.apply(asm.VUNPCKHPD, b, a)
		avx2.store(halves(low, high, 0x20), x)
		avx2.store(halves(low, high, 0x31), x.Offset(avx2.bytes()))
		advance(avx2.bytes(), even, odd)
		advance(2*avx2.bytes(), x)
	})
}

// untangle makes bins k and half − k together, for every k below half/2: they share one product.
func (l lanes) untangle() {
	dstRe, dstIm, re, im, mixRe, mixIm := slice("dstRe"), slice("dstIm"), slice("re"), slice("im"), slice("mixRe"), slice("mixIm")
	sign, remaining := l.broadcast(number("sign")), length("mixRe")
	mirrored := func(x operand.Mem) operand.Mem { return x.Idx(remaining, 8).Offset(8 - l.bytes()) }
	reversed := func(v op) vec { return permute(v, [4]int{3, 2, 1, 0}) }
	if l == avx512 {
		backwards := order("lanesBackwards", func(j uint64) uint64 { return 7 - j })
		reversed = func(v op) vec { return l.apply(asm.VPERMPD, v, backwards) }
	}
	consume(remaining, 2*int(l), func() {
		own, mirror := complexVec{l.load(re), l.load(im)}, complexVec{reversed(mirrored(re)), reversed(mirrored(im))}
		difference := complexVec{l.sub(own.re, mirror.re), l.add(own.im, mirror.im)}
		z := l.product(difference, complexVec{l.load(mixRe), l.mul(sign, mixIm)})
		l.store(l.add(z.re, mirror.re), dstRe)
		l.store(l.sub(z.im, mirror.im), dstIm)
		l.store(reversed(l.sub(own.re, z.re)), mirrored(dstRe))
		l.store(reversed(l.sub(z.im, own.im)), mirrored(dstIm))
		advance(l.bytes(), dstRe, dstIm, re, im, mixRe, mixIm)
	})
}
