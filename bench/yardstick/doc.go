// Package yardstick compares our algebra with OpenBLAS and with the core's peak rate of fused
// multiply-adds. C300, the CPU time of one OpenBLAS Cholesky factorisation of order 300 on one core,
// lets timings from different machines be compared.
//
// It needs Linux, a C compiler, OpenBLAS (Debian's libopenblas-dev) and the build tag openblas:
//
//	go test -tags openblas -run '^$' -bench . -benchtime 1x ./bench/yardstick
//	go run -tags openblas ./bench/yardstick/c300
package yardstick
