//go:build !purego

package linalg

import "testing"

// forEachInstructionSet runs a test on every set of kernels that this CPU can run, the pure-Go twins last.
func forEachInstructionSet(t *testing.T, test func(*testing.T)) {
	defer func(avx2, avx512 bool) { hasAVX2, hasAVX512 = avx2, avx512 }(hasAVX2, hasAVX512)
	for _, has := range []*bool{&hasAVX512, &hasAVX2} {
		if *has {
			t.Run(Features(), test)
			*has = false
		}
	}
	t.Run(Features(), test)
}
