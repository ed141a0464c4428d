//go:build openblas

package yardstick

/*
#cgo CFLAGS: -Wall -Werror
#cgo LDFLAGS: -ldl
#include <dlfcn.h>
#include <stddef.h>

static void *load(void) { return dlopen("libopenblas.so.0", RTLD_NOW | RTLD_LOCAL); }

static const char *kernel_name(void *library) {
	return ((const char *(*)(void))dlsym(library, "openblas_get_corename"))();
}

static void *find_potrf(void *library) { return dlsym(library, "dpotrf_"); }

static int potrf(void *function, char triangle, int order, double *a) {
	int info = 0;
	((void (*)(char *, int *, double *, int *, int *, size_t))function)(&triangle, &order, a, &order, &info, 1);
	return info;
}
*/
import "C"

import (
	"math"
	"os"
	"time"

	"golang.org/x/sys/cpu"
)

// C300 returns the CPU time of one OpenBLAS Cholesky factorisation of order 300 on one core.
// It panics if OpenBLAS is not installed.
func C300() time.Duration {
	const order, rounds = 300, 100
	least, _ := raceOpenBLAS(order, rounds, "L", job{run: func() {}})
	return least
}

// kernels lists the values of OPENBLAS_CORETYPE worth a try. OpenBLAS's own choice, the empty one,
// is not always its quickest, least of all on a CPU newer than itself.
func kernels() []string {
	names := []string{""}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		names = append(names, "Haswell", "Zen")
	}
	if cpu.X86.HasAVX512VL && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512DQ {
		names = append(names, "SkylakeX")
	}
	return names
}

// raceOpenBLAS times OpenBLAS's Cholesky factorisation of covariance(order), at its best over its
// kernels and the given LAPACK triangles, by turns with a rival.
func raceOpenBLAS(order, rounds int, triangles string, rival job) (theirs, ours time.Duration) {
	theirs, ours = math.MaxInt64, math.MaxInt64
	original, a := covariance(order), make([]float64, order*order)
	for _, kernel := range kernels() {
		// OpenBLAS reads its settings as it loads, so it is loaded afresh for each kernel.
		restoreKernel, restoreThreads := setenv("OPENBLAS_CORETYPE", kernel), setenv("OPENBLAS_NUM_THREADS", "1")
		library := C.load()
		restoreKernel()
		restoreThreads()
		if library == nil {
			panic("yardstick: libopenblas.so.0 does not load; install libopenblas-dev")
		}
		if loaded := C.GoString(C.kernel_name(library)); kernel != "" && loaded != kernel {
			panic("yardstick: OpenBLAS runs its " + loaded + " kernel when asked for " + kernel)
		}
		potrf := C.find_potrf(library)
		for _, triangle := range triangles {
			times := fastest(rounds, rival, job{
				prepare: func() { copy(a, original) },
				run: func() {
					if C.potrf(potrf, C.char(triangle), C.int(order), (*C.double)(&a[0])) != 0 {
						panic("yardstick: OpenBLAS did not factorise a positive definite matrix")
					}
				},
			})
			ours, theirs = min(ours, times[0]), min(theirs, times[1])
		}
		C.dlclose(library)
	}
	return theirs, ours
}

// setenv sets a variable, or unsets it if value is empty, and returns the function that undoes that.
func setenv(name, value string) (restore func()) {
	previous := os.Getenv(name)
	if value == "" {
		_ = os.Unsetenv(name) // neither fails on a valid name
	} else {
		_ = os.Setenv(name, value)
	}
	return func() { setenv(name, previous) }
}

// covariance returns a symmetric positive definite matrix of order n.
func covariance(n int) []float64 {
	a := make([]float64, n*n)
	for i := range n {
		for j := range n {
			a[i*n+j] = 1 / (1 + math.Abs(float64(i-j)))
		}
		a[i*n+i]++
	}
	return a
}
