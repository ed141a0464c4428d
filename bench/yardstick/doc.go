// Package yardstick measures what speeds are stated in: C300, the CPU time of one OpenBLAS Cholesky
// factorisation of order 300 on one core, and the core's peak rate of fused multiply-adds.
//
// It needs Linux, a C compiler, OpenBLAS (Debian's libopenblas-dev) and the build tag openblas:
//
//	go test -tags openblas -run '^$' -bench . -benchtime 1x ./bench/yardstick
//	go run -tags openblas ./bench/yardstick/c300
package yardstick
