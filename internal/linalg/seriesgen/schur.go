package main

import (
	"fmt"
	"math"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// A block of the Schur recursion has as many steps as a vector has lanes.
func schurKernels() {
	for _, l := range []lanes{avx2, avx512} {
		function(fmt.Sprint("reflections", l), "func(kappa *[8]float64, pivots, u, v []float64)", l.reflections)
		function(fmt.Sprint("rotate", l), "func(kappa *[8]float64, u, v []float64)", l.rotate)
	}
}

// reflections runs a block's steps on the first vector of each generator. It shifts u down where
// rotate shifts v up, so that the pivot stays in lane 0.
func (l lanes) reflections() {
	kappa, pivots := operand.Mem{Base: integer("kappa")}, slice("pivots")
	u, v := l.load(slice("u")), l.load(slice("v"))
	for step := range int(l) {
		ratio := scalar.apply(asm.VDIVSD, v.AsX(), u.AsX())
		scalar.store(scalar.apply(asm.VXORPD, constant(math.Copysign(0, -1)), ratio), kappa.Offset(8*step))
		ratio = l.broadcast(ratio)
		rotated := subProduct(l.clone(u), ratio, v)
		subProduct(v, ratio, u)
		asm.VMOVSD(v.AsX(), pivots.Offset(8*step))
		if l == avx512 {
			u = l.apply(asm.VALIGNQ, operand.U8(1), rotated, rotated)
		} else {
			u = permute(rotated, [4]int{1, 2, 3, 0})
		}
	}
}

// shiftUp moves v up a lane. The lane that enters comes from carry; the one that leaves is in next.
func (l lanes) shiftUp(v, carry vec) (shifted, next vec) {
	if l == avx512 {
		return l.apply(asm.VALIGNQ, operand.U8(7), carry, v), v
	}
	next, shifted = permute(v, [4]int{3, 0, 1, 2}), l.register()
	asm.VBLENDPD(operand.U8(1), carry, next, shifted)
	return shifted, next
}

// rotate takes each vector through all of a block's steps between one load and one store.
func (l lanes) rotate() {
	kappa, uAt, vAt, remaining := operand.Mem{Base: integer("kappa")}, slice("u"), slice("v"), length("u")
	carries := make([]vec, l)
	for step := range carries {
		carries[step] = l.zero()
	}
	for _, copies := range map[lanes][]int{avx2: {4, 2, 1}, avx512: {6, 4, 2, 1}}[l] {
		consume(remaining, copies*int(l), func() {
			u, v := make([]vec, copies), make([]vec, copies)
			for c := range copies {
				u[c], v[c] = l.load(uAt.Offset(c*l.bytes())), l.load(vAt.Offset(c*l.bytes()))
			}
			for step, carry := range carries {
				k := l.broadcast(kappa.Offset(8 * step))
				for c := range copies {
					rotated := addProduct(l.clone(v[c]), k, u[c])
					addProduct(u[c], k, v[c])
					v[c], carry = l.shiftUp(rotated, carry)
				}
				asm.VMOVAPD(carry, carries[step])
			}
			for c := range copies {
				l.store(u[c], uAt.Offset(c*l.bytes()))
				l.store(v[c], vAt.Offset(c*l.bytes()))
			}
			advance(copies*l.bytes(), uAt, vAt)
		})
	}
}
