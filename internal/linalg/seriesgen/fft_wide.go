package main

import (
	"math"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// These kernels need the 32 registers of AVX-512, or its shuffles.
func wideFFTKernels() {
	const parameters = "func(dstRe, dstIm, re, im, twiddles *float64, rowLength, vectors int)"
	function("firstPass8AVX512", parameters, func() { pass8(true) })
	function("secondPass8AVX512", parameters, func() { pass8(false) })
	function("deinterleaveAVX512", "func(even, odd, x []float64)", wideDeinterleave)
	function("interleaveAVX512", "func(x, even, odd []float64, factor float64)", wideInterleave)
}

// order returns a vector of lane numbers, for a permutation.
func order(name string, lane func(j uint64) uint64) vec {
	return avx512.load(readOnly(name, int(avx512), func(j int) uint64 { return lane(uint64(j)) }))
}

// pick takes lanes from a, and from b as lanes 8 to 15.
func pick(order, a, b vec) vec {
	result := avx512.clone(a)
	asm.VPERMT2PD(b, order, result)
	return result
}

// transpose8 transposes an 8×8 block.
func transpose8(rows [8]vec) [8]vec {
	const l, evenPairs, oddPairs = avx512, operand.U8(0x88), operand.U8(0xdd)
	for j := 0; j < 8; j += 2 {
		rows[j], rows[j+1] = l.apply(asm.VUNPCKLPD, rows[j+1], rows[j]), l.apply(asm.VUNPCKHPD, rows[j+1], rows[j])
	}
	for _, apart := range []int{2, 4} {
		for j := range rows {
			if k := j + apart; j&apart == 0 {
				rows[j], rows[k] = l.apply(asm.VSHUFF64X2, evenPairs, rows[k], rows[j]), l.apply(asm.VSHUFF64X2, oddPairs, rows[k], rows[j])
			}
		}
	}
	return rows
}

// butterfly8 joins the transforms of the even and the odd inputs.
func butterfly8(input func(j int) complexVec, output func(j int, z complexVec)) {
	const l = avx512
	var even, odd [4]complexVec
	l.butterfly(4, func(j int) complexVec { return input(2 * j) }, func(j int, z complexVec) { even[j] = z })
	l.butterfly(4, func(j int) complexVec { return input(2*j + 1) }, func(j int, z complexVec) { odd[j] = z })
	for j, z := range odd {
		var low, high complexVec
		if j%2 == 1 { // times exp(−πi/4)
			z = l.scaled(math.Sqrt2/2, complexVec{l.add(z.re, z.im), l.sub(z.im, z.re)})
		}
		if j < 2 {
			low, high = l.sumAndDifference(even[j], z)
		} else {
			low, high = l.quarterTurns(even[j], z)
		}
		output(j, low)
		output(j+4, high)
	}
}

// pass8 is a pass of radix 8. The first has stride 1, so its lanes are groups and its results are transposed.
// The second has stride 8, and one group to a vector. Either reads its twiddles in the order of their use.
func pass8(first bool) {
	const l = avx512
	pointer := func(name string) operand.Mem { return operand.Mem{Base: integer(name)} }
	dstRe, dstIm, re, im, twiddles := pointer("dstRe"), pointer("dstIm"), pointer("re"), pointer("im"), pointer("twiddles")
	rows := newSpacing(integer("rowLength"))
	later := func(x operand.Mem) operand.Mem {
		moved := operand.Mem{Base: asm.GP64()}
		asm.LEAQ(rows.row(x, 4), moved.Base)
		return moved
	}
	inputs := [2][2]operand.Mem{{re, im}, {later(re), later(im)}}
	twiddle, twiddleBytes := l.load, l.bytes()
	if !first {
		twiddle, twiddleBytes = func(from operand.Mem) vec { return l.broadcast(from) }, 8
	}
	consume(integer("vectors"), 1, func() {
		var re, im [8]vec
		butterfly8(func(j int) complexVec {
			return complexVec{l.load(rows.row(inputs[j/4][0], j%4)), l.load(rows.row(inputs[j/4][1], j%4))}
		}, func(j int, z complexVec) {
			if at := twiddles.Offset(2 * (j - 1) * twiddleBytes); j > 0 {
				z = l.product(z, complexVec{twiddle(at), twiddle(at.Offset(twiddleBytes))})
			}
			re[j], im[j] = z.re, z.im
		})
		for _, part := range []struct {
			rows [8]vec
			dst  operand.Mem
		}{{re, dstRe}, {im, dstIm}} {
			if first {
				part.rows = transpose8(part.rows)
			}
			for j, row := range part.rows {
				l.store(row, part.dst.Offset(j*l.bytes()))
			}
		}
		advance(l.bytes(), inputs[0][0], inputs[0][1], inputs[1][0], inputs[1][1])
		advance(14*twiddleBytes, twiddles)
		advance(8*l.bytes(), dstRe, dstIm)
	})
}

func wideDeinterleave() {
	const l = avx512
	even, odd, x := slice("even"), slice("odd"), slice("x")
	evens := order("evenLanes", func(j uint64) uint64 { return 2 * j })
	odds := order("oddLanes", func(j uint64) uint64 { return 2*j + 1 })
	consume(length("even"), int(l), func() {
		a, b := l.load(x), l.load(x.Offset(l.bytes()))
		l.store(pick(evens, a, b), even)
		l.store(pick(odds, a, b), odd)
		advance(l.bytes(), even, odd)
		advance(2*l.bytes(), x)
	})
}

func wideInterleave() {
	const l = avx512
	even, odd, x, factor := slice("even"), slice("odd"), slice("x"), l.broadcast(number("factor"))
	low := order("lowLanesInTurn", func(j uint64) uint64 { return j/2 + j%2*8 })
	high := order("highLanesInTurn", func(j uint64) uint64 { return 4 + j/2 + j%2*8 })
	consume(length("even"), int(l), func() {
		a, b := l.mul(factor, even), l.mul(factor, odd)
		l.store(pick(low, a, b), x)
		l.store(pick(high, a, b), x.Offset(l.bytes()))
		advance(l.bytes(), even, odd)
		advance(2*l.bytes(), x)
	})
}
