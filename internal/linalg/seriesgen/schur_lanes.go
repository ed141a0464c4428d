package main

import (
	"math"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// laneReflections is reflections for one matrix in each lane, so that a vector is one element of each.
func (l lanes) laneReflections() {
	kappa, pivots, uAt, vAt := operand.Mem{Base: integer("kappa")}, slice("pivots"), slice("u"), slice("v")
	u, v := make([]vec, l), make([]vec, l)
	for j := range u {
		u[j], v[j] = l.load(uAt.Offset(j*l.bytes())), l.load(vAt.Offset(j*l.bytes()))
	}
	for step := range u {
		ratio := l.apply(asm.VDIVPD, v[0], u[step])
		l.store(l.apply(asm.VXORPD, constant(math.Copysign(0, -1)), ratio), kappa.Offset(step*l.bytes()))
		for j := range len(u) - step {
			before := u[step+j]
			u[step+j] = subProduct(l.clone(before), ratio, v[j])
			subProduct(v[j], ratio, before)
		}
		l.store(v[0], pivots.Offset(step*l.bytes()))
	}
}

// laneRotate is rotate for one matrix in each lane. A shift only renames a register.
func (l lanes) laneRotate() {
	kappa, uAt, vAt, remaining := operand.Mem{Base: integer("kappa")}, slice("u"), slice("v"), length("u")
	carries := make([]vec, l)
	for step := range carries {
		carries[step] = l.zero()
	}
	for _, copies := range []int{int(l), 2, 1} {
		consume(remaining, copies*int(l), func() {
			u, v := make([]vec, copies), make([]vec, copies)
			for c := range copies {
				u[c], v[c] = l.load(uAt.Offset(c*l.bytes())), l.load(vAt.Offset(c*l.bytes()))
			}
			for step, carry := range carries {
				k := l.load(kappa.Offset(step * l.bytes()))
				for c := range copies {
					rotated := addProduct(l.clone(v[c]), k, u[c])
					addProduct(u[c], k, v[c])
					v[c] = rotated
				}
				last := v[copies-1]
				v = append([]vec{l.clone(carry)}, v[:copies-1]...)
				asm.VMOVAPD(last, carry)
			}
			for c := range copies {
				l.store(u[c], uAt.Offset(c*l.bytes()))
				l.store(v[c], vAt.Offset(c*l.bytes()))
			}
			advance(copies*l.bytes(), uAt, vAt)
		})
	}
}
