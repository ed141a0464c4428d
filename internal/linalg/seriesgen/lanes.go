package main

import (
	"fmt"
	"math"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// lanes is how many float64s an instruction handles. Its methods emit code and return a new register.
type lanes int

const (
	scalar lanes = 1
	avx2   lanes = 4
	avx512 lanes = 8
)

type (
	vec = reg.VecVirtual
	op  = operand.Op
)

func (l lanes) String() string { return map[lanes]string{avx2: "AVX2", avx512: "AVX512"}[l] }

func (l lanes) bytes() int { return 8 * int(l) }

func (l lanes) register() vec {
	switch l {
	case scalar:
		return asm.XMM()
	case avx2:
		return asm.YMM()
	default:
		return asm.ZMM()
	}
}

// apply emits an instruction whose destination comes last.
func (l lanes) apply(instruction func(...op), sources ...op) vec {
	result := l.register()
	instruction(append(sources, result)...)
	return result
}

func (l lanes) load(from operand.Mem) vec {
	if l == scalar {
		return l.apply(asm.VMOVSD, from)
	}
	return l.apply(asm.VMOVUPD, from)
}

func (l lanes) store(v vec, to operand.Mem) {
	if l == scalar {
		asm.VMOVSD(v, to)
		return
	}
	asm.VMOVUPD(v, to)
}

func (l lanes) broadcast(from op) vec {
	if l == scalar {
		return l.apply(asm.VMOVDDUP, from)
	}
	return l.apply(asm.VBROADCASTSD, from)
}

func (l lanes) zero() vec {
	z := l.register()
	asm.VXORPD(z, z, z)
	return z
}

func (l lanes) clone(a op) vec      { return l.apply(asm.VMOVUPD, a) }
func (l lanes) add(a vec, b op) vec { return l.apply(asm.VADDPD, b, a) }
func (l lanes) sub(a vec, b op) vec { return l.apply(asm.VSUBPD, b, a) }
func (l lanes) mul(a vec, b op) vec { return l.apply(asm.VMULPD, b, a) }

// addProduct adds a·b to total, and subProduct subtracts it, with one rounding. Both return total.
func addProduct(total, a vec, b op) vec {
	asm.VFMADD231PD(b, a, total)
	return total
}

func subProduct(total, a vec, b op) vec {
	asm.VFNMADD231PD(b, a, total)
	return total
}

// horner evaluates Σ coefficients[j]·x^j.
func (l lanes) horner(x vec, coefficients []op) vec {
	last := len(coefficients) - 1
	total := l.clone(coefficients[last])
	for j := last - 1; j >= 0; j-- {
		asm.VFMADD213PD(coefficients[j], x, total)
	}
	return total
}

type complexVec struct{ re, im vec }

func (l lanes) product(a, b complexVec) complexVec {
	return complexVec{subProduct(l.mul(a.re, b.re), a.im, b.im), addProduct(l.mul(a.re, b.im), a.im, b.re)}
}

// halves joins a 128-bit half of a with one of b; the selector is that of VPERM2F128.
func halves(a, b vec, selector uint8) vec {
	result := asm.YMM()
	asm.VPERM2F128(operand.U8(selector), b, a, result)
	return result
}

// transpose transposes a 4×4 block.
func transpose(rows [4]vec) [4]vec {
	low01, high01 := avx2.apply(asm.VUNPCKLPD, rows[1], rows[0]), avx2.apply(asm.VUNPCKHPD, rows[1], rows[0])
	low23, high23 := avx2.apply(asm.VUNPCKLPD, rows[3], rows[2]), avx2.apply(asm.VUNPCKHPD, rows[3], rows[2])
	return [4]vec{halves(low01, low23, 0x20), halves(high01, high23, 0x20), halves(low01, low23, 0x31), halves(high01, high23, 0x31)}
}

// permute reorders four lanes: lane j of the result is lane order[j] of v.
func permute(v op, order [4]int) vec {
	return avx2.apply(asm.VPERMPD, operand.U8(order[0]|order[1]<<2|order[2]<<4|order[3]<<6), v)
}

var tables = map[string]operand.Mem{}

// readOnly returns memory that holds so many words. It emits them once for each name.
func readOnly(name string, words int, word func(j int) uint64) operand.Mem {
	if _, known := tables[name]; !known {
		tables[name] = asm.GLOBL(name, asm.RODATA|asm.NOPTR)
		for j := range words {
			asm.DATA(8*j, operand.U64(word(j)))
		}
	}
	return tables[name]
}

// bitPattern returns read-only memory that holds the pattern in every lane of the widest vector.
func bitPattern(bits uint64) op {
	return readOnly(fmt.Sprintf("lanes%016x", bits), int(avx512), func(int) uint64 { return bits })
}

func constant(v float64) op { return bitPattern(math.Float64bits(v)) }

// function emits a whole function.
func function(name, signature string, body func()) {
	asm.TEXT(name, asm.NOSPLIT, signature)
	asm.Pragma("noescape")
	body()
	asm.VZEROUPPER()
	asm.RET()
}

func integer(name string) reg.Register { return asm.Load(asm.Param(name), asm.GP64()) }
func length(name string) reg.Register  { return asm.Load(asm.Param(name).Len(), asm.GP64()) }

// slice returns the memory of the first element of a slice parameter.
func slice(name string) operand.Mem {
	return operand.Mem{Base: asm.Load(asm.Param(name).Base(), asm.GP64())}
}

// number returns the memory of a float64 parameter.
func number(name string) operand.Mem {
	resolved, err := asm.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return resolved.Addr
}

func advance(bytes int, pointers ...operand.Mem) {
	for _, p := range pointers {
		asm.ADDQ(operand.I32(bytes), p.Base)
	}
}

var loops int

// consume repeats body, taking step from remaining each time, while that much remains.
func consume(remaining reg.Register, step int, body func()) {
	loops++
	top, done := fmt.Sprint("loop", loops), fmt.Sprint("done", loops)
	asm.CMPQ(remaining, operand.I32(step))
	asm.JL(operand.LabelRef(done))
	asm.Label(top)
	body()
	asm.SUBQ(operand.I32(step), remaining)
	asm.CMPQ(remaining, operand.I32(step))
	asm.JGE(operand.LabelRef(top))
	asm.Label(done)
}
