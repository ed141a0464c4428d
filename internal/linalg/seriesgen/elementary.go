package main

import (
	"fmt"
	"math"
	"math/big"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

func elementaryKernels() {
	for _, f := range []struct {
		name string
		l    lanes
		emit func(lanes, vec) vec
	}{{"exp", avx2, lanes.exp}, {"log", avx2, lanes.log}, {"exp", avx512, lanes.tabulatedExp}, {"log", avx512, lanes.splitLog}} {
		function(fmt.Sprint(f.name, f.l), "func(dst, x []float64)", func() {
			f.l.elementwise("dst x", 1, func(e elements) { e.set(0, f.emit(e.lanes, e.get(1))) })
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

// logSeries returns log(2^k·(1 + f)) from so many terms of 2·atanh(s), s = f/(2 + f).
func (l lanes) logSeries(k, mantissa vec, terms int) vec {
	f := l.sub(mantissa, constant(1))
	s := l.apply(asm.VDIVPD, l.add(f, constant(2)), f)
	square := l.mul(s, s)
	series := make([]op, terms)
	for j := range series {
		series[j] = constant(2 / float64(2*j+3))
	}
	result := subProduct(l.clone(f), s, subProduct(l.clone(f), square, l.horner(square, series))) // 2s = f − s·f
	return addProduct(addProduct(result, k, constant(ln2Low)), k, constant(ln2High))
}

// log writes x = 2^k·(1 + f) with √½ ≤ 1 + f < √2.
func (l lanes) log(x vec) vec {
	const boost, whole = 54, 1 << mantissaBits
	subnormal := l.compare(x, less, 0x1p-1022)
	normal := l.choose(subnormal, l.mul(x, l.apply(asm.VANDPD, constant(1<<boost), subnormal)), x)
	rootHalf := math.Float64bits(math.Sqrt2 / 2)
	shifted := l.apply(asm.VPADDQ, bitPattern(math.Float64bits(1)-rootHalf), normal)
	k := l.apply(asm.VORPD, constant(whole), l.apply(asm.VPSRLQ, operand.U8(mantissaBits), shifted))
	k = l.sub(l.sub(k, constant(whole+exponentBias)), l.apply(asm.VANDPD, constant(boost), subnormal))
	mantissa := l.apply(asm.VPADDQ, bitPattern(rootHalf), l.apply(asm.VANDPD, bitPattern(whole-1), shifted))

	result := l.logSeries(k, mantissa, 10)

	special := l.apply(asm.VORPD, l.compare(x, less, 0), l.choose(l.compare(x, equal, 0), constant(math.Inf(-1)), x))
	ordinary := l.apply(asm.VANDPD, l.compare(x, greater, 0), l.compare(x, less, math.Inf(1)))
	return l.choose(ordinary, result, special)
}

// tabulatedExp is exp for AVX-512, where k is a multiple of 1/16 and a table gives 2 to its fraction.
func (l lanes) tabulatedExp(x vec) vec {
	const cells, sixteenths = 16, 3 << (mantissaBits - 5) // adding it leaves 16·k in the low bits
	table := readOnly("sixteenthsOfAnOctave", cells, func(j int) uint64 { return math.Float64bits(rootOfTwo(j, cells)) })
	x = l.apply(asm.VMAXPD, x, l.clone(constant(-746)))
	x = l.apply(asm.VMINPD, x, l.clone(constant(710)))
	rounded := addProduct(l.clone(constant(sixteenths)), x, constant(math.Log2E))
	k, power := l.sub(rounded, constant(sixteenths)), l.load(table)
	asm.VPERMT2PD(table.Offset(l.bytes()), rounded, power)
	r := subProduct(subProduct(x, k, constant(ln2High)), k, constant(ln2Low))
	series := make([]op, 7)
	for j, factorial := 0, 1.0; j < len(series); j, factorial = j+1, factorial*float64(j+2) {
		series[j] = constant(1 / factorial)
	}
	return l.apply(asm.VSCALEFPD, k, addProduct(l.clone(power), power, l.mul(r, l.horner(r, series))))
}

// rootOfTwo returns 2^(j/cells), correctly rounded on any machine. cells is a power of two.
func rootOfTwo(j, cells int) float64 {
	root := new(big.Float).SetPrec(200).SetInt64(1 << j)
	for ; cells > 1; cells /= 2 {
		root.Sqrt(root)
	}
	value, _ := root.Float64()
	return value
}

// splitLog is log for AVX-512, with ¾ ≤ 1 + f < 1½. Its instructions for k and f also serve 0, ∞ and subnormal numbers.
func (l lanes) splitLog(x vec) vec {
	const aroundOneOrNaN = 0b1111
	mantissa := l.apply(asm.VGETMANTPD, operand.U8(aroundOneOrNaN), x)
	k := l.sub(l.apply(asm.VGETEXPPD, x), l.apply(asm.VGETEXPPD, mantissa))
	return l.logSeries(k, mantissa, 11)
}
