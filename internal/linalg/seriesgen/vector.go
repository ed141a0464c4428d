package main

import (
	"fmt"
	"strings"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// elements are those of each slice that one copy of a loop's body works on.
type elements struct {
	lanes
	copyNumber int
	at         []operand.Mem
	mask       reg.Register // nil for all lanes
}

func (e elements) get(j int) vec {
	if e.mask == nil {
		return e.load(e.at[j])
	}
	v := e.register()
	asm.VMOVUPD_Z(e.at[j], e.mask, v)
	return v
}

func (e elements) set(j int, v vec) {
	if e.mask == nil {
		e.store(v, e.at[j])
	} else {
		asm.VMOVUPD(v, e.mask, e.at[j])
	}
}

// elementwise emits body for every element of the named slices: on unrolled vectors, then single vectors, then
// scalars or a masked vector. The arithmetic is the same in each, so no bit depends on an element's place.
func (l lanes) elementwise(names string, unroll int, body func(elements)) {
	var pointers []operand.Mem
	for name := range strings.FieldsSeq(names) {
		pointers = append(pointers, slice(name))
	}
	remaining := length(strings.Fields(names)[0])
	loop := func(l lanes, copies int) {
		consume(remaining, copies*int(l), func() {
			for c := range copies {
				e := elements{lanes: l, copyNumber: c}
				for _, p := range pointers {
					e.at = append(e.at, p.Offset(c*l.bytes()))
				}
				body(e)
			}
			advance(copies*l.bytes(), pointers...)
		})
	}
	if unroll > 1 {
		loop(l, unroll)
	}
	loop(l, 1)
	if l == avx2 {
		loop(scalar, 1)
		return
	}
	asm.TESTQ(remaining, remaining)
	asm.JZ(operand.LabelRef("whole"))
	bits, mask := asm.GP64(), asm.K()
	asm.XORQ(bits, bits)
	asm.BTSQ(remaining, bits)
	asm.DECQ(bits)
	asm.KMOVB(bits.As32(), mask)
	body(elements{lanes: l, at: pointers, mask: mask})
	asm.Label("whole")
}

// narrow returns as much of a register as l uses.
func (l lanes) narrow(v vec) op {
	if l == scalar {
		return v.AsX()
	}
	return v
}

// reductions returns count sums, of the terms that accumulate adds to their totals.
func (l lanes) reductions(names string, count, unroll int, accumulate func(e elements, totals []vec)) {
	zeros := func(l lanes) (totals []vec) {
		for range count {
			totals = append(totals, l.zero())
		}
		return totals
	}
	copies := make([][]vec, unroll)
	for c := range copies {
		copies[c] = zeros(l)
	}
	var tails []vec
	if l == avx2 {
		tails = zeros(scalar)
	}
	l.elementwise(names, unroll, func(e elements) {
		if e.lanes == scalar {
			accumulate(e, tails)
		} else {
			accumulate(e, copies[e.copyNumber])
		}
	})
	for k := range count {
		for width := 1; width < unroll; width *= 2 {
			for c := 0; c < unroll; c += 2 * width {
				copies[c][k] = l.add(copies[c][k], copies[c+width][k])
			}
		}
		total := copies[0][k]
		if l == avx512 {
			total = avx2.add(avx2.apply(asm.VEXTRACTF64X4, operand.U8(1), total), total.AsY())
		}
		upper := asm.XMM()
		asm.VEXTRACTF128(operand.U8(1), total, upper)
		pair := scalar.add(upper, total.AsX())
		first := pair
		if tails != nil {
			first = scalar.add(pair, tails[k])
		}
		asm.Store(scalar.add(first, scalar.apply(asm.VUNPCKHPD, pair, pair)), asm.ReturnIndex(k))
	}
}

func (l lanes) vectorKernels() {
	kernel := func(name, signature string, body func()) { function(fmt.Sprint(name, l), signature, body) }
	kernel("dot", "func(x, y []float64) float64", func() {
		l.reductions("x y", 1, 4, func(e elements, totals []vec) { addProduct(totals[0], e.get(0), e.get(1)) })
	})
	kernel("dot4", "func(x, a, b, c, d []float64) (xa, xb, xc, xd float64)", func() {
		l.reductions("x a b c d", 4, 2, func(e elements, totals []vec) {
			x := e.get(0)
			for k, total := range totals {
				addProduct(total, x, e.get(k+1))
			}
		})
	})
	kernel("sum", "func(x []float64) float64", func() {
		l.reductions("x", 1, 4, func(e elements, totals []vec) { asm.VADDPD(e.get(0), totals[0], totals[0]) })
	})
	kernel("axpy", "func(alpha float64, x, y []float64)", func() {
		alpha := l.broadcast(number("alpha"))
		l.elementwise("x y", 4, func(e elements) { e.set(1, addProduct(e.get(1), e.get(0), e.narrow(alpha))) })
	})
	kernel("axpy4", "func(weights *[4]float64, y, a, b, c, d []float64)", func() {
		var weights [4]vec
		first := operand.Mem{Base: integer("weights")}
		for k := range weights {
			weights[k] = l.broadcast(first.Offset(8 * k))
		}
		l.elementwise("y a b c d", 2, func(e elements) {
			total := e.get(0)
			for k, weight := range weights {
				addProduct(total, e.get(k+1), e.narrow(weight))
			}
			e.set(0, total)
		})
	})
	kernel("scale", "func(alpha float64, x []float64)", func() {
		alpha := l.broadcast(number("alpha"))
		l.elementwise("x", 4, func(e elements) { e.set(0, e.mul(e.get(0), e.narrow(alpha))) })
	})
	kernel("mul", "func(dst, a, b []float64)", func() {
		l.elementwise("dst a b", 4, func(e elements) { e.set(0, e.mul(e.get(1), e.get(2))) })
	})
	kernel("divideShifted", "func(dst, a, b []float64, shift float64)", func() {
		shift := l.broadcast(number("shift"))
		l.elementwise("dst a b", 2, func(e elements) {
			divide := asm.VDIVPD
			if e.lanes == scalar {
				divide = func(ops ...op) { asm.VDIVSD(ops...) }
			}
			e.set(0, e.apply(divide, e.add(e.get(2), e.narrow(shift)), e.get(1)))
		})
	})
	kernel("mulAdd", "func(dst, a, b []float64)", func() {
		l.elementwise("dst a b", 4, func(e elements) { e.set(0, addProduct(e.get(0), e.get(1), e.get(2))) })
	})
	kernel("mulComplex", "func(dstRe, dstIm, aRe, aIm, bRe, bIm []float64)", func() {
		l.elementwise("dstRe dstIm aRe aIm bRe bIm", 2, func(e elements) {
			z := e.product(complexVec{e.get(2), e.get(3)}, complexVec{e.get(4), e.get(5)})
			e.set(0, z.re)
			e.set(1, z.im)
		})
	})
}
