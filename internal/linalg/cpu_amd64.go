//go:build !purego

package linalg

import "golang.org/x/sys/cpu"

// The vector instructions that both the CPU and the operating system support.
var (
	hasAVX2   = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	hasAVX512 = hasAVX2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL
)
