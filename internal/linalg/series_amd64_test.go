//go:build !purego

package linalg

import "testing"

// The other tests see only the widest kernels of this CPU. This one repeats them on the narrower
// ones, and on the twins in Go.
func TestSeriesKernelsOfEveryWidth(t *testing.T) {
	defer func(avx2, avx512 bool) { hasAVX2, hasAVX512 = avx2, avx512 }(hasAVX2, hasAVX512)
	for _, feature := range []*bool{&hasAVX512, &hasAVX2} {
		if *feature {
			*feature = false
			t.Run(Features(), func(t *testing.T) {
				TestFFTMatchesThePlainSum(t)
				TestFourierMatchesThePlainSum(t)
				TestToeplitzInverseMatchesDenseAlgebra(t)
			})
		}
	}
}
