//go:build gpu

// Package standin lets tests steer the stand-in for NVIDIA's libraries whose source is in host/, and
// read its counters. `make cuda-check` builds it and puts it on LD_LIBRARY_PATH.
package standin

/*
#cgo LDFLAGS: -ldl
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdlib.h>

static void *control(const char *name) { return dlsym(RTLD_DEFAULT, name); }
static int loaded(void) { return control("standinReset") != NULL; }
static void reset(void) { ((void (*)(void))control("standinReset"))(); }
static void set(const char *name, long long value) {
	((void (*)(const char *, long long))control("standinSet"))(name, value);
}
static long long count(const char *name) { return ((long long (*)(const char *))control("standinCount"))(name); }
*/
import "C"

import "unsafe"

// Setting is one of the stand-in's controls. Another process sets it by the variable CUDA_STANDIN_<Setting>.
type Setting string

// The settings. Allocations and launches are counted from 1, since the last Reset.
const (
	Memory         Setting = "MEMORY"          // the device's bytes
	Capability     Setting = "CAPABILITY"      // 61 for sm_61
	Driver         Setting = "DRIVER"          // 12040 for CUDA 12.4
	FailAllocation Setting = "FAIL_ALLOCATION" // which allocation finds no memory
	FailLaunch     Setting = "FAIL_LAUNCH"     // which launch faults, and so ruins the context
	Backwards      Setting = "BACKWARDS"       // 1 runs each kernel's threads in reverse
)

// Loaded reports whether this process has the stand-in for its driver. Nothing else works without it.
func Loaded() bool { return C.loaded() != 0 }

// Reset restores the settings and zeroes the counters.
func Reset() { C.reset() }

// Set changes a setting.
func Set(setting Setting, value int) {
	name := C.CString(string(setting))
	defer C.free(unsafe.Pointer(name))
	C.set(name, C.longlong(value))
}

// Count returns the calls of an entry point, or one of "uploads", "downloads", "bytes up", "bytes down",
// "launches", "library calls", "allocations", "live allocations" and "violations".
func Count(counter string) int {
	name := C.CString(counter)
	defer C.free(unsafe.Pointer(name))
	return int(C.count(name))
}
