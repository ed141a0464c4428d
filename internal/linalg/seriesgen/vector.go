package main

import (
	"math"
	"strings"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// elementwise emits body for every element of the named slices: on unrolled vectors, then single
// vectors, then scalars. The arithmetic is the same in each, so no bit depends on an element's place.
func elementwise(names string, unroll int, body func(l lanes, copyNumber int, at []operand.Mem)) {
	var pointers []operand.Mem
	for name := range strings.FieldsSeq(names) {
		pointers = append(pointers, slice(name))
	}
	remaining := length(strings.Fields(names)[0])
	loop := func(l lanes, copies int) {
		consume(remaining, copies*int(l), func() {
			for c := range copies {
				at := make([]operand.Mem, len(pointers))
				for j, p := range pointers {
					at[j] = p.Offset(c * l.bytes())
				}
				body(l, c, at)
			}
			advance(copies*l.bytes(), pointers...)
		})
	}
	if unroll > 1 {
		loop(avx2, unroll)
	}
	loop(avx2, 1)
	loop(scalar, 1)
}

// narrow returns as much of a register as l uses.
func (l lanes) narrow(v vec) op {
	if l == scalar {
		return v.AsX()
	}
	return v
}

// reduction sums the terms that accumulate adds to a total.
func reduction(names string, accumulate func(l lanes, total vec, at []operand.Mem)) {
	totals, tail := [4]vec{avx2.zero(), avx2.zero(), avx2.zero(), avx2.zero()}, scalar.zero()
	elementwise(names, len(totals), func(l lanes, copyNumber int, at []operand.Mem) {
		if l == scalar {
			accumulate(l, tail, at)
		} else {
			accumulate(l, totals[copyNumber], at)
		}
	})
	total := avx2.add(avx2.add(totals[0], totals[1]), avx2.add(totals[2], totals[3]))
	upper := asm.XMM()
	asm.VEXTRACTF128(operand.U8(1), total, upper)
	pair := scalar.add(upper, total.AsX())
	result := scalar.add(scalar.add(pair, tail), scalar.apply(asm.VUNPCKHPD, pair, pair))
	asm.Store(result, asm.ReturnIndex(0))
}

func vectorKernels() {
	function("dotAVX2", "func(x, y []float64) float64", func() {
		reduction("x y", func(l lanes, total vec, at []operand.Mem) { addProduct(total, l.load(at[0]), l.load(at[1])) })
	})
	function("sumAVX2", "func(x []float64) float64", func() {
		reduction("x", func(l lanes, total vec, at []operand.Mem) { asm.VADDPD(l.load(at[0]), total, total) })
	})
	function("axpyAVX2", "func(alpha float64, x, y []float64)", func() {
		alpha := avx2.broadcast(number("alpha"))
		elementwise("x y", 4, func(l lanes, _ int, at []operand.Mem) {
			l.store(addProduct(l.load(at[1]), l.load(at[0]), l.narrow(alpha)), at[1])
		})
	})
	function("scaleAVX2", "func(alpha float64, x []float64)", func() {
		alpha := avx2.broadcast(number("alpha"))
		elementwise("x", 4, func(l lanes, _ int, at []operand.Mem) { l.store(l.mul(l.load(at[0]), l.narrow(alpha)), at[0]) })
	})
	function("mulAVX2", "func(dst, a, b []float64)", func() {
		elementwise("dst a b", 4, func(l lanes, _ int, at []operand.Mem) { l.store(l.mul(l.load(at[1]), l.load(at[2])), at[0]) })
	})
	function("divideShiftedAVX2", "func(dst, a, b []float64, shift float64)", func() {
		shift := avx2.broadcast(number("shift"))
		elementwise("dst a b", 2, func(l lanes, _ int, at []operand.Mem) {
			divide := asm.VDIVPD
			if l == scalar {
				divide = func(ops ...op) { asm.VDIVSD(ops...) }
			}
			l.store(l.apply(divide, l.add(l.load(at[2]), l.narrow(shift)), l.load(at[1])), at[0])
		})
	})
	function("mulAddAVX2", "func(dst, a, b []float64)", func() {
		elementwise("dst a b", 4, func(l lanes, _ int, at []operand.Mem) {
			l.store(addProduct(l.load(at[0]), l.load(at[1]), l.load(at[2])), at[0])
		})
	})
	function("mulComplexAVX2", "func(dstRe, dstIm, aRe, aIm, bRe, bIm []float64)", func() {
		elementwise("dstRe dstIm aRe aIm bRe bIm", 2, func(l lanes, _ int, at []operand.Mem) {
			z := l.product(complexVec{l.load(at[2]), l.load(at[3])}, complexVec{l.load(at[4]), l.load(at[5])})
			l.store(z.re, at[0])
			l.store(z.im, at[1])
		})
	})
}

func elementaryKernels() {
	for _, f := range []struct {
		name string
		emit func(lanes, vec) vec
	}{{"expAVX2", lanes.exp}, {"logAVX2", lanes.log}} {
		function(f.name, "func(dst, x []float64)", func() {
			elementwise("dst x", 1, func(l lanes, _ int, at []operand.Mem) { l.store(f.emit(l, l.load(at[1])), at[0]) })
		})
	}
}

const (
	ln2High      = 0x1.62e42fp-1 // short, so that its whole multiples are exact
	ln2Low       = math.Ln2 - ln2High
	exponentBias = 1023
	mantissaBits = 52
	// Adding rounder rounds to a whole number, and leaves that number's biased exponent in the low bits.
	rounder = 3<<(mantissaBits-1) + exponentBias
)

// exp writes x = k·ln 2 + r, and returns 2^k times the Taylor series of e^r. The power is applied in
// two halves, so that overflow and gradual underflow come out by themselves.
func (l lanes) exp(x vec) vec {
	x = l.apply(asm.VMAXPD, x, l.clone(constant(-746))) // in this order a NaN survives
	x = l.apply(asm.VMINPD, x, l.clone(constant(710)))
	k := l.sub(addProduct(l.clone(constant(rounder)), x, constant(math.Log2E)), constant(rounder))
	r := subProduct(subProduct(x, k, constant(ln2High)), k, constant(ln2Low))
	series := make([]op, 14)
	for j, factorial := 0, 1.0; j < len(series); j, factorial = j+1, factorial*float64(j+1) {
		series[j] = constant(1 / factorial)
	}
	result := l.horner(r, series)
	first := addProduct(l.clone(constant(rounder)), k, constant(0.5))
	second := l.add(l.sub(k, l.sub(first, constant(rounder))), constant(rounder))
	for _, half := range []vec{first, second} {
		result = l.mul(result, l.apply(asm.VPSLLQ, operand.U8(mantissaBits), half))
	}
	return result
}

// The predicates of VCMPPD.
const (
	equal   = 0x00
	less    = 0x11
	greater = 0x1e
)

func (l lanes) compare(a vec, predicate uint8, b float64) vec {
	return l.apply(asm.VCMPPD, operand.U8(predicate), constant(b), a)
}

func (l lanes) choose(mask vec, ifSet op, otherwise vec) vec {
	result := l.register()
	asm.VBLENDVPD(mask, ifSet, otherwise, result)
	return result
}

// log writes x = 2^k·(1 + f) with √½ ≤ 1 + f < √2, and sums the series of 2·atanh(s), s = f/(2 + f).
func (l lanes) log(x vec) vec {
	const boost, whole = 54, 1 << mantissaBits
	subnormal := l.compare(x, less, 0x1p-1022)
	normal := l.choose(subnormal, l.mul(x, l.apply(asm.VANDPD, constant(1<<boost), subnormal)), x)
	rootHalf := math.Float64bits(math.Sqrt2 / 2)
	shifted := l.apply(asm.VPADDQ, bitPattern(math.Float64bits(1)-rootHalf), normal)
	k := l.apply(asm.VORPD, constant(whole), l.apply(asm.VPSRLQ, operand.U8(mantissaBits), shifted))
	k = l.sub(l.sub(k, constant(whole+exponentBias)), l.apply(asm.VANDPD, constant(boost), subnormal))
	mantissa := l.apply(asm.VPADDQ, bitPattern(rootHalf), l.apply(asm.VANDPD, bitPattern(whole-1), shifted))

	f := l.sub(mantissa, constant(1))
	s := l.apply(asm.VDIVPD, l.add(f, constant(2)), f)
	square := l.mul(s, s)
	series := make([]op, 10)
	for j := range series {
		series[j] = constant(2 / float64(2*j+3))
	}
	result := subProduct(l.clone(f), s, subProduct(l.clone(f), square, l.horner(square, series))) // 2s = f − s·f
	result = addProduct(addProduct(result, k, constant(ln2Low)), k, constant(ln2High))

	special := l.apply(asm.VORPD, l.compare(x, less, 0), l.choose(l.compare(x, equal, 0), constant(math.Inf(-1)), x))
	ordinary := l.apply(asm.VANDPD, l.compare(x, greater, 0), l.compare(x, less, math.Inf(1)))
	return l.choose(ordinary, result, special)
}
