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
		function(fmt.Sprint("laneReflections", l), "func(kappa *[64]float64, pivots, u, v []float64)", l.laneReflections)
		function(fmt.Sprint("laneRotate", l), "func(kappa *[64]float64, u, v []float64)", l.laneRotate)
	}
	function("rotateAVX2", "func(kappa *[8]float64, u, v []float64)", rotateTiles)
	function("rotateAVX512", "func(kappa *[8]float64, u, v []float64)", avx512.rotate)
	function("transposeTilesAVX2", "func(x []float64)", transposeTiles)
}

// reflections runs a block's steps on the first vector of each generator. It shifts u down where
// rotate shifts v up, so that the pivot stays in lane 0.
func (l lanes) reflections() {
	kappa, pivots := operand.Mem{Base: integer("kappa")}, slice("pivots")
	u, v := l.head(slice("u")), l.head(slice("v"))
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

// head loads a vector of consecutive elements. In AVX2's transposed tiles they lie a vector apart.
func (l lanes) head(first operand.Mem) vec {
	if l == avx512 {
		return l.load(first)
	}
	element := func(j int) vec { return l.broadcast(first.Offset(j * l.bytes())) }
	blend := func(mask uint8, a, b vec) vec {
		asm.VBLENDPD(operand.U8(mask), b, a, a)
		return a
	}
	return blend(0b1100, blend(0b0010, element(0), element(1)), blend(0b1000, element(2), element(3)))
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
	for _, copies := range []int{10, 7, 5, 4, 3, 2, 1} {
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

// tile is how many elements four vectors hold.
const tile = 4 * int(avx2)

// rotateTiles is rotate on transposed tiles, in which each vector holds every fourth element. A shift
// then renames three of the four vectors, and only the last crosses lanes.
func rotateTiles() {
	const l = avx2
	kappa, uAt, vAt := operand.Mem{Base: integer("kappa")}, slice("u"), slice("v")
	carries := [l]vec{l.zero(), l.zero(), l.zero(), l.zero()}
	consume(length("u"), tile, func() {
		var u, v [4]vec
		for c := range u {
			u[c], v[c] = l.load(uAt.Offset(c*l.bytes())), l.load(vAt.Offset(c*l.bytes()))
		}
		for step, carry := range carries {
			k := l.broadcast(kappa.Offset(8 * step))
			for c := len(u) - 1; c >= 0; c-- {
				rotated := addProduct(l.clone(v[c]), k, u[c])
				addProduct(u[c], k, v[c])
				v[c] = rotated
			}
			first, next := l.shiftUp(v[3], carry)
			asm.VMOVAPD(next, carry)
			v = [4]vec{first, v[0], v[1], v[2]}
		}
		for c := range u {
			l.store(u[c], uAt.Offset(c*l.bytes()))
			l.store(v[c], vAt.Offset(c*l.bytes()))
		}
		advance(8*tile, uAt, vAt)
	})
}

func transposeTiles() {
	x := slice("x")
	consume(length("x"), tile, func() {
		var rows [4]vec
		for c := range rows {
			rows[c] = avx2.load(x.Offset(c * avx2.bytes()))
		}
		for c, row := range transpose(rows) {
			avx2.store(row, x.Offset(c*avx2.bytes()))
		}
		advance(8*tile, x)
	})
}
