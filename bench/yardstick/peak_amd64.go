//go:build openblas

package yardstick

/*
#cgo CFLAGS: -O2
#define CHAINS 12

// Each chain is a vector of x = x·a + b, and there are enough to hide the instruction's latency.
#define FMA_LOOP(name, instructions, lanes)                                    \
	__attribute__((target(instructions))) static void name(long steps) {       \
		typedef double vector __attribute__((vector_size(8 * lanes)));         \
		vector x[CHAINS] = {{0}}, a = x[0] + 0.5, b = x[0] + 1;                \
		for (long step = 0; step < steps; step++) {                            \
			_Pragma("GCC unroll 12") for (int i = 0; i < CHAINS; i++) {        \
				__asm__ volatile("vfmadd213pd %2, %1, %0" : "+v"(x[i]) : "v"(a), "v"(b)); \
			}                                                                  \
		}                                                                      \
	}

FMA_LOOP(fma_256, "avx2,fma", 4)
FMA_LOOP(fma_512, "avx512f", 8)
*/
import "C"

import "golang.org/x/sys/cpu"

// Peak returns the most floating-point operations a second that fused multiply-adds reach on one
// core, at either vector width. It is 0 on a CPU without them.
func Peak() float64 {
	const steps, rounds = 100_000, 50
	rate := func(lanes float64, run func()) float64 {
		return 2 * lanes * C.CHAINS * steps / fastest(rounds, job{run: run})[0].Seconds()
	}
	peak := 0.0
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		peak = rate(4, func() { C.fma_256(steps) })
	}
	if cpu.X86.HasAVX512F {
		peak = max(peak, rate(8, func() { C.fma_512(steps) }))
	}
	return peak
}
